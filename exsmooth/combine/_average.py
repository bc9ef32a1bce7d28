"""The public face of an average of models."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._checks import flag, generator, probability
from .._typing import Vector
from ..estimation._breaks import Break, breaks_in
from ..estimation._fit import Fit
from ..estimation._setup import Setup
from ..estimation._update import followed_by
from ..exceptions import SpecificationError
from ..forecasting._forecast import Forecast
from ..forecasting._noise import is_drawn
from ..forecasting._origins import read_request
from ..forecasting._seasonal_adjustment import seasonally_adjusted
from ..forecasting._simulation import labelled_paths, read_extent
from ..inference._effects import EffectSizes, mixed_sizes
from ..inference._tracking import tracking_signal
from ..models._ets import TITLE
from ..models._forecaster import Forecaster, InSample, statistics_of
from ..models._registry import model_of
from ..models._results import SmoothingResults
from ..models._saving import OPENERS, own_attributes, reduced
from ..report._estimates import printed_effects, residual_checks
from ..report._plots import LEVELS
from ..report._summary import Summary, Table
from ..series._records import Record
from ..storage._files import write
from ._forecasts import (
    average_errors,
    average_forecast,
    average_paths,
    average_points,
    average_predictions,
    errors_to_check,
)
from ._notes import on_average
from ._omissions import may_omit
from ._options import CRITERION_NAMES
from ._record import average_from_record, average_to_record
from ._shrunken import by_likelihood
from ._state import AverageState
from ._update import average_carried_on, selected_afresh

_MOST_WITH_BLOCKS = 3
_OPTIONS = ("origin", "uncertainty", "cumulative", "exog", "bias_adjust", "rng")


class Average(Forecaster):
    """The models that suit a series, combined. Get one from ``select(y).average()``.

    `results` has each of them. The forecast allows for the doubt about the model, and about its
    weights, states, effects and variance.

    Examples
    --------
    >>> import exsmooth as es
    >>> average = es.select(es.datasets.load("air_passengers")).average()
    >>> average
    <Average: AAdA log 39%, MAM drift 38%, AAA 12(4) fixed median log 19%, AAA AR median 5%>
    """

    def __init__(self, state: AverageState) -> None:
        self._state, self._fit, self._data = state, state.best, state.data
        self._period = state.best.period

    def __repr__(self) -> str:
        models = (name.partition(" without=")[0] for name in self.weights.index)
        shares = [f"{name} {share:.0%}" for name, share in zip(models, self.weights, strict=True)]
        more = [f"and {len(shares) - 4} more"] if len(shares) > 5 else shares[4:]
        return f"<Average: {', '.join(shares[:4] + more)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        added = own_attributes(self, Average, ("_state", "_fit", "_data", "_period", "_simulated"))
        return reduced("average", average_to_record(self._state), added)

    def _in_sample(self) -> InSample:
        count = len(self._state.members)
        name = f"an average of {count} model{'s' * (count > 1)}"
        return InSample(name, average_predictions(self._state), errors_to_check(self._state))

    def _statistics(self) -> dict[str, Any]:
        return statistics_of(self._fit)

    @property
    def weights(self) -> pd.Series:
        """Each model's share, the largest first."""
        names = pd.Index(list(self._state.members), name="model")
        return pd.Series(self._state.shares, names, name="weight", copy=True)

    @property
    def members(self) -> pd.DataFrame:
        """A row for each model: its ``share``, ``aicc``, ``sigma2``, and then its ``params``."""
        fits = self._state.members.values()
        rows = [dict(zip(fit.parameters.names, fit.params, strict=True)) for fit in fits]
        weights = {which: name for fit in fits for which, name in fit.parameters.weights.items()}
        columns = dict.fromkeys([*map(weights.get, sorted(weights)), *(n for r in rows for n in r)])
        shares = self.weights.to_frame("share").assign(
            aicc=[fit.criterion("aicc") for fit in fits], sigma2=[fit.sigma2 for fit in fits]
        )
        return pd.concat([shares, pd.DataFrame(rows, shares.index, list(columns))], axis=1)

    def summary(self) -> Summary:
        """Return the models with their shares, the effects, the breaks, and checks of residuals."""
        state = self._state
        criterion, columns = state.options.information, {}
        if not any(fit.spec.loss for fit in state.members.values()):
            scores = (fit.criterion(criterion) for fit in state.members.values())
            columns[CRITERION_NAMES[criterion]] = [f"{score:.2f}" for score in scores]
        columns["Share"] = [f"{share:.3f}" for share in state.shares]
        names = pd.Index([name.partition(" without=")[0] for name in state.members], name="Model")
        tables = [Table("", pd.DataFrame(columns, names))]
        tables += printed_effects(self._effect_sizes())
        tables += residual_checks(errors_to_check(state))
        return Summary("Model Average", tables, on_average(state))

    def _effect_sizes(self) -> EffectSizes:
        fits = [*self._state.members.values()]
        if any(fit.spec.priors for fit in fits):  # Their draws are slow, and much alike.
            fits = fits[:_MOST_WITH_BLOCKS]
        shares = self._state.shares[: len(fits)]
        return mixed_sizes(shares / shares.sum(), [*map(by_likelihood, fits)])

    def _breaks(self) -> list[Break]:
        state = self._state
        if state.breaks is not None and may_omit(state.options):
            return [*state.breaks]
        return breaks_in(state.data, state.options.every_period)

    @property
    def seasonally_adjusted(self) -> Vector:
        """The weighted mean of the models' seasonally adjusted series, with any outliers in it."""
        state = self._state
        adjusted = state.shares @ [*map(seasonally_adjusted, state.members.values())]
        if (rows := [*state.omitted]) and not np.isnan(adjusted).all():
            usual = pd.Series(adjusted).interpolate(limit_direction="both").to_numpy()
            adjusted[rows] = (usual + self._data.values - average_predictions(state))[rows]
        return self._by_time(adjusted, self._data.name)

    @property
    def results(self) -> dict[str, SmoothingResults]:
        """Each member's results by its name, in the order of `weights`."""
        return {name: results_for(fit) for name, fit in self._state.members.items()}

    def tracking_signal(self, weight: float = 0.1, alpha: float = 0.05) -> pd.DataFrame:
        """Return Brown's and Trigg's signals that the forecasts have become biased.

        Parameters
        ----------
        weight, alpha : float, optional
            As in `SmoothingResults.tracking_signal`.

        Returns
        -------
        DataFrame
            As there, with each ``error`` in units of its standard deviation.
        """
        weight, alpha = probability("weight", weight), probability("alpha", alpha)
        table = tracking_signal(average_errors(self._state), 1.0, weight, alpha)
        return table.set_axis(self._data.timeline.index)

    @property
    def fittedvalues(self) -> Any:
        """The weighted mean of the models' predictions one step ahead."""
        return self._by_time(average_predictions(self._state), self._fit.data.name)

    @property
    def resid(self) -> Any:
        """The data less `fittedvalues`."""
        return self._by_time(self._data.values - average_predictions(self._state), "resid")

    def forecast(self, steps: Any = 1, **options: Any) -> Any:
        """Return the point forecasts; the options are those of `get_forecast`."""
        if options.keys() - {"origin", "cumulative", "exog"}:
            return self.get_forecast(steps, **options).predicted_mean
        request = read_request(self._fit, steps, **options)
        points, data = average_points(self._state, request), self._data
        return (
            pd.Series(points, request.labels, name=data.name) if data.timeline.labelled else points
        )

    def get_forecast(
        self,
        steps: Any = 1,
        *,
        origin: Any = None,
        uncertainty: str = "parameters",
        cumulative: bool = False,
        exog: Any = None,
        bias_adjust: bool = False,
        rng: Any = None,
        **others: Any,
    ) -> Forecast:
        """Return the weighted mean of the forecasts, with the mixture of their distributions.

        Parameters
        ----------
        steps : int, optional
            How many values to forecast.
        origin : label or int, optional
            The last row that the forecast may see. The shares have still seen the whole series;
            `cross_validate` selects afresh at each origin.
        uncertainty : {"parameters"}, optional
            An average always allows for the error in its models' parameters.
        cumulative, exog, bias_adjust, rng
            As in `SmoothingResults.get_forecast`.
        **others
            Refused with the reason.

        Returns
        -------
        Forecast
        """
        if not isinstance(uncertainty, str) or uncertainty != "parameters":
            raise SpecificationError(
                "An average always allows for the error in its parameters, so uncertainty must be "
                f"'parameters'; got {uncertainty!r}. A selection's best model offers 'innovations'."
            )
        if unknown := others:
            raise SpecificationError(
                f"{min(unknown)} does not apply to an average's forecast, whose options are "
                f"{', '.join(_OPTIONS)}."
            )
        request = read_request(self._fit, steps, origin, cumulative, exog)
        return average_forecast(self._state, request, bias_adjust, rng)

    def simulate(
        self,
        nsimulations: int,
        anchor: Any = None,
        repetitions: int = 1,
        random_errors: Any = None,
        rng: Any = None,
        *,
        exog: Any = None,
    ) -> Any:
        """Simulate paths, each from one of the models, drawn by their shares.

        With ``anchor="end"`` each path also draws its model's parameters, so that the paths have
        the distribution of `get_forecast`.

        Parameters
        ----------
        nsimulations, anchor, repetitions, rng, exog
            As in `SmoothingResults.simulate`.
        random_errors : "bootstrap" or scipy distribution, optional
            Resample each model's residuals, or fit this family to them. The parameters then stay
            at their estimates.

        Returns
        -------
        Series, DataFrame or ndarray
            A column for each path, if there are several.
        """
        if not is_drawn(random_errors):
            raise SpecificationError(
                "An average's models have errors on different scales, so random_errors cannot "
                "give their values. Use 'bootstrap', or simulate one model."
            )
        timeline = self._fit.data.timeline
        first, steps, number = read_extent(timeline, nsimulations, anchor, repetitions)
        if rng is None:
            self._warn_if_repeated((first, steps, number, repr(random_errors)))
        paths = average_paths(
            self._state, first, (steps, number), random_errors, exog, generator(rng)
        )
        return labelled_paths(timeline, first, paths)

    def plot_forecast(
        self, steps: int | None = None, *, levels: Any = LEVELS, ax: Any = None, **options: Any
    ) -> Any:
        """Draw the data, `fittedvalues` and a fan of intervals.

        Parameters
        ----------
        steps, levels, ax
            As in `SmoothingResults.plot_forecast`.
        **options
            `history` and `origin`, likewise, and `exog`, `bias_adjust` and `rng`, as in
            `get_forecast`.

        Returns
        -------
        Figure
        """
        if flag("cumulative", options.get("cumulative", False)):
            raise SpecificationError(
                "cumulative does not apply to plot_forecast: running totals do not continue the "
                "series. Use get_forecast(cumulative=True)."
            )
        return self._plot(levels, ax, steps=steps, **options)

    def append(self, endog: Any, exog: Any = None, refit: bool = False) -> "Average":
        """Return the average for the series followed by new values.

        Parameters
        ----------
        endog, exog
            As in `SmoothingResults.append`.
        refit : bool, optional
            Select and fit afresh. By default the models, their estimates and their shares stay.

        Returns
        -------
        Average
        """
        longer = followed_by(self._data, endog, exog, None)
        go_on = selected_afresh if flag("refit", refit) else average_carried_on
        return Average(go_on(self._state, longer))

    def save(self, path: Any) -> None:
        """Write this average to a JSON file, from which ``exsmooth.load`` restores it.

        Parameters
        ----------
        path : str, path or open file
            Where to write. If saving fails, an existing file is left as it was.
        """
        write(path, "average", average_to_record(self._state))


def results_for(fit: Fit) -> SmoothingResults:
    """Return a candidate's fit as the results of an `ETSModel`."""
    return SmoothingResults(model_of(Setup("ETSModel", TITLE, fit.spec, fit.data)), fit)


def state_behind(average: Average) -> AverageState:
    """Return the value behind an average."""
    return average._state  # noqa: SLF001


def _open(record: Record, subclass: type | None, added: Mapping[str, Any]) -> Average:
    return Average(average_from_record(record))


OPENERS["average"] = _open
