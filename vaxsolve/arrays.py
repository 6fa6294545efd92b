"""Names for the kinds of array that every layer passes around. Private."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
# A value for each scenario, by the name of a parameter.
Columns = Mapping[str, Floats]
