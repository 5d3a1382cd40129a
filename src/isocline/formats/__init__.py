"""Model files: reading, writing and the catalogue."""
