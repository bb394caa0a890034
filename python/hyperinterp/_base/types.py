"""Type aliases.

Inside the package, points are (M, s), values are (k, N) and coefficients are (k, d), all
C-contiguous. The core takes a complex field as two real rows.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
ArrayMap: TypeAlias = Callable[[Array], Array]
Progress: TypeAlias = bool | Callable[[str, float], object]
State: TypeAlias = dict[str, Any]
