"""Propagation of uncertainty through any model: GUM, Monte Carlo and sensitivity indices."""

from typing import Any, TypeAlias

# A float, a NumPy array, or the compiler's stand-in for one: the same code serves all three.
Array: TypeAlias = Any
