"""Names for the array types that every folder uses."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

Columns = dict[str, NDArray[Any]]  # a table, by the names of its columns
