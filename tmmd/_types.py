"""Type aliases shared by every layer."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.float64]
IntArray: TypeAlias = NDArray[np.intp]
BoolArray: TypeAlias = NDArray[np.bool_]

# Some rows in memory: a float64 ndarray or a SciPy CSR array, which share no useful protocol.
Block: TypeAlias = Any
Seed: TypeAlias = (
    int | np.integer[Any] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator
) | None
NanPolicy: TypeAlias = Literal["raise", "omit", "propagate"]
NanPolicyOrKeep: TypeAlias = NanPolicy | Literal["keep"]
