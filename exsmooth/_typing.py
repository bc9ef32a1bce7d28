"""Type aliases that every part shares."""

from collections.abc import Hashable, Mapping, Sequence
from os import PathLike
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[Any]

# What users may pass.
SeriesLike: TypeAlias = (
    ArrayLike | Sequence[float | None]
)  # a series, or a column for each of several
Numbers: TypeAlias = float | Sequence[float] | Array  # one, or several
Params: TypeAlias = ArrayLike | Mapping[str, float]  # in the order of `param_names`, or by name
Bounds: TypeAlias = str | Mapping[str, tuple[float | None, float | None]]
Row: TypeAlias = Hashable  # a label of the index, or a position
Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None
File: TypeAlias = str | PathLike[str] | IO[str] | IO[bytes]
Panels: TypeAlias = "Axes | Sequence[Axes] | Array | None"  # where to draw

# What they get: pandas objects if the data are labelled, and otherwise arrays.
Vector: TypeAlias = pd.Series | Array
Matrix: TypeAlias = pd.DataFrame | Array
