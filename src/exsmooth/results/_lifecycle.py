"""New data, saving, and doing without the data."""

from collections.abc import Mapping
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from .._checks import flag, warn
from .._typing import Array
from ..core._engine import SEASON
from ..exceptions import ExsmoothError, FitError, SpecificationError, TimeIndexWarning
from ..report._summary import Summary, Table
from ..series._observations import Observations, join
from ..series._regressors import Regressors, read_regressors
from ..series._timeline import Timeline
from ._migration import Migration
from ._outlook import Origin
from ._removed import RemovedRun
from ._reporting import Reporting
from ._solution import Solution

# With more parameters than this, the covariance may well outweigh the data.
_LARGEST_KEPT_COVARIANCE = 100


class Remains(NamedTuple):
    """What a result must know, beside its solution, to do without its data."""

    origin: Origin
    initial: Array
    error_measures: tuple[float, float, float]
    mae: float
    covariance: Array | None


class Lifecycle(Migration, Reporting):
    """The part of a result that keeps it in use after the fit."""

    _remains: Remains | None = None

    # New data

    def append(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, Any] | None = None,
        *,
        times: Any = None,
    ) -> Any:
        """Return the results for the series followed by new values.

        Parameters
        ----------
        endog : array_like or float
            The new values. Labels, if they have any, must come after the last one.
        exog : array_like, optional
            Their regressors.
        refit : bool, optional
            Estimate the parameters afresh, except those that were fixed. By default the weights,
            initial states, coefficients and Box-Cox power all stay as they are.
        fit_kwargs : dict, optional
            Arguments for ``fit``, with ``refit=True``.
        times : array_like, optional
            For a model built with ``times=``, when the values were observed; by default their
            index.

        Returns
        -------
        SmoothingResults

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing([4, 8], initial_level=0).fit(alpha=0.5)
        >>> res.append([7, 2]).level
        array([2., 5., 6., 4.])
        """
        old = self.model
        joined = join(old._observations, endog, times)
        if (regressors := self._regressors_for(exog, joined)) is not None:
            regressors = replace(regressors, values=np.vstack([old.exog, regressors.values]))
        model = old._on(Observations(joined.values, joined.timeline, joined.name), regressors)
        if _refitting(refit, fit_kwargs):
            return self._refit(model, fit_kwargs or {})
        model._keep_start_of(old)
        return self._at(model, model._carried_over(self._solution))

    def extend(self, endog: Any, exog: Any = None, *, times: Any = None) -> Any:
        """Carry on through new values, and return results that cover only those.

        The arguments are those of `append`, and so are the forecasts and their intervals.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing([4, 8], initial_level=0).fit(alpha=0.5)
        >>> res.extend([7, 2]).level
        array([6., 4.])
        """
        from ._extension import extension

        return extension(self.append(endog, exog, times=times), self.nobs)

    def apply(
        self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: Mapping[str, Any] | None = None,
        *,
        times: Any = None,
    ) -> Any:
        """Return the results of `params` on another series.

        The arguments are those of `append`. Estimated initial states are among `params`, so they
        carry over too, and where the labels tell, each seasonal stays with its season. Any other
        start is applied to the new series.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> res.apply(es.datasets.load("cod_catch")).alpha == res.alpha
        True
        """
        refit, observations = _refitting(refit, fit_kwargs), self.model._observe(endog, times)
        model = self.model._on(observations, self._regressors_for(exog, observations, refit))
        params = self._params_in_season(model, refit)
        if refit:
            return self._refit(model, fit_kwargs or {})
        model._check_length(self._solution.fixed)
        if self._form.season and model._exact:
            model._start.check_identified(model.endog, None, [], model._gaps)
        return self._at(model, model._solution_at(params, self._solution.fixed))

    def _params_in_season(self, model: Any, refit: bool) -> Array:
        """Return `params`, with the seasonals turned to the season in which `model` starts."""
        parameters, start = self.model._parameters, self.model._start
        seasonals = [name for name in parameters.states if name.startswith("initial_seasonal")]
        given = start.given is not None and self._form.season and not seasonals
        held = given or not self._solution.fixed.keys().isdisjoint(seasonals)
        if not (held or (seasonals and not refit)):
            return self._params
        offset = _rows_between(self.model._timeline, model._timeline)
        if offset is None or not (
            turn := (offset + model._start.lead - start.lead) % self._form.period
        ):
            return self._params
        if held:
            warn(
                f"The new series starts {turn} steps further into the cycle, but the initial "
                "seasonals that you gave stay in their order. Use model.clone to give others.",
                TimeIndexWarning,
            )
            return self._params
        params, first = self._params.copy(), parameters.names.index(seasonals[0])
        cycle = self._solution.estimate.states[SEASON : self._form.size]
        params[first : first + len(seasonals)] = np.roll(cycle, -turn)[:-1]
        return params

    def _regressors_for(
        self, exog: Any, observations: Observations, check_rank: bool = False
    ) -> Regressors | None:
        if (known := self.model._regressors) is not None:
            return read_regressors(exog, observations, check_rank=check_rank, known=known)
        if exog is not None:
            raise SpecificationError("exog does not apply: the model has no regressors.")
        return None

    def _refit(self, model: Any, options: Mapping[str, Any]) -> Any:
        if (loss := getattr(self, "_loss", None)) is not None and "loss" not in options:
            own = {"loss": loss.function or loss.kind, "tau": loss.tau, "horizon": loss.horizon}
            options = {**own, **options}
        return model.fit_constrained(self._solution.fixed, **options)

    def _at(self, model: Any, solution: Solution) -> Self:
        """Return results of this kind for a solution that no search has vouched for."""
        if solution.estimate.llf == -np.inf:
            raise FitError(
                f"On these data, the fitted parameters make {model._label} explode or predict a "
                "value that a multiplicative model cannot: zero or less. Pass refit=True."
            )
        loss = [self._loss] if hasattr(self, "_loss") else []
        return type(self)(model, solution, *loss)

    # Saving

    def save(self, path: Any, remove_data: bool = False) -> None:
        """Write these results to a JSON file, from which ``exsmooth.load`` restores them.

        Parameters
        ----------
        path : str, path or open file
            Where to write. If saving fails, an existing file is left as it was.
        remove_data : bool, optional
            Leave the data out of the file; see `remove_data`. These results keep them.
        """
        from .._storage import save

        if flag("remove_data", remove_data):
            (self := copy(self)).remove_data()
        save(self, path)

    @classmethod
    def load(cls, path: Any) -> Any:
        """Return ``exsmooth.load(path)``."""
        from .._storage import load

        return load(path)

    def __reduce__(self) -> tuple[Any, ...]:
        from .._storage import reduce_result

        return reduce_result(self)

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(vars(self))
        other._follow_model()
        return other

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Not by way of the record, which cannot hold a loss function.
        memo[id(self)] = other = object.__new__(type(self))
        memo[id(self._solution)] = self._solution  # It never changes.
        other.__dict__.update(deepcopy(vars(self), memo))
        other._follow_model()
        return other

    # Without the data

    def remove_data(self) -> None:
        """Let go of the series, its regressors and everything else with a value for each row.

        Forecasts from the end of the series with their intervals, the parameters and the fit's
        statistics remain; the rest raises `NotAvailableError`. Other results of the same model
        keep their data.
        """
        if self._remains is None:
            small = self.k_params <= _LARGEST_KEPT_COVARIANCE
            covariance = self.cov_params_default if small else None
            self._keep_only(
                Remains(self._origin, self._run.initial, self._error_measures, self.mae, covariance)
            )

    def _keep_only(self, remains: Remains) -> None:
        kept = {name: getattr(self, name) for name in ["loss_value"] if hasattr(self, "_loss")}
        for name in [name for name in vars(self) if hasattr(type(self), name)]:
            del self.__dict__[name]  # what was worked out on first use
        self.model, self._remains = self.model._without_data(), remains
        self.__dict__.update(
            kept,
            _origin=remains.origin,
            _run=RemovedRun(remains.initial),
            _error_measures=remains.error_measures,
            mae=remains.mae,
        )
        if remains.covariance is not None:
            self.__dict__["cov_params_default"] = remains.covariance

    def summary(self, alpha: float = 0.05, start: Any = None) -> Summary:
        """Return JMP's tables, with profile intervals and checks of the residuals.

        Parameters
        ----------
        alpha : float, optional
            One minus the level of the intervals.
        start : int or label, optional
            As in statsmodels, the row from which a note says that the sample runs.

        Returns
        -------
        Summary
            It prints as text and shows as HTML in a notebook. See also its ``as_latex``.
        """
        summary = super().summary(alpha) if self._remains is None else self._brief_summary()
        if start is not None:
            summary.add_extra_txt(self._sample_note(start))
        return summary

    def _brief_summary(self) -> Summary:
        """Return the tables that need no data."""
        assert self._remains is not None
        if self._remains.covariance is None:
            values = {term: self._value(name) for term, name in self._terms.items()}
            estimates = pd.DataFrame({"Estimate": values})
        else:
            estimates = self.parameter_estimates.dropna(axis=1, how="all")
        tables = [
            Table("", pd.Series(self._description()).to_frame(), header=False),
            Table("Model Summary", self.model_summary.dropna().to_frame(), header=False, wrap=2),
            Table("Parameter Estimates", estimates, digits=6),
        ]
        notes = ["The data were removed, and the intervals and the residual checks with them."]
        if self.fixed_params:
            notes.append(f"Fixed: {', '.join(self.fixed_params)}.")
        return Summary(f"{self.model._title}: {self.model._label}", tables, notes)


def _rows_between(old: Timeline, new: Timeline) -> int | None:
    """Return how many steps after `old` the series `new` starts; None if the labels do not tell."""
    if old.labelled and new.labelled and min(old.n, new.n) > 1:
        with suppress(ExsmoothError, TypeError):  # labels of different kinds
            early, late, sign = (old, new, 1) if old.index[0] <= new.index[0] else (new, old, -1)
            first, second = (early.position(label, True) for label in late.index[:2])
            # Numbers that lie apart may be counts of different things.
            if second == first + 1 and (first <= early.n or early.index.dtype.kind not in "iuf"):
                return sign * first
    return None


def _refitting(refit: Any, fit_kwargs: Any) -> bool:
    if fit_kwargs is not None and not isinstance(fit_kwargs, Mapping):
        raise SpecificationError(f"fit_kwargs must be a dict; got {fit_kwargs!r}.")
    if not flag("refit", refit) and fit_kwargs:
        raise SpecificationError("fit_kwargs applies only with refit=True.")
    return bool(refit)
