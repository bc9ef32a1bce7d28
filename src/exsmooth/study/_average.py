"""A forecast that mixes the candidates of a selection."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._checks import flag, generator
from .._typing import Array
from ..core._engine import ADD
from ..exceptions import ExsmoothError, SpecificationError
from ..report._summary import Summary, Table
from ..results._accuracy import accuracy_table
from ..results._forecast import Forecast
from ..results._plotting import LEVELS, default_steps, forecast_plot
from ..results._results import SmoothingResults
from ._candidates import CRITERION_NAMES, Candidate, Options, explodes
from ._predictive import mix, predictive

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# A tuning constant: a model's share falls by a factor e for each TEMPERATURE of the criterion,
# where Akaike weights have 2.
TEMPERATURE = 6.0

# This only saves time: the share, relative to the largest, below which a model is left out.
_NEGLIGIBLE = 0.02

_OPTIONS = ("uncertainty", "cumulative", "exog", "bias_adjust", "rng")


class Average:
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

    def __init__(
        self, best: SmoothingResults, candidates: list[Candidate], options: Options
    ) -> None:
        self._best, self._options = best, options
        criterion = options.information
        fits = {} if best._perfect else _contenders(candidates, criterion)
        if not fits:
            self._fits, self._shares = {best.model.short_name: best}, np.ones(1)
            return
        pairs = sorted((getattr(fit, criterion), name) for name, fit in fits.items())
        scores, ranked = zip(*pairs, strict=True)
        shares = np.exp((scores[0] - np.array(scores)) / TEMPERATURE)
        shares = shares[shares > _NEGLIGIBLE]
        self._fits = {name: fits[name] for name in ranked[: shares.size]}
        self._shares = shares / shares.sum()

    def __repr__(self) -> str:
        shares = zip(self._fits, self._shares, strict=True)
        return f"<Average: {', '.join(f'{name} {share:.0%}' for name, share in shares)}>"

    @property
    def weights(self) -> pd.Series:
        """Each model's share, the largest first."""
        names = pd.Index(list(self._fits), name="model")
        return pd.Series(self._shares, names, name="weight", copy=True)

    def summary(self) -> Summary:
        """Return the models with their criteria and shares, for printing."""
        criterion = self._options.information
        heading = CRITERION_NAMES[criterion]
        columns = {
            heading: [f"{getattr(fit, criterion):.2f}" for fit in self._fits.values()],
            "Share": [f"{share:.3f}" for share in self._shares],
        }
        notes = [f"Shares are proportional to exp(-{heading}/{TEMPERATURE:g})."]
        if any(name.endswith("drift") for name in self._fits):
            notes.append("drift: the slope is constant.")
        table = pd.DataFrame(columns, pd.Index(list(self._fits), name="Model"))
        return Summary("Model Average", [Table("", table)], notes)

    @property
    def _predictions(self) -> Array:
        return self._shares @ np.array([np.asarray(f.fittedvalues) for f in self._fits.values()])

    @property
    def fittedvalues(self) -> Any:
        """The weighted mean of the models' predictions one step ahead."""
        return self._best._by_time(self._predictions, self._best.model._name)

    def forecast(self, steps: int = 1, **options: Any) -> Any:
        """Return the point forecasts; the options are those of `get_forecast`."""
        return self.get_forecast(steps, **options).predicted_mean

    def get_forecast(
        self,
        steps: int = 1,
        *,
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
        uncertainty : {"parameters"}, optional
            An average always allows for the error in its models' parameters.
        cumulative, exog, bias_adjust, rng
            As in `SmoothingResults.get_forecast`.
        **others
            Refused with the reason. An average has no `origin`; see `cross_validate`.

        Returns
        -------
        Forecast
        """
        _check_options(uncertainty=uncertainty, **others)
        first, labels = self._best._outlook(steps, None, cumulative, exog)
        points, parts, simulated = [], [], False
        random = None if rng is None else generator(rng)
        for fit in self._fits.values():
            outlook = replace(
                first,
                form=fit._form,
                weights=fit._weights,
                origin=fit._origin,
                coefficients=fit._coefficients,
                power=fit.boxcox,
            )
            point, distribution = predictive(fit, outlook, random)
            points.append(point)
            parts.append(distribution)
            simulated |= not outlook.analytic
        mixture = mix(self._shares, parts)
        forecast = self._best._forecast(
            self._shares @ points, [mixture], labels, simulated, bias_adjust
        )
        if cumulative and bias_adjust:
            forecast._add_up(self.get_forecast(steps, exog=exog, bias_adjust=True, rng=rng))
        return forecast

    def accuracy(self, test: Any = None, *, exog: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Measure `fittedvalues` and the forecasts, as `SmoothingResults.accuracy` does."""
        model = self._best.model
        return accuracy_table(
            model._observations,
            self._predictions,
            self.get_forecast,
            model._cycle,
            test,
            exog=exog,
            alpha=alpha,
        )

    def plot_forecast(
        self,
        steps: int | None = None,
        *,
        levels: Any = LEVELS,
        ax: "Axes | None" = None,
        **options: Any,
    ) -> "Figure":
        """Draw the data, `fittedvalues` and a fan of intervals.

        Parameters
        ----------
        steps, levels, ax
            As in `SmoothingResults.plot_forecast`.
        **options
            `uncertainty`, `exog`, `bias_adjust` and `rng`, as in `get_forecast`.

        Returns
        -------
        Figure
        """
        _check_options(**options)
        if flag("cumulative", options.get("cumulative", False)):
            raise SpecificationError(
                "cumulative does not apply to plot_forecast: running totals do not continue the "
                "series. Use get_forecast(cumulative=True)."
            )
        best, model, exog = self._best, self._best.model, options.get("exog")
        forecasts = []
        if steps is not None or model.exog is None or exog is not None:
            usual = default_steps(model.nobs, model._cycle) if exog is None else len(exog)
            forecasts = [self.get_forecast(usual if steps is None else steps, **options)]
        observed, fitted = best._series(model.endog), best._series(self._predictions)
        title = f"Forecasts from an average of {len(self._fits)} model{'s' * (len(self._fits) > 1)}"
        return forecast_plot(observed, fitted, forecasts, levels, title, ax)


def _check_options(uncertainty: Any = "parameters", origin: Any = None, **others: Any) -> None:
    """Refuse the options of a forecast that an average cannot honour."""
    if not isinstance(uncertainty, str) or uncertainty != "parameters":
        raise SpecificationError(
            "An average always allows for the error in its parameters, so uncertainty must be "
            f"'parameters'; got {uncertainty!r}. A selection's best model offers 'innovations'."
        )
    if origin is not None:
        raise SpecificationError(
            "origin does not apply to an average, whose shares have seen the whole series. Select "
            "on the rows up to the origin, or use es.cross_validate."
        )
    if unknown := others.keys() - set(_OPTIONS):
        raise SpecificationError(
            f"{min(unknown)} does not apply to an average's forecast, whose options are "
            f"{', '.join(_OPTIONS)}."
        )


def _contenders(candidates: list[Candidate], criterion: str) -> dict[str, SmoothingResults]:
    """Return the sound fits that may earn a share, and those with a drift in place of a trend."""
    fits: dict[str, SmoothingResults] = {}
    # A drift has one parameter less, which can save up to a dozen points of the criterion.
    reach = 12 - TEMPERATURE * math.log(_NEGLIGIBLE)
    lowest = math.inf
    for candidate in candidates:
        if not candidate.score(criterion) < lowest + reach or not candidate.sound:
            continue
        fit = fits[candidate.code] = candidate.result
        lowest = min(lowest, candidate.score(criterion))
        if fit._form.trend == ADD and not fit._form.damped:
            with suppress(ExsmoothError):
                drift = fit.model._fit({"smoothing_trend": 0.0})
                if drift.converged and not drift._perfect and not explodes(drift):
                    fits[f"{candidate.code} drift"] = drift
    return fits
