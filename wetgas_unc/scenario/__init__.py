"""The scenario as a document: its text, its schema and its overrides."""
