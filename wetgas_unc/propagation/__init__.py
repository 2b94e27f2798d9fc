"""Propagation of uncertainty through any model: GUM, Monte Carlo and sensitivity indices."""
