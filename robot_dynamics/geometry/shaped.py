"""Types that tell a type checker one value from a batch. An array of unknown shape fits both."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Rows: TypeAlias = Sequence[Sequence[float]]
_Arrays: TypeAlias = Sequence[NDArray[np.floating]]

# In quotes, since NumPy 1.21 can't subscript its array type.
OneTarget: TypeAlias = "np.ndarray[tuple[int] | tuple[int, int]] | Sequence[float] | _Rows"
"""A position or a pose."""
TargetBatch: TypeAlias = "np.ndarray[tuple[int, int, int]] | _Arrays | Sequence[_Rows]"
VectorBatch: TypeAlias = "_Arrays | _Rows"
