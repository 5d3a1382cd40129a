"""The immutable model, its expressions, and the faces of the orthant."""
