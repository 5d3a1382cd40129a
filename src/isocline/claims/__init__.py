"""Test the statements of a manuscript, and redraw its figures."""
