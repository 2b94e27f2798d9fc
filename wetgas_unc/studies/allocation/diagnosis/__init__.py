"""Whose meter changed the balance, since when, and by how much."""
