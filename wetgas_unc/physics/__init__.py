"""Flow equations, as pure functions in SI units. "TR" is ISO/TR 11583:2012.

Whatever a trial passes through is written without branching on a value, so that it broadcasts over trials
and rows, and can be compiled.
"""

from typing import Any, TypeAlias

# A float, a NumPy array, or a stand-in that follows NumPy's protocols.
Array: TypeAlias = Any
