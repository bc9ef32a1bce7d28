"""The three models of ``statsmodels.tsa.holtwinters``."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import choice, count, flag, number, warn
from .._keywords import suggesting_keywords
from .._typing import Array
from ..core._form import Form
from ..estimation._checked import checked
from ..estimation._data import refuse_missing
from ..estimation._parameters import state_names
from ..estimation._seasons import read_periods
from ..estimation._spec import NO_STATES, PART_NAMES, Initial, Spec
from ..estimation._start import read_initial
from ..exceptions import ExsmoothWarning, SpecificationError
from ..models._arguments import observe_form
from ._holtwinters_fitting import (
    WEIGHTS,
    fit_with,
    on_model_scale,
    power_of,
    read_power,
    read_ranges,
    started_from,
    weights_of,
    with_states,
)
from ._holtwinters_results import HoltWintersResults
from ._holtwinters_starts import states_by_rule

_STARTS = ("estimated", "heuristic", "legacy-heuristic", "known")
_OPTIMISERS = (
    *("L-BFGS-B", "TNC", "SLSQP", "Powell", "trust-constr"),
    *("basinhopping", "bh", "least_squares", "ls"),
)


class ExponentialSmoothing:
    """Holt-Winters smoothing by least squares, under the interface of statsmodels' class.

    Parameters
    ----------
    endog : array_like
        The series, with NaN where a value is missing.
    trend, seasonal : {"add", "mul", None}, optional
        The kinds of trend and season.
    damped_trend : bool, optional
        Whether the slope fades.
    seasonal_periods : int, optional
        The steps in a cycle. By default, the period that a dated index implies.
    initialization_method : {"estimated", "heuristic", "legacy-heuristic", "known", None}, optional
        Where the initial states come from. None is "legacy-heuristic".
    initial_level, initial_trend, initial_seasonal : optional
        Under "known", every state that the model has, on the scale of any transform.
    use_boxcox : bool, float or "log", optional
        Smooth a Box-Cox transform: with this power, or if True with the one under which the values
        are most nearly normal.
    bounds : dict, optional
        ``(low, high)`` for single weights and initial states.
    dates, freq : optional
        The dates of the values and their frequency, if the index of `endog` does not give them.
    missing : {"none", "drop", "raise"}, optional
        "raise" refuses missing values. Otherwise their rows are kept and they do not count.

    Attributes
    ----------
    params : dict
        Those of the latest fit.

    Examples
    --------
    >>> import exsmooth as es
    >>> from exsmooth.holtwinters import ExponentialSmoothing
    >>> model = ExponentialSmoothing(es.datasets.load("air_passengers"), "add", seasonal="mul")
    >>> str(model.fit().forecast(12).idxmax())
    '1961-07'
    """

    @suggesting_keywords
    def __init__(
        self,
        endog: ArrayLike,
        trend: str | None = None,
        damped_trend: bool = False,
        seasonal: str | None = None,
        *,
        seasonal_periods: int | None = None,
        initialization_method: str | None = "estimated",
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
        use_boxcox: bool | float | str | None = False,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        dates: ArrayLike | None = None,
        freq: object = None,
        missing: str = "none",
    ) -> None:
        periods = None
        if seasonal is not None and seasonal_periods is not None:
            periods = read_periods(count("seasonal_periods", seasonal_periods, least=2))
        parts = (trend, damped_trend, seasonal, periods)
        data, form = observe_form(endog, Form(), *parts, dates=dates, freq=freq)
        if choice("missing", missing, ("none", "drop", "raise")) == "raise":
            refuse_missing(data)
        power = read_power(use_boxcox, data)
        checked(Spec(form), on_model_scale(data, power))
        self._start = initialization_method
        if initialization_method is not None:
            self._start = choice("initialization_method", initialization_method, _STARTS)
        self._known = read_initial(form, initial_level, initial_trend, initial_seasonal)
        _check_known(form, self._start, self._known)
        self._spec = Spec(form, ranges=read_ranges(form, bounds), boxcox=power)
        self._data, self._use_boxcox = data, use_boxcox or power is not None
        self._held: dict[str, float] = {}
        self.endog, self.nobs = data.values.copy(), data.timeline.n
        self.endog_names = "y" if data.name is None else data.name
        self.trend, self.has_trend = PART_NAMES[form.trend], bool(form.trend)
        self.seasonal, self.has_seasonal = PART_NAMES[form.season], bool(form.season)
        self.damped_trend, self.seasonal_periods = form.damped, form.period * bool(form.season)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._spec.label}, {self.nobs:,} observations>"

    def _ruled_states(self, method: str | None) -> Initial:
        if method == "known":
            return self._known
        values = on_model_scale(self._data, power_of(self._spec)).values
        return states_by_rule(self._spec.form, values, method)

    def initial_values(
        self,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        force: bool = False,
    ) -> tuple[float | None, float | None, Array | None]:
        """Return the initial level, slope and seasonals as they are before any search.

        Parameters
        ----------
        initial_level, initial_trend : float, optional
            Values to return in place of the legacy rule's.
        force : bool, optional
            Use the legacy rule, whatever the model's start.
        """
        method = None if flag("force", force) else self._start
        level, slope, seasonals = self._ruled_states(method)
        if method is None:
            level = level if initial_level is None else initial_level
            slope = slope if initial_trend is None else initial_trend
        return level, slope, None if seasonals is None else np.array(seasonals)

    @contextmanager
    def fix_params(self, values: Mapping[str, float]) -> Iterator[None]:
        """Hold parameters fixed for the fits made inside a ``with`` block.

        Parameters
        ----------
        values : dict
            Weights by their names in `fit`. If the states are not given or found by a heuristic,
            also ``initial_level``, ``initial_trend`` and ``initial_seasonal.0`` onwards.
        """
        if not isinstance(values, Mapping):
            raise SpecificationError(f"fix_params takes a dict of values; got {values!r}.")
        form, before = self._spec.form, self._held
        names = [
            *weights_of(form),
            *(state_names(form) if self._start in ("estimated", None) else ()),
        ]
        self._held = before | {
            choice("A name in fix_params", name, names): number(name, value)
            for name, value in values.items()
        }
        try:
            yield
        finally:
            self._held = before

    @suggesting_keywords
    def fit(
        self,
        smoothing_level: float | None = None,
        smoothing_trend: float | None = None,
        smoothing_seasonal: float | None = None,
        damping_trend: float | None = None,
        *,
        optimized: bool = True,
        remove_bias: bool = False,
        start_params: ArrayLike | None = None,
        method: str | None = None,
        minimize_kwargs: Mapping[str, object] | None = None,
        use_brute: bool = True,
    ) -> HoltWintersResults:
        """Find whatever is not given by minimising the squared one-step errors.

        Parameters
        ----------
        smoothing_level : float, optional
            The level's weight α.
        smoothing_trend : float, optional
            The textbook's trend weight β*.
        smoothing_seasonal : float, optional
            The season's weight γ of the state-space form.
        damping_trend : float, optional
            The damping φ. If estimated, it lies between 0.8 and 0.995.
        optimized : bool, optional
            If False, every weight must be given, and the states are those of `initial_values`.
        remove_bias : bool, optional
            Add the mean residual to the fitted values and the forecasts.
        start_params, method, minimize_kwargs, use_brute : optional
            These steer statsmodels' search. Ours sets out from several points and ignores them.

        Returns
        -------
        HoltWintersResults
        """
        if method is not None:
            choice("method", method, _OPTIMISERS)
        form = self._spec.form
        weights = (smoothing_level, smoothing_trend, smoothing_seasonal, damping_trend)
        fixed = _read_weights(form, weights) | self._held
        if not flag("optimized", optimized) and (
            absent := [name for name in weights_of(form) if name not in fixed]
        ):
            raise SpecificationError(f"optimized=False needs a value for {' and '.join(absent)}.")
        initial = NO_STATES
        if not optimized or self._start != "estimated":
            initial = with_states(form, self._ruled_states(self._start), fixed)
            fixed = {name: value for name, value in fixed.items() if name in WEIGHTS}
        results = self._results(initial, fixed, remove_bias)
        self.params = results.params
        return results

    def _results(
        self, initial: Initial, fixed: Mapping[str, float], remove_bias: bool
    ) -> HoltWintersResults:
        fit = fit_with(started_from(self._spec, initial), self._data, fixed)
        given = {*fixed, *(() if initial == NO_STATES else state_names(fit.form))}
        remove_bias = flag("remove_bias", remove_bias)
        return HoltWintersResults(self, fit, given, self._use_boxcox, remove_bias)

    def predict(
        self, params: Mapping[str, Any], start: Hashable = None, end: Hashable = None
    ) -> Array:
        """Return predictions at given parameters, as an array.

        Parameters
        ----------
        params : dict
            Like the ``params`` of a result.
        start, end : int or label, optional
            As in `HoltWintersResults.predict`.
        """
        form = self._spec.form
        states = ["initial_level", "initial_trend", "initial_seasons"]
        present = dict(zip(states, (True, form.trend, form.season), strict=True))
        needed = [*weights_of(form), *filter(present.get, states)]
        if not isinstance(params, Mapping) or not params.keys() >= {*needed}:
            raise SpecificationError(f"params must be a dict with {', '.join(needed)}.")
        initial = read_initial(form, *(params[n] if has else None for n, has in present.items()))
        fixed = {name: number(name, params[name]) for name in weights_of(form)}
        results = self._results(initial, fixed, params.get("remove_bias") or False)
        return np.asarray(results.predict(start, end))


class SimpleExpSmoothing(ExponentialSmoothing):
    """`ExponentialSmoothing` with a level alone.

    Parameters
    ----------
    endog, initialization_method, initial_level
        As for `ExponentialSmoothing`, but by default the level starts at the first value.

    Examples
    --------
    >>> from exsmooth.holtwinters import SimpleExpSmoothing
    >>> SimpleExpSmoothing([4, 8, 2]).fit(0.5).level
    array([4., 6., 4.])
    """

    @suggesting_keywords
    def __init__(
        self,
        endog: ArrayLike,
        initialization_method: str | None = None,
        initial_level: float | None = None,
    ) -> None:
        super().__init__(
            endog, initialization_method=initialization_method, initial_level=initial_level
        )


class Holt(ExponentialSmoothing):
    """`ExponentialSmoothing` with a trend and no season.

    Parameters
    ----------
    endog, damped_trend, initialization_method, initial_level, initial_trend
        As for `ExponentialSmoothing`, but by default the states come from the first two values.
    exponential : bool, optional
        Whether the trend is multiplicative.

    Examples
    --------
    >>> from exsmooth.holtwinters import Holt
    >>> Holt([1, 3, 4, 7]).fit(1, 1).forecast(2)
    array([10., 13.])
    """

    @suggesting_keywords
    def __init__(
        self,
        endog: ArrayLike,
        exponential: bool = False,
        damped_trend: bool = False,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
    ) -> None:
        super().__init__(
            endog,
            "mul" if flag("exponential", exponential) else "add",
            damped_trend,
            initialization_method=initialization_method,
            initial_level=initial_level,
            initial_trend=initial_trend,
        )


def _check_known(form: Form, method: str | None, known: Initial) -> None:
    if method != "known" and known != NO_STATES:
        raise SpecificationError(
            f"Initial states do not apply to initialization_method={method!r}. Use 'known', or "
            "leave them out."
        )
    parts = zip(known._fields, known, (True, form.trend, form.season), strict=True)
    absent = [f"initial_{name}" for name, state, has in parts if has and state is None]
    if method == "known" and absent:
        raise SpecificationError(f"initialization_method='known' needs {' and '.join(absent)}.")


def _read_weights(form: Form, values: tuple[float | None, ...]) -> dict[str, float]:
    """Return those of the given weights that the model has."""
    given = {name: v for name, v in zip(WEIGHTS, values, strict=True) if v is not None}
    if idle := [name for name in given if name not in weights_of(form)]:
        warn(
            f"{Spec(form).label} has no {' or '.join(idle)}, so what you gave had no effect.",
            ExsmoothWarning,
        )
    return {name: number(name, value) for name, value in given.items() if name not in idle}
