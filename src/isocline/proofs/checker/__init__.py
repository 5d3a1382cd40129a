"""Accepts or rejects certificates, in exact and ball arithmetic. It imports none of the search."""
