"""Advances an orbit. It knows nothing of fates."""
