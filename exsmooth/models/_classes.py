"""The models under their textbook names, with JMP's defaults."""

import inspect
from collections.abc import Callable, Sequence
from typing import TypeVar

import pandas as pd
from numpy.typing import ArrayLike

from .._keywords import suggesting_keywords
from .._typing import Bounds, Numbers, SeriesLike
from ..core._engine import ADD
from ..core._form import Form
from ..effects._arguments import ClosedLike, EffectsLike, HolidaysLike, read_effects
from ..estimation._seasons import read_periods
from ..estimation._setup import Setup
from ..estimation._start import read_initial
from ..exceptions import SpecificationError
from ..series._irregular import observe_at
from ..series._observations import observe
from ._arguments import observe_form, read_errors, specify
from ._model import SmoothingModel
from ._registry import CLASSES

Model = TypeVar("Model", bound=SmoothingModel)

_SHARED_PARAMETERS = """\
initialization_method : {"diffuse", "estimated", "heuristic", "first", "known"}, optional
    Where the initial states come from. "diffuse" integrates them out.
initial_level, initial_trend : float, optional
    The states before the first observation. Any state that is not given is estimated.
initial_seasonal : array_like, optional
    The seasonals of the first cycle, in time order.
bounds : {"usual", "admissible", "both"} or dict, optional
    The region of the weights. A dict gives ``(low, high)`` for single parameters.
exog : array_like, optional
    Regressors, with a row for each value of `endog`. Like effects, they add to the mean of an
    additive model, and multiply that of any other by exp(x′θ).
effects : list, optional
    Any of `Pulse`, `Step`, `Ramp`, `Disruption`, `Event`, `Holidays`, `Calendar` and `Curve`.
holidays : str or calendar, optional
    Short for a `Holidays` among the effects, such as "DE" or "AU-VIC".
closed : array_like, optional
    Dates, names of weekdays, or a boolean Series over the past and the future. The value is 0
    there, and the model learns nothing from it.
boxcox : float, "log" or "auto", optional
    Model the Box-Cox transform of the series. Not for multiplicative models.
ar : {0, 1}, optional
    With 1, a share ``ar.L1`` of each deviation from the smoothed mean carries on to the next row.
distribution : {"normal", "t", "poisson", "negbin"}, optional
    Under Student's t, with ``df`` and ``scale`` estimated, a wild value hardly moves the states.
    The last two are for counts; a negative binomial's variance is μ + ``dispersion`` × μ².
variance : {"constant", "smoothed"}, optional
    With "smoothed", the errors' variance follows their recent squares, with the weight
    ``smoothing_variance``. Not for counts."""

_SEASON_PARAMETERS = """\
seasonal_periods : float or list of float, optional
    The steps in a cycle, or in each of up to four, as in ``[24, 168]``. By default, the one period
    that a dated index implies.
harmonics : int, "auto" or list, optional
    Shape each season from so many pairs of sine waves, in place of a seasonal for each step. A
    fractional period implies "auto", which chooses the number by AICc."""

_TIMES_PARAMETERS = """\
times : array_like, optional
    The number or date at which each value was observed, if the gaps are uneven.
unit : str or Timedelta, optional
    The unit of time to which the weight and the slope refer when `times` are dates; a day by
    default."""


def public_model(cls: type[Model]) -> type[Model]:
    """Complete a class's docstring, check its keywords' spelling, and let saved files name it."""
    texts = {
        "shared": _SHARED_PARAMETERS,
        "times": _TIMES_PARAMETERS,
        "seasons": _SEASON_PARAMETERS,
    }
    for mark, text in texts.items():
        cls.__doc__ = inspect.cleandoc(cls.__doc__ or "").replace(f"{{{mark}}}", text)
    cls.__init__ = suggesting_keywords(cls.__init__)  # type: ignore[method-assign]
    CLASSES[cls.__name__] = cls
    return cls


def _one_weight_constructor(kind: str, title: str, own: Form) -> Callable[..., None]:
    """Return that of a model with a single weight, which can therefore follow uneven times."""

    def __init__(
        self: SmoothingModel,
        endog: SeriesLike,
        *,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
        bounds: Bounds = "usual",
        exog: SeriesLike | None = None,
        boxcox: float | str | None = None,
        times: ArrayLike | None = None,
        unit: str | pd.Timedelta | None = None,
        ar: int = 0,
        distribution: str = "normal",
        variance: str = "constant",
        effects: EffectsLike = None,
        holidays: HolidaysLike = None,
        closed: ClosedLike = None,
    ) -> None:
        form = read_errors(ar, distribution, variance, own)
        if times is not None and (form.smoothed_variance or not form.classical):
            raise SpecificationError(
                "times= applies only to normal, independent errors with a constant variance."
            )
        if unit is not None and times is None:
            raise SpecificationError("unit applies only with times=.")
        data = observe(endog) if times is None else observe_at(endog, times, unit)
        initial = read_initial(form, initial_level, initial_trend, initial_seasonal)
        task = specify(
            data,
            form,
            initialization_method,
            initial,
            bounds=bounds,
            exog=exog,
            effects=read_effects(effects, holidays, closed),
            boxcox=boxcox,
        )
        SmoothingModel.__init__(self, Setup(kind, title, *task))

    __init__.__qualname__ = f"{kind}.__init__"
    return __init__


@public_model
class SimpleExpSmoothing(SmoothingModel):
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

    __init__ = _one_weight_constructor("SimpleExpSmoothing", "Simple Exponential Smoothing", Form())


@public_model
class Brown(SmoothingModel):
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

    __init__ = _one_weight_constructor(
        "Brown", "Double (Brown) Exponential Smoothing", Form(trend=ADD, brown=True)
    )


@public_model
class Holt(SmoothingModel):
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
        endog: SeriesLike,
        damped_trend: bool = False,
        *,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
        bounds: Bounds = "usual",
        exog: SeriesLike | None = None,
        boxcox: float | str | None = None,
        ar: int = 0,
        distribution: str = "normal",
        variance: str = "constant",
        effects: EffectsLike = None,
        holidays: HolidaysLike = None,
        closed: ClosedLike = None,
    ) -> None:
        data, form = observe_form(
            endog, read_errors(ar, distribution, variance), "add", damped_trend
        )
        initial = read_initial(form, initial_level, initial_trend, initial_seasonal)
        task = specify(
            data,
            form,
            initialization_method,
            initial,
            bounds=bounds,
            exog=exog,
            effects=read_effects(effects, holidays, closed),
            boxcox=boxcox,
        )
        title = f"{'Damped-Trend ' * form.damped}Linear (Holt) Exponential Smoothing"
        super().__init__(Setup("Holt", title, *task))


@public_model
class HoltWinters(SmoothingModel):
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
    {seasons}
    {shared}

    Examples
    --------
    >>> import exsmooth as es
    >>> res = es.HoltWinters(es.datasets.load("air_passengers"), seasonal="mul").fit()
    >>> str(res.forecast(12).idxmax())
    '1961-07'
    """

    _ambiguous_trend_name = True

    def __init__(
        self,
        endog: SeriesLike,
        trend: str | None = "add",
        damped_trend: bool = False,
        seasonal: str | None = "add",
        seasonal_periods: Numbers | None = None,
        *,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
        bounds: Bounds = "usual",
        exog: SeriesLike | None = None,
        boxcox: float | str | None = None,
        harmonics: int | str | Sequence[int | str | None] | None = None,
        ar: int = 0,
        distribution: str = "normal",
        variance: str = "constant",
        effects: EffectsLike = None,
        holidays: HolidaysLike = None,
        closed: ClosedLike = None,
    ) -> None:
        periods, errors = read_periods(seasonal_periods), read_errors(ar, distribution, variance)
        parts = (trend, damped_trend, seasonal, periods, harmonics, boxcox)
        data, form = observe_form(endog, errors, *parts)
        initial = read_initial(form, initial_level, initial_trend, initial_seasonal)
        task = specify(
            data,
            form,
            initialization_method,
            initial,
            bounds=bounds,
            exog=exog,
            effects=read_effects(effects, holidays, closed),
            boxcox=boxcox,
            periods=periods,
            harmonics=harmonics,
        )
        super().__init__(Setup("HoltWinters", "Holt-Winters Exponential Smoothing", *task))
