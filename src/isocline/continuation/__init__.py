"""Branches of equilibria and cycles, and the special points on them."""
