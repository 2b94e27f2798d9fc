"""Turns branch-free NumPy expressions into one fused, vectorised machine-code loop."""
