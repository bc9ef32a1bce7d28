"""The forecast that ``get_prediction`` returns, with the extras of statsmodels' class."""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import generator, simulation_size
from .._typing import Array
from ..exceptions import NotAvailableError
from ._distributions import Distribution, Normal, Simulated, Untransformed, untransform
from ._forecast import Forecast

_REPETITIONS = 1_000


class Prediction(Forecast):
    """The outcome of ``predict(*args, **kwargs)``, which it may call again for simulated paths."""

    def __init__(
        self, predict: Callable[..., Forecast], args: tuple[Any, ...], kwargs: dict[str, Any]
    ) -> None:
        self.__dict__.update(vars(predict(*args, **kwargs)))
        self._predict = predict
        self._request = inspect.signature(predict).bind(*args, **kwargs).arguments

    @property
    def use_pandas(self) -> bool:
        """Whether the outputs are labelled."""
        return self._labelled

    @property
    def forecast_variance(self) -> Any:
        """The same as `var_pred_mean`."""
        return self.var_pred_mean

    @cached_property
    def simulation_results(self) -> Any:
        """Simulated values, with a row for each time and a column for each repetition."""
        request, parts = self._request, self._parts
        repetitions = request.get("simulate_repetitions") or _REPETITIONS
        if self.method != "simulated":
            again = request | {"method": "simulated", "simulate_repetitions": repetitions}
            parts = self._predict(**again)._parts
        rng = generator(request.get("rng"))
        ahead = _paths(parts[-1], int(repetitions), rng)
        paths = np.hstack([*(_paths(part, len(ahead), rng) for part in parts[:-1]), ahead]).T
        if not self._labelled:
            return paths
        columns = [f"simulation.{i}" for i in range(paths.shape[1])]
        return pd.DataFrame(paths, self.row_labels, columns)

    def summary_frame(self, alpha: float = 0.05, *, endog: int = 0) -> pd.DataFrame:
        """Return the frame of `Forecast`; if you asked for simulation, with ``mean_numerical``."""
        if endog != 0:
            raise NotAvailableError("The model has one series, so endog can only be 0.")
        frame = super().summary_frame(alpha)
        request = self._request
        if request.get("method") == "simulated" or request.get("simulate_repetitions"):
            frame.insert(1, "mean_numerical", self._moments[0])
        return frame


def _paths(part: Distribution, repetitions: int, rng: np.random.Generator) -> Array:
    """Return the paths of a simulated part, or independent draws of one-step predictions."""
    if isinstance(part, Untransformed):
        return untransform(_paths(part.transformed, repetitions, rng), part.power)
    if isinstance(part, Simulated):
        return part.paths
    assert isinstance(part, Normal)
    simulation_size(part.means.size, repetitions)
    return rng.normal(part.means, np.sqrt(part.variances), (repetitions, part.means.size))
