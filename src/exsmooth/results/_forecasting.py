"""Forecasts, and predictions within the sample."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import choice, count, flag, generator, simulation_size
from .._typing import Array
from ..exceptions import SpecificationError
from ._distributions import Distribution
from ._forecast import Forecast
from ._noise import draw_innovations, is_drawn
from ._outlook import Outlook
from ._simulation import Simulation


class Forecasting(Simulation):
    """The part of a result that looks ahead."""

    def forecast(self, steps: int | None = None, **options: Any) -> Any:
        """Return the point forecasts, which take every error to come as zero.

        Parameters
        ----------
        steps : int, optional
            How many values to forecast; 1 by default.
        **options
            `origin`, `cumulative`, `exog`, `times` and `bias_adjust`, as in `get_forecast`.

        Returns
        -------
        Series or ndarray

        Examples
        --------
        >>> import exsmooth as es
        >>> es.SimpleExpSmoothing([4, 8], initial_level=0).fit(alpha=0.5).forecast(2)
        array([5., 5.])
        """
        if options.keys() - {"origin", "cumulative", "exog", "times"}:
            return self.get_forecast(steps, **options).predicted_mean
        outlook, labels = self._outlook(steps, **options)
        if not self.model._timeline.labelled:
            return outlook.points()
        return pd.Series(outlook.points(), labels, name=self.model._name)

    def get_forecast(
        self,
        steps: int | None = None,
        origin: Any = None,
        uncertainty: str = "innovations",
        cumulative: bool = False,
        exog: Any = None,
        *,
        times: Any = None,
        bias_adjust: bool = False,
        rng: Any = None,
    ) -> Forecast:
        """Return forecasts with their distribution.

        Parameters
        ----------
        steps : int, optional
            How many values to forecast; 1 by default.
        origin : label or int, optional
            The last row that the forecast may see; by default the last of the series. An integer
            is a label on a numeric index, and otherwise a position.
        uncertainty : {"innovations", "parameters"}, optional
            "innovations" takes the fitted model as the truth. "parameters" adds the error in the
            weights, the states, the coefficients and the variance.
        cumulative : bool, optional
            Forecast the running total, so that the last row is the sum over the horizon.
        exog : array_like, optional
            The regressors for the steps beyond the sample.
        times : array_like, optional
            For a model built with ``times=``, the later times to forecast, in place of `steps`.
        bias_adjust : bool, optional
            Under a Box-Cox transform, give means as the point forecasts rather than medians.
        rng : int or Generator, optional
            The source of randomness, where the distribution is simulated. The default repeats.

        Returns
        -------
        Forecast
        """
        choice("uncertainty", uncertainty, ("innovations", "parameters"))
        outlook, labels = self._outlook(steps, origin, cumulative, exog, times)
        draws = self._draws(outlook) if uncertainty == "parameters" else None
        if draws is not None:
            distribution = outlook.over_draws(draws, rng)
        elif outlook.analytic:
            distribution = outlook.by_formula(self.sigma2)
        else:
            distribution = self._simulated(outlook, outlook.repetitions(), None, generator(rng))
        forecast = self._forecast(
            outlook.points(), [distribution], labels, not outlook.analytic, bias_adjust
        )
        if cumulative and bias_adjust:
            each = self.get_forecast(
                steps, origin, uncertainty, exog=exog, times=times, bias_adjust=True, rng=rng
            )
            forecast._add_up(each)
        return forecast

    def _simulated(
        self, outlook: Outlook, paths: int, random_errors: Any, rng: np.random.Generator
    ) -> Distribution:
        simulation_size(outlook.steps, paths)
        innovations = draw_innovations(self, random_errors, (outlook.steps, paths), rng)
        if outlook.origin.shifts is None or not is_drawn(random_errors):
            return outlook.by_simulation(innovations)
        return outlook.by_simulation(innovations, self.sigma2**0.5 * outlook.gap_noise(paths, rng))

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        index: Any = None,
        *,
        exog: Any = None,
    ) -> Any:
        """Return `fittedvalues` within the sample and forecasts beyond it.

        The parameters are those of `get_prediction`.
        """
        rows, labels, outlook = self._span(start, end, dynamic, index, exog)
        points = self._original(self._predictions[rows]) if rows.size else np.empty(0)
        if outlook is not None:
            points = np.concatenate([points, outlook.points()])
        if not self.model._timeline.labelled and index is None:
            return points
        return pd.Series(points, labels, name=self.model._name)

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        index: Any = None,
        method: str | None = None,
        simulate_repetitions: int | None = None,
        *,
        exog: Any = None,
        bias_adjust: bool = False,
        random_errors: Any = None,
        rng: Any = None,
    ) -> Forecast:
        """Return one-step predictions within the sample and forecasts beyond it, with intervals.

        Parameters
        ----------
        start, end : int or label, optional
            The first and last row, by default those of the sample. An integer is a position, unless
            the labels are integers too large to be positions, such as years.
        dynamic : bool, int or label, optional
            Stop looking at the data from this row on: `start` if True, and an integer counts from
            `start`.
        index : array_like, optional
            Other labels for the result.
        method : {"exact", "simulated"}, optional
            By default a formula is used wherever there is one.
        simulate_repetitions : int, optional
            The number of simulated paths; 10,000 by default.
        exog, bias_adjust, rng
            As in `get_forecast`.
        random_errors : optional
            As in `simulate`; it implies ``method="simulated"``.

        Returns
        -------
        Forecast
        """
        rows, labels, outlook = self._span(start, end, dynamic, index, exog)
        analytic = outlook is None or outlook.analytic
        if method is None:
            method = "exact" if analytic and random_errors is None else "simulated"
        simulated = choice("method", method, ("exact", "simulated")) == "simulated"
        if not simulated and (random_errors is not None or not analytic):
            raise SpecificationError(
                "method='exact' needs normal errors and a model with a variance formula."
            )
        repetitions = None
        if simulate_repetitions is not None:
            repetitions = count("simulate_repetitions", simulate_repetitions, least=2)
        points, parts, random = [], [], generator(rng)
        if rows.size:
            points.append(self._original(self._predictions[rows]))
            parts.append(self._within_sample(rows))
        if outlook is not None:
            points.append(outlook.points())
            if simulated:
                paths = repetitions or outlook.repetitions()
                parts.append(self._simulated(outlook, paths, random_errors, random))
            else:
                parts.append(outlook.by_formula(self.sigma2))
        forecast = self._forecast(np.concatenate(points), parts, labels, simulated, bias_adjust)
        forecast._labelled |= index is not None
        return forecast

    def _forecast(
        self,
        points: Array,
        parts: list[Distribution],
        labels: pd.Index,
        simulated: bool,
        bias_adjust: bool,
    ) -> Forecast:
        if flag("bias_adjust", bias_adjust) and self.boxcox is None:
            raise SpecificationError("bias_adjust applies only to a model with boxcox=.")
        return Forecast(
            points,
            parts,
            labels,
            labelled=self.model._timeline.labelled,
            name=self.model._name,
            simulated=simulated,
            bias_adjusted=bias_adjust,
        )
