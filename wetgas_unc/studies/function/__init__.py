"""The engine alone, on a user's function."""
