"""Judges watch an orbit and name its fate. `table.py` lists them, and says how to add one."""
