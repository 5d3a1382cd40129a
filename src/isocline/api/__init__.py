"""The public functions, and results that can show, draw and save themselves."""
