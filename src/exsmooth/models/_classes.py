"""The model classes: each turns its arguments into one of the engine's forms."""

import inspect
import re
from typing import Any, Self, TypeVar

import numpy as np

from .._checks import MAX_PERIOD, choice, count, flag
from ..core._engine import ADD, MUL, NONE
from ..core._form import Cycle, Form
from ..exceptions import DataError, SpecificationError
from ..series._labels import show
from ..series._observations import Observations, observe
from ..series._times import ObservationTimes, observe_at
from ._migration import MigrationModel, split_initial
from ._model import SmoothingModel

Model = TypeVar("Model", bound=SmoothingModel)

_KINDS = {"add": ADD, "additive": ADD, "mul": MUL, "multiplicative": MUL}
_CODE = re.compile(r"(?:ETS)?\(?([AM]),?(N|[AM]D?),?([NAM])\)?")

_SHARED_PARAMETERS = """\
initialization_method : {"diffuse", "estimated", "heuristic", "first", "known"}, optional
    Where the initial states come from. "diffuse" gives the exact likelihood.
initial_level, initial_trend : float, optional
    The states before the first observation. Any state that is not given is estimated.
initial_seasonal : array_like, optional
    The seasonals of the first cycle, in time order.
bounds : {"usual", "admissible", "both"} or dict, optional
    The region of the weights. A dict gives ``(low, high)`` for single parameters.
exog : array_like, optional
    Regressors, with a row for each value of `endog`. Not for multiplicative models.
boxcox : float, "log" or "auto", optional
    Model the Box-Cox transform of the series. Not for multiplicative models."""

_TIMES_PARAMETERS = """\
times : array_like, optional
    The number or date at which each value was observed, if the gaps are uneven.
unit : str or Timedelta, optional
    The unit of time to which the weight and the slope refer when `times` are dates; a day by
    default."""


def _documented(cls: type[Model]) -> type[Model]:
    """Fill the parameters that the classes share into a docstring."""
    for mark, text in (("{shared}", _SHARED_PARAMETERS), ("{times}", _TIMES_PARAMETERS)):
        cls.__doc__ = inspect.cleandoc(cls.__doc__ or "").replace(mark, text)
    return cls


def _kind(name: str, value: Any, required: bool = False) -> int:
    if value is None and not required:
        return NONE
    if not isinstance(value, str) or value.lower() not in _KINDS:
        options = "'add' or 'mul'" if required else "'add', 'mul' or None"
        raise SpecificationError(f"{name} must be {options}; got {value!r}.")
    return _KINDS[value.lower()]


def read_period(value: Any) -> int | None:
    """Check ``seasonal_periods``."""
    if isinstance(value, float | np.floating) and 1 < value < MAX_PERIOD and value % 1:
        raise SpecificationError(
            f"seasonal_periods must be a whole number; got {value:g}. Round it to {round(value)}, "
            "or model the cycle with sines and cosines in exog."
        )
    return None if value is None else count("seasonal_periods", value, limit=MAX_PERIOD)


def read_code(code: Any) -> dict[str, Any]:
    """Return the components that a code such as "MAdM" names, as arguments of `ETSModel`."""
    match = _CODE.fullmatch(code.upper().replace(" ", "")) if isinstance(code, str) else None
    if match is None:
        raise SpecificationError(
            f"{code!r} is not a model code. Give the error (A or M), the trend (N, A, Ad, M or Md) "
            "and the season (N, A or M), as in 'MAdM'."
        )
    error, trend, seasonal = ({"A": "add", "M": "mul"}.get(part[0]) for part in match.groups())
    return {"error": error, "trend": trend, "damped_trend": "D" in match[2], "seasonal": seasonal}


def _observe_form(
    endog: Any, error: int, trend: Any, damped: Any, seasonal: Any, period: int | None, **dated: Any
) -> tuple[Observations, Form]:
    trend, season = _kind("trend", trend), _kind("seasonal", seasonal)
    if flag("damped_trend", damped) and not trend:
        raise SpecificationError("damped_trend needs a trend to damp. Pass trend='add'.")
    season = NONE if period == 1 else season
    observations = observe(endog, seasonal=bool(season), **dated)
    if season and period is None:
        period = read_period(observations.timeline.period)
        if period is None or period == 1:
            raise SpecificationError(
                "The index implies no seasonal cycle. Pass seasonal_periods, such as 12 for "
                "monthly or 4 for quarterly data."
            )
    return observations, Form(
        error, trend, bool(damped), season, (Cycle(period),) if season and period else ()
    )


class _NamedModel(SmoothingModel):
    """A model under its textbook name, with JMP's defaults."""

    def _specify(
        self,
        observations: Observations,
        form: Form,
        method: str | None,
        initial: tuple[Any, Any, Any],
        **settings: Any,
    ) -> None:
        if method is None and any(state is not None for state in initial):
            method = "known"
        elif method is None:
            exact = form.linear and not isinstance(observations.timeline, ObservationTimes)
            method = "diffuse" if exact else "estimated"
        SmoothingModel.__init__(
            self, observations, form, initialization_method=method, initial=initial, **settings
        )


class _OneWeightModel(_NamedModel):
    """A model with a single weight, which can therefore follow uneven times."""

    _own_form: Form

    def __init__(
        self,
        endog: Any,
        *,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: Any = None,
        bounds: Any = "usual",
        exog: Any = None,
        boxcox: float | str | None = None,
        times: Any = None,
        unit: Any = None,
    ) -> None:
        if unit is not None and times is None:
            raise SpecificationError("unit applies only with times=.")
        self._specify(
            observe(endog) if times is None else observe_at(endog, times, unit),
            self._own_form,
            initialization_method,
            (initial_level, initial_trend, initial_seasonal),
            bounds=bounds,
            exog=exog,
            boxcox=boxcox,
        )


@_documented
class SimpleExpSmoothing(_OneWeightModel):
    """Simple exponential smoothing, ETS(A,N,N): a level that takes a share α of each error.

    At α = 0 the level never moves, and the forecast is the mean. At α = 1 it is the last value.

    Parameters
    ----------
    endog : array_like
        The series, with NaN where a value is missing.
    {shared}
    {times}

    Examples
    --------
    >>> import exsmooth as es
    >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
    >>> round(res.alpha, 3)
    0.267
    """

    _own_form = Form()
    _title = "Simple Exponential Smoothing"


@_documented
class Brown(_OneWeightModel):
    """Brown's double smoothing: a level and a slope from one weight a.

    It is Holt's model with α = a(2 − a) and β = a². At a = 0 it is a straight line through all the
    data, and at a = 1 the line through the last two values.

    Parameters
    ----------
    endog : array_like
        The series, with NaN where a value is missing.
    {shared}
    {times}

    Examples
    --------
    >>> import exsmooth as es
    >>> es.Brown([3, 5, 7, 9, 12]).fit(alpha=1).forecast(2)
    array([15., 18.])
    """

    _own_form = Form(trend=ADD, brown=True)
    _title = "Double (Brown) Exponential Smoothing"


@_documented
class Holt(_NamedModel):
    """Holt's linear trend, ETS(A,A,N), or the damped trend, ETS(A,Ad,N).

    At β* = 0 the slope never moves, and at β* = 1 it is the level's last change. Each step keeps
    a share φ of a damped slope.

    Parameters
    ----------
    endog : array_like
        The series, with NaN where a value is missing.
    damped_trend : bool, optional
        Whether the slope fades.
    {shared}

    Examples
    --------
    >>> import exsmooth as es
    >>> es.Holt(es.datasets.load("ausair"), damped_trend=True).param_names
    ['smoothing_level', 'smoothing_trend', 'damping_trend']
    """

    _ambiguous_trend_name = True

    def __init__(
        self,
        endog: Any,
        damped_trend: bool = False,
        *,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: Any = None,
        bounds: Any = "usual",
        exog: Any = None,
        boxcox: float | str | None = None,
    ) -> None:
        self._specify(
            *_observe_form(endog, ADD, "add", damped_trend, None, None),
            initialization_method,
            (initial_level, initial_trend, initial_seasonal),
            bounds=bounds,
            exog=exog,
            boxcox=boxcox,
        )
        self._title = f"{'Damped-Trend ' * self.damped_trend}Linear (Holt) Exponential Smoothing"


@_documented
class HoltWinters(_NamedModel):
    """The Holt-Winters seasonal models, with additive errors.

    At γ* = 0 the seasonal pattern never changes, and at γ* = 1 it is that of the last cycle.

    Parameters
    ----------
    endog : array_like
        The series, with NaN where a value is missing.
    trend : {"add", "mul", None}, optional
        The kind of trend.
    damped_trend : bool, optional
        Whether the slope fades.
    seasonal : {"add", "mul"}, optional
        The kind of season. A multiplicative one moves the default start from diffuse to estimated.
    seasonal_periods : int, optional
        The steps in a cycle; inferred from a dated index.
    {shared}

    Examples
    --------
    >>> import exsmooth as es
    >>> res = es.HoltWinters(es.datasets.load("air_passengers"), seasonal="mul").fit()
    >>> str(res.forecast(12).idxmax())
    '1961-07'
    """

    _ambiguous_trend_name = True
    _title = "Holt-Winters Exponential Smoothing"

    def __init__(
        self,
        endog: Any,
        trend: str | None = "add",
        damped_trend: bool = False,
        seasonal: str | None = "add",
        seasonal_periods: int | None = None,
        *,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: Any = None,
        bounds: Any = "usual",
        exog: Any = None,
        boxcox: float | str | None = None,
    ) -> None:
        period = read_period(seasonal_periods)
        self._specify(
            *_observe_form(endog, ADD, trend, damped_trend, seasonal, period),
            initialization_method,
            (initial_level, initial_trend, initial_seasonal),
            period=period,
            bounds=bounds,
            exog=exog,
            boxcox=boxcox,
        )


@_documented
class ETSModel(MigrationModel):
    """Any of the 30 error, trend and season models, with the defaults of R's ``ets``.

    It takes the arguments of statsmodels' ``ETSModel``. The start is "estimated" unless you say
    otherwise. Initial states are held fixed under ``initialization_method="known"``, and are one
    more point to search from under ``"estimated"``.

    Parameters
    ----------
    endog : array_like
        The series, with NaN where a value is missing.
    error : {"add", "mul"}, optional
        Whether the errors have a constant size, or one in proportion to the prediction.
    trend : {"add", "mul", None}, optional
        The kind of trend.
    damped_trend : bool, optional
        Whether the slope fades.
    seasonal : {"add", "mul", None}, optional
        The kind of season.
    seasonal_periods : int, optional
        The steps in a cycle; inferred from a dated index. Without a season it still sets the
        scale of MASE and the lags of the diagnostics.
    {shared}
    dates, freq : optional
        The dates of the values and their frequency, if the index of `endog` does not give them.
    missing : {"none", "drop", "raise"}, optional
        "raise" refuses missing values. Otherwise their rows are kept and they do not count.

    Examples
    --------
    >>> import exsmooth as es
    >>> y = es.datasets.load("austourists").loc["2005":]
    >>> round(es.ETSModel(y, "mul", "add", seasonal="mul").fit().llf, 2)
    -79.81
    """

    _title = "Exponential Smoothing"

    def __init__(
        self,
        endog: Any,
        error: str = "add",
        trend: str | None = None,
        damped_trend: bool = False,
        seasonal: str | None = None,
        seasonal_periods: int | None = None,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: Any = None,
        bounds: Any = "usual",
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
        *,
        exog: Any = None,
        boxcox: float | str | None = None,
    ) -> None:
        period = read_period(seasonal_periods)
        observations, form = _observe_form(
            endog,
            _kind("error", error, required=True),
            trend,
            damped_trend,
            seasonal,
            period,
            dates=dates,
            freq=freq,
        )
        if choice("missing", missing, ("none", "drop", "raise")) == "raise":
            _refuse_missing(observations)
        states = (initial_level, initial_trend, initial_seasonal)
        known, self._guess = split_initial(form, initialization_method, states)
        method = "estimated" if initialization_method is None else initialization_method
        super().__init__(
            observations,
            form,
            period=period,
            initialization_method=method,
            initial=known,
            bounds=bounds,
            exog=exog,
            boxcox=boxcox,
        )

    @classmethod
    def from_code(
        cls, endog: Any, code: str, seasonal_periods: int | None = None, **kwargs: Any
    ) -> Self:
        """Build the model that a code names.

        Parameters
        ----------
        endog : array_like
            The series.
        code : str
            The error (A or M), the trend (N, A, Ad, M or Md) and the season (N, A or M).
        seasonal_periods, **kwargs
            As for the constructor.

        Examples
        --------
        >>> import exsmooth as es
        >>> es.ETSModel.from_code(es.datasets.load("air_passengers"), "MAdM")
        <ETSModel: ETS(M,Ad,M), 144 observations>
        """
        return cls(endog, **read_code(code), seasonal_periods=seasonal_periods, **kwargs)


def _refuse_missing(observations: Observations) -> None:
    if (gaps := np.isnan(observations.values)).any():
        raise DataError(
            f"The series has {gaps.sum():,} missing values, the first at "
            f"{show(observations.timeline.index[gaps.argmax()])}, and missing='raise'."
        )
