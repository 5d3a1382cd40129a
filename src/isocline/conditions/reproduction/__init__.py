"""Reproduction numbers: the next-generation matrix, and what happens where R0 passes 1."""
