"""The results of ``extend``: the last rows of a longer result."""

import math
from copy import copy
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np

from .._typing import Array
from ..exceptions import NotAvailableError, TooFewObservationsError
from ..report._summary import Summary
from ._fitted import Run
from ._lifecycle import Remains
from ._outlook import Origin, Outlook
from ._results import SmoothingResults
from ._solution import Solution


def _of_whole(name: str) -> Any:
    return property(attrgetter(f"_whole.{name}"), doc="That of the whole series.")


class ExtendedResults(SmoothingResults):
    """The rows that ``extend`` added.

    The series, ``nobs``, ``sse`` and ``llf`` cover only those rows. The variance, the forecasts
    and the inference about the parameters rest on the whole series, as after ``append``: a final
    state alone would lose the exact filter's variance, and the time since the last value.
    """

    sigma2 = _of_whole("sigma2")
    df_resid = _of_whole("df_resid")
    cov_params_default = _of_whole("cov_params_default")
    conf_int = _of_whole("conf_int")
    profile = _of_whole("profile")
    lr_test = _of_whole("lr_test")
    plot_profile = _of_whole("plot_profile")
    model_summary = _of_whole("model_summary")
    parameter_estimates = _of_whole("parameter_estimates")
    _plain = _of_whole("_plain")
    apply = _of_whole("apply")
    extend = _of_whole("extend")

    def __init__(self, whole: SmoothingResults, first: int, solution: Solution) -> None:
        self._whole, self._first = whole, first
        super().__init__(whole.model._from_row(first), solution)
        self._perfect = whole._perfect

    def __getattr__(self, name: str) -> Any:
        if name in ("loss", "tau", "horizon", "loss_value"):  # of a fit under another loss
            return getattr(self._whole, name)
        return object.__getattribute__(self, name)

    def append(self, *args: Any, **kwargs: Any) -> Any:
        """Return these rows followed by new ones; with ``refit=True``, the whole series."""
        longer = self._whole.append(*args, **kwargs)
        refit = args[2] if len(args) > 2 else kwargs.get("refit")
        return longer if refit else extension(longer, self._first)

    def summary(self, alpha: float = 0.05, start: Any = None) -> Summary:
        """Return the summary of the whole series."""
        summary = self._whole.summary(alpha)
        summary.add_extra_txt(
            f"These tables are of the whole series. The last {self.nobs:,} of its rows came from "
            "extend, and did not move the parameters."
        )
        if start is not None:
            summary.add_extra_txt(self._sample_note(start))
        return summary

    def simulate(self, nsimulations: int, anchor: Any = None, *args: Any, **kwargs: Any) -> Any:
        """Simulate paths as `SmoothingResults.simulate` does, by default from the first new row."""
        previous = self._first + self._first_simulated_row(anchor) - 1
        return self._whole.simulate(nsimulations, previous, *args, **kwargs)

    def worksheet(self, *args: Any, **kwargs: Any) -> Any:
        """Return the new rows of the whole series' worksheet."""
        return self._whole.worksheet(*args, **kwargs).iloc[self._first :]

    @property
    def llf(self) -> float:
        """The log density of the new values given the earlier ones, at `sigma2`."""
        return self._solution.estimate.llf if math.isfinite(self._whole.llf) else self._whole.llf

    @property
    def bic(self) -> float:
        """Schwarz's criterion, of the new values."""
        if not self.nobs_effective:
            raise NotAvailableError("None of the new values is observed, so they have no BIC.")
        return super().bic

    @cached_property
    def _run(self) -> Run:
        _, predictions, path = self._whole._run
        skipped = self._first - self._whole.model._start.lead
        state = self._whole._state_after(skipped)
        return Run(state, predictions[skipped:], path[skipped:])

    @cached_property
    def _predictions(self) -> Array:
        return self._run.predictions + self._regression

    @cached_property
    def _counted(self) -> Array:
        return self._whole._counted[self._first :]

    @cached_property
    def _smoothed(self) -> Array:
        return self._whole._smoothed[self._first :]

    def _within_sample(self, rows: Array) -> Any:
        return self._whole._within_sample(self._first + rows)

    @cached_property
    def _one_step(self) -> tuple[Array, Array]:
        predictions, variances = self._whole._one_step
        return predictions[self._first :], variances[self._first :]

    @cached_property
    def _origin(self) -> Origin:
        return _moved(self._whole._origin, -self._first)

    def _origin_after(self, rows: int, strict: bool = True) -> Origin:
        return _moved(self._whole._origin_after(self._first + rows, strict), -self._first)

    def _horizons(
        self, origin: Origin, first: int, steps: int, elapsed: Array | None = None
    ) -> Array:
        if elapsed is not None:
            elapsed = elapsed + self._whole.model._timeline.elapsed[self._first]
        origin = _moved(origin, self._first)
        return self._whole._horizons(origin, self._first + first, steps, elapsed)

    def _draws(self, outlook: Outlook, *args: Any, **kwargs: Any) -> Any:
        outlook = replace(outlook, origin=_moved(outlook.origin, self._first))
        return self._whole._draws(outlook, *args, **kwargs)

    def remove_data(self) -> None:
        """Let go of the data, the earlier rows included; see `SmoothingResults.remove_data`."""
        if self._remains is None:
            remains = Remains(self._origin, self._run.initial, (np.nan,) * 3, self.mae, None)
            self._whole = copy(self._whole)
            self._whole.remove_data()
            self._keep_only(remains)


def extension(whole: Any, first: int) -> ExtendedResults:
    """Return the rows of `whole` from `first` on, with the likelihood that they add."""
    if first == whole.nobs:
        raise TooFewObservationsError("extend needs at least one new row.")
    rows = first + np.flatnonzero(whole._counted[first:])
    predictions, variances = (values[rows] for values in whole._one_step)
    sse = float(np.sum((whole._y[rows] - predictions) ** 2 / variances))
    sigma2 = whole.sigma2 or np.finfo(float).tiny
    llf = -0.5 * (float(np.log(2 * np.pi * sigma2 * variances).sum()) + sse / sigma2)
    if whole.boxcox is not None:
        llf += (whole.boxcox - 1) * float(np.log(whole.model.endog[rows]).sum())
    estimate = whole._solution.estimate._replace(llf=llf, sse=sse)
    return ExtendedResults(
        whole, first, whole._solution._replace(estimate=estimate, nobs=rows.size)
    )


def _moved(origin: Origin, rows: int) -> Origin:
    return origin._replace(rows=origin.rows + rows)
