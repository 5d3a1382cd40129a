"""A search for each method. They work in floating point, and only the checker accepts."""
