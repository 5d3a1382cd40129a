"""The interactive page. It calls the public functions, and computes nothing itself."""
