"""Expressions as machine code, and the small compiled tools that all models share."""
