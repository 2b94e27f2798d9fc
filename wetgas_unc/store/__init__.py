"""The result as a Dataset: its layout, its provenance, and its file."""
