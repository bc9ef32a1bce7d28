"""The public face of an average of models."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from .._checks import flag, generator, simulation_size
from ..estimation._carrying import followed_by
from ..exceptions import SpecificationError
from ..forecasting._forecast import Forecast
from ..forecasting._noise import is_drawn
from ..forecasting._origins import read_request
from ..forecasting._simulation import labelled_paths, read_extent
from ..models._forecaster import Forecaster, InSample
from ..models._saving import OPENERS, own_attributes, reduced
from ..report._estimates import residual_checks
from ..report._plots import LEVELS
from ..report._summary import Summary, Table
from ..series._records import Record
from ..storage._files import write
from ._blend import (
    TEMPERATURE,
    Blend,
    blend_carried_on,
    blend_errors,
    blend_forecast,
    blend_of,
    blend_paths,
    blend_predictions,
)
from ._blend_record import blend_from_record, blend_to_record
from ._candidates import CRITERION_NAMES
from ._ranking import rank

_OPTIONS = ("origin", "uncertainty", "cumulative", "exog", "bias_adjust", "rng")


class Average(Forecaster):
    """The sound candidates of a selection, combined. Get one from ``select(y).average()``.

    Each model with an undamped trend enters twice: as fitted, and with a constant slope ("drift").
    Each forecast allows for the error in the model's weights, states and variance.

    Examples
    --------
    >>> import exsmooth as es
    >>> average = es.select(es.datasets.load("air_passengers")).average()
    >>> average
    <Average: MAM drift 53%, MAM 34%, MAdM 8%, MNM 5%>
    """

    def __init__(self, blend: Blend) -> None:
        self._blend, self._fit = blend, blend.best

    def __repr__(self) -> str:
        shares = (f"{name} {share:.0%}" for name, share in self.weights.items())
        return f"<Average: {', '.join(shares)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        added = own_attributes(self, Average, ("_blend", "_fit"))
        return reduced("average", blend_to_record(self._blend), added)

    def _in_sample(self) -> InSample:
        count = len(self._blend.members)
        name = f"an average of {count} model{'s' * (count > 1)}"
        return InSample(name, blend_predictions(self._blend), blend_errors(self._blend))

    def _one_step_limits(self, alpha: float) -> None:
        return None

    @property
    def weights(self) -> pd.Series:
        """Each model's share, the largest first."""
        names = pd.Index(list(self._blend.members), name="model")
        return pd.Series(self._blend.shares, names, name="weight", copy=True)

    @property
    def members(self) -> pd.DataFrame:
        """A row for each model: its ``share``, ``aicc``, ``sigma2``, and then its ``params``."""
        fits = self._blend.members.values()
        rows = [dict(zip(fit.parameters.names, fit.params, strict=True)) for fit in fits]
        weights = {which: name for fit in fits for which, name in fit.parameters.weights.items()}
        columns = dict.fromkeys([*map(weights.get, sorted(weights)), *(n for r in rows for n in r)])
        shares = self.weights.to_frame("share").assign(
            aicc=[fit.criterion("aicc") for fit in fits], sigma2=[fit.sigma2 for fit in fits]
        )
        return pd.concat([shares, pd.DataFrame(rows, shares.index, list(columns))], axis=1)

    def summary(self) -> Summary:
        """Return the models with their criteria and shares, and checks of the residuals."""
        members, shares, _, options = self._blend
        heading = CRITERION_NAMES[options.information]
        columns = {
            heading: [f"{fit.criterion(options.information):.2f}" for fit in members.values()],
            "Share": [f"{share:.3f}" for share in shares],
        }
        notes = [f"Shares are proportional to exp(-{heading}/{TEMPERATURE:g})."]
        if any(name.endswith("drift") for name in members):
            notes.append("drift: the slope is constant.")
        table = Table("", pd.DataFrame(columns, pd.Index(list(members), name="Model")))
        return Summary("Model Average", [table, *residual_checks(blend_errors(self._blend))], notes)

    @property
    def fittedvalues(self) -> Any:
        """The weighted mean of the models' predictions one step ahead."""
        return self._by_time(blend_predictions(self._blend), self._fit.data.name)

    @property
    def resid(self) -> Any:
        """The data less `fittedvalues`."""
        return self._by_time(self._fit.data.values - blend_predictions(self._blend), "resid")

    def forecast(self, steps: Any = 1, **options: Any) -> Any:
        """Return the point forecasts; the options are those of `get_forecast`."""
        return self.get_forecast(steps, **options).predicted_mean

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
        return blend_forecast(self._blend, request, bias_adjust, rng)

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
        simulation_size(steps, number)
        paths = blend_paths(
            self._blend, first, (steps, number), random_errors, exog, generator(rng)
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
            `origin`, which may be a list, and `exog`, `bias_adjust` and `rng`, as in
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
        longer = followed_by(self._fit.data, endog, exog, None)
        if flag("refit", refit):
            return Average(blend_of(rank(self._blend.options, longer)))
        return Average(blend_carried_on(self._blend, longer))

    def save(self, path: Any) -> None:
        """Write this average to a JSON file, from which ``exsmooth.load`` restores it.

        Parameters
        ----------
        path : str, path or open file
            Where to write. If saving fails, an existing file is left as it was.
        """
        write(path, "average", blend_to_record(self._blend))


def blend_behind(average: Average) -> Blend:
    """Return the value behind an average."""
    return average._blend  # noqa: SLF001


def _open(record: Record, subclass: type | None, added: Mapping[str, Any]) -> Average:
    return Average(blend_from_record(record))


OPENERS["average"] = _open
