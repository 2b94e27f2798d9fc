"""Checks a result file against a replay of its scenario."""
