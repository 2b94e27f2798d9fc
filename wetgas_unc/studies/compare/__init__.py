"""Correlations against test points, or against each other."""
