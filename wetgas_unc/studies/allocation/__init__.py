"""Several meters against a reference."""
