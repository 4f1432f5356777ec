"""Names for the array types. The last axis is time; leading axes are trials."""

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Complexes = NDArray[np.complex128]
