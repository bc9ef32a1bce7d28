"""``ETSModel``: any model of the family, with the members of statsmodels' class."""

from collections.abc import Sequence
from typing import Any, Self, cast

import pandas as pd
from numpy.typing import ArrayLike

from .._checks import choice, warn
from .._typing import Array, Bounds, Numbers, Params, SeriesLike
from ..core._engine import LEVEL, SLOPE
from ..core._form import Form
from ..effects._arguments import ClosedLike, EffectsLike, HolidaysLike, read_effects
from ..estimation._bounds import read_bounds
from ..estimation._checked import checked
from ..estimation._data import refuse_missing
from ..estimation._label import read_label, with_flags, without_rows
from ..estimation._problems import problem_of
from ..estimation._recipes import resolved
from ..estimation._seasons import read_periods
from ..estimation._setup import Setup
from ..estimation._spec import NO_STATES
from ..exceptions import ExsmoothWarning
from ..series._observations import observe
from ._arguments import observe_form, read_errors, read_kind, specify, split_initial
from ._classes import public_model
from ._labels import label_arguments, with_patterns
from ._migration import first_params, first_states, own_params
from ._model import SmoothingModel
from ._settings import setup_of

TITLE = "Exponential Smoothing"

_LBFGS_OPTIONS = frozenset(
    {"approx_grad", "epsilon", "factr", "iprint", "m", "maxfun", "pgtol", "retall"}
)


@public_model
class ETSModel(SmoothingModel):
    """Any of the 30 error, trend and season models, with the defaults of R's ``ets``.

    It takes the arguments of statsmodels' ``ETSModel``. The start is "estimated" unless you say
    otherwise. Initial states are held fixed under ``initialization_method="known"``, and are one
    more point to search from under ``"estimated"``. Without a season, `seasonal_periods` still sets
    the scale of MASE and the lags of the diagnostics.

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
    {seasons}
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

    def __init__(
        self,
        endog: SeriesLike,
        error: str = "add",
        trend: str | None = None,
        damped_trend: bool = False,
        seasonal: str | None = None,
        seasonal_periods: Numbers | None = None,
        initialization_method: str | None = None,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
        bounds: Bounds = "usual",
        dates: ArrayLike | None = None,
        freq: str | pd.DateOffset | None = None,
        missing: str = "none",
        *,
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
        periods = read_periods(seasonal_periods)
        errors = read_errors(
            ar, distribution, variance, Form(read_kind("error", error, required=True))
        )
        parts = (trend, damped_trend, seasonal, periods, harmonics, boxcox)
        data, form = observe_form(endog, errors, *parts, dates=dates, freq=freq)
        if choice("missing", missing, ("none", "drop", "raise")) == "raise":
            refuse_missing(data)
        states = (initial_level, initial_trend, initial_seasonal)
        known, guess = split_initial(form, initialization_method, *states)
        method = "estimated" if initialization_method is None else initialization_method
        spec, data = specify(
            data,
            form,
            method,
            known,
            bounds=bounds,
            exog=exog,
            effects=read_effects(effects, holidays, closed),
            boxcox=boxcox,
            periods=periods,
            harmonics=harmonics,
        )
        super().__init__(Setup("ETSModel", TITLE, spec, data, guess))

    @classmethod
    def from_code(
        cls, endog: SeriesLike, code: str, seasonal_periods: Numbers | None = None, **kwargs: Any
    ) -> Self:
        """Build the model that a code names.

        Parameters
        ----------
        endog : array_like
            The series.
        code : str
            The error (A or M), the trend (N, A, Ad, M or Md) and the season (N, A or M), or any
            longer label that a selection or an average prints, such as "ANA 24,168 AR log".
        seasonal_periods, **kwargs
            As for the constructor.

        Examples
        --------
        >>> import exsmooth as es
        >>> es.ETSModel.from_code(es.datasets.load("air_passengers"), "MAdM")
        <ETSModel: ETS(M,Ad,M), 144 observations>
        """
        label = read_label(code)
        if label.without or "patterns" in label.flags:  # The model may refuse those rows' values.
            data = observe(endog, **{name: kwargs.pop(name, None) for name in ("dates", "freq")})
            if "patterns" in label.flags:
                kwargs = with_patterns(label, data, seasonal_periods, kwargs)
            endog = cast(SeriesLike, without_rows(data, label.without))
        model = cls(endog, **label_arguments(label, seasonal_periods, kwargs))
        if label.flags or label.steps:
            setup = setup_of(model)
            spec = resolved(with_flags(setup.spec, label), setup.data)
            SmoothingModel.__init__(model, setup._replace(spec=spec))
        return model

    def _read_search(
        self, start_params: Params | None, keywords: dict[str, object], loss: object
    ) -> tuple[Params | None, dict[str, object]]:
        if options := keywords.keys() & _LBFGS_OPTIONS:
            warn(
                f"{', '.join(sorted(options))} would tune L-BFGS, which exsmooth does not use, "
                "and had no effect. Leave it out.",
                ExsmoothWarning,
            )
        if start_params is not None:
            start_params = own_params(self._setup, start_params, roughly=True)
        elif self._setup.guess != NO_STATES and loss is None:
            start_params = self.start_params
        return start_params, {name: v for name, v in keywords.items() if name not in options}

    def smooth(self, params: Params, return_raw: bool = False) -> Any:
        """Return the results at the given parameters, which count as estimated.

        Parameters
        ----------
        params : array_like
            One value for each of `param_names`, or statsmodels' vector, which has every initial
            seasonal, the last of the cycle first. The bounds do not apply.
        return_raw : bool, optional
            Return only the fitted values and the states.
        """
        result = super().smooth(own_params(self._setup, params))
        return (result.fittedvalues, result.states) if return_raw else result

    def loglike(self, params: Params) -> float:
        """Return the log-likelihood at `params`, given as in `smooth`."""
        return super().loglike(own_params(self._setup, params))

    def set_bounds(self, bounds: Bounds) -> None:
        """Change the bounds, given as in the constructor. Earlier results keep theirs."""
        setup, (kind, ranges) = self._setup, read_bounds(bounds)
        spec = checked(setup.spec._replace(bounds=kind, ranges=ranges), setup.data)
        super().__init__(setup._replace(spec=spec))

    def set_initialization_method(
        self,
        initialization_method: str,
        initial_level: float | None = None,
        initial_trend: float | None = None,
        initial_seasonal: ArrayLike | None = None,
    ) -> None:
        """Change the start, given as in the constructor. Earlier results keep theirs."""
        setup, states = self._setup, (initial_level, initial_trend, initial_seasonal)
        known, guess = split_initial(setup.spec.form, initialization_method, *states)
        spec = setup.spec._replace(start=initialization_method, initial=known, start_rows=None)
        super().__init__(setup._replace(spec=resolved(spec, setup.data), guess=guess))

    @property
    def start_params(self) -> Array:
        """A rough guess at `params`, with any initial states that were given as a guess."""
        return first_params(self._setup)

    @property
    def initial_level(self) -> float:
        """The initial level; a first guess if it is to be estimated."""
        return float(first_states(self._setup)[LEVEL])

    @property
    def initial_trend(self) -> float | None:
        """The initial slope, likewise; None without a trend."""
        return float(first_states(self._setup)[SLOPE]) if self.trend else None

    @property
    def initial_seasonal(self) -> Array | None:
        """The initial seasonals in time order, likewise; None without a season."""
        return first_states(self._setup)[self._setup.spec.form.seasonals] if self.seasonal else None

    @property
    def nobs_effective(self) -> int:
        """The number of observations that count in the likelihood."""
        return problem_of(self._setup.spec, self._rows, None).nobs

    @property
    def use_pandas(self) -> bool:
        """Whether the results are labelled."""
        return self._rows.timeline.labelled
