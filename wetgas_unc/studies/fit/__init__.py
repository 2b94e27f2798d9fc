"""Parameters from a meter's own test points."""
