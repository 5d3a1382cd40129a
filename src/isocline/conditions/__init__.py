"""Formulas in the parameters: equilibria, conditions, thresholds and scalings."""
