"""Integrate an orbit, and name its fate."""
