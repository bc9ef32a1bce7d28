"""Smoothers that describe a series without a model, and the weights of exponential smoothing."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._checks import MAX_STEPS, count, flag, number
from .exceptions import LimitError, SpecificationError, TooFewObservationsError
from .series._observations import Observations, observe
from .series._values import as_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from scipy.interpolate import BSpline

# scipy's banded solver loses its precision above this penalty.
_MAX_LAM = 1e13


def moving_average(y: ArrayLike, window: int) -> pd.Series | np.ndarray:
    """Average each value with its neighbours on both sides.

    Parameters
    ----------
    y : array_like
        The series.
    window : int
        The number of periods averaged. An even window is centred by reaching one
        period further and giving both ends half weight, so that ``window=12``
        removes a monthly season.

    Returns
    -------
    pandas.Series or numpy.ndarray
        Labelled if `y` is. It is NaN where the window passes an end of the series
        or holds a missing value.

    Examples
    --------
    >>> moving_average([3, 6, 12, 9, 0], 3)
    array([nan,  7.,  9.,  7., nan])
    >>> moving_average([3, 6, 12, 9, 0], 2)
    array([ nan, 6.75, 9.75, 7.5 ,  nan])
    """
    window, series = count("window", window), observe(y)
    reach = window // 2
    _require(len(series.values), 2 * reach + 1, f"A centred window of {window:,}")
    weights = np.ones(2 * reach + 1)
    if window % 2 == 0:
        weights[[0, -1]] = 0.5
    averages = np.convolve(series.values, weights, "valid") / window
    return _like(series, np.pad(averages, reach, constant_values=np.nan))


def weighted_average(
    y: ArrayLike, weights: ArrayLike, *, partial: bool = False
) -> pd.Series | np.ndarray:
    """Average each value with those before it.

    Parameters
    ----------
    y : array_like
        The series.
    weights : array_like
        The weight of the current value, then of the one before, and so on back.
        They are scaled to sum to 1.
    partial : bool, default False
        What to do where a value is missing or lies before the start of the series.
        By default the average is NaN there. If True, the weights of the remaining
        values are scaled to sum to 1; none may then be negative.

    Returns
    -------
    pandas.Series or numpy.ndarray
        Labelled if `y` is.

    Examples
    --------
    >>> weighted_average([4, 8, 16, 12], [3, 1])
    array([nan,  7., 14., 13.])
    >>> weighted_average([4, 8, 16, 12], [3, 1], partial=True)
    array([ 4.,  7., 14., 13.])
    """
    weights, series = as_values(weights, "weights", allow_empty=True), observe(y)
    if not abs(weights.sum()) > 1e-12 * np.abs(weights).sum():
        raise SpecificationError("weights must be numbers, none missing, whose sum is not 0.")
    n, observed = len(series.values), ~np.isnan(series.values)
    if not flag("partial", partial):
        _require(n, len(weights), f"An average with {len(weights):,} weights")
        absent = np.pad(~observed, (len(weights) - 1, 0), constant_values=True)
        totals = np.where(np.convolve(absent, weights != 0, "valid"), 0, weights.sum())
    elif (weights < 0).any():
        raise SpecificationError("With partial=True, weights must not be negative.")
    else:
        totals = np.convolve(observed, weights)[:n]
    sums = np.convolve(np.where(observed, series.values, 0), weights)[:n]
    return _like(series, np.divide(sums, totals, out=np.full(n, np.nan), where=totals != 0))


@dataclass(frozen=True, eq=False)
class SmoothingSpline:
    """A fitted smoothing spline. Call it to evaluate the curve at any times.

    Attributes
    ----------
    fittedvalues : pandas.Series or numpy.ndarray
        The curve at t = 1, ..., n, also where the series is missing.
    lam : float
        The penalty on curvature.
    rsquared : float
        The share of the variation about the mean that the curve explains; 1 for a
        constant series.
    sse : float
        The sum of squared differences between the series and the curve.
    """

    fittedvalues: pd.Series | np.ndarray = field(repr=False)
    lam: float
    rsquared: float
    sse: float
    _curve: Callable[..., np.ndarray] = field(repr=False)
    _ends: tuple[float, float] = field(repr=False)

    def __call__(self, t: ArrayLike) -> float | np.ndarray:
        """Evaluate the curve, which goes on as a straight line beyond the data.

        Parameters
        ----------
        t : float or array_like
            Times, counted so that the first row is at 1.

        Returns
        -------
        float or numpy.ndarray
            A float for a single time.
        """
        single = np.ndim(t) == 0
        times = as_values(np.reshape(t, 1) if single else t, "t", allow_empty=True)
        values = _natural(self._curve, self._ends, times)
        return float(values[0]) if single else values


def smoothing_spline(y: ArrayLike, lam: float | None = None) -> SmoothingSpline:
    """Fit a cubic smoothing spline against time, t = 1, ..., n.

    The curve f minimises Σ(y − f(t))² + lam ∫f″(t)² dt.

    Parameters
    ----------
    y : array_like
        The series, with at least five observed values. Missing ones are skipped.
    lam : float, optional
        The penalty, as in `scipy.interpolate.make_smoothing_spline`. At 0 the curve
        passes through every value; as it grows, the curve tends to the least-squares
        line. By default scipy chooses it, up to n, by generalised cross-validation.

    Returns
    -------
    SmoothingSpline
        With `fittedvalues`, `lam`, `rsquared` and `sse`; callable at new times.

    Examples
    --------
    >>> import exsmooth as es
    >>> spline = smoothing_spline(es.datasets.load("cod_catch"), lam=0.0478745)
    >>> round(spline.rsquared, 4), round(spline.sse)
    (0.8593, 3702)
    """
    if lam is not None and (lam := number("lam", lam)) < 0:
        raise SpecificationError(f"lam must not be negative; got {lam!r}.")
    series = observe(y)
    times, observed = np.arange(1.0, len(series.values) + 1), ~np.isnan(series.values)
    t, values = times[observed], series.values[observed]
    _require(len(t), 5, "A smoothing spline")
    centre, scale = np.median(values), np.ptp(values) or 1.0
    scaled = (values - centre) / scale
    curve = _fit_spline(t, scaled, lam)
    errors, total = scaled - curve(t), len(t) * scaled.var()
    if lam is None:
        lam = _penalty(curve, t, errors)
    curve.c = centre + scale * curve.c
    ends = (t[0], t[-1])
    return SmoothingSpline(
        fittedvalues=_like(series, _natural(curve, ends, times)),
        lam=lam,
        rsquared=float(1 - errors @ errors / total) if total else 1.0,
        sse=float(errors @ errors * scale**2),
        _curve=curve,
        _ends=ends,
    )


def _fit_spline(t: np.ndarray, values: np.ndarray, lam: float | None) -> "BSpline":
    """Smooth only the departure from the least-squares line, which no penalty changes."""
    from scipy.interpolate import make_smoothing_spline

    line = np.polynomial.Polynomial.fit(t, values, 1)
    if lam is None or lam <= _MAX_LAM:
        curve = make_smoothing_spline(t, values - line(t), lam=lam)
    elif np.ptp(t) ** 4 <= _MAX_LAM:
        # So stiff a curve is all but straight, and what bend remains falls as 1/lam.
        curve = make_smoothing_spline(t, values - line(t), lam=_MAX_LAM)
        curve.c = curve.c * (_MAX_LAM / lam)
    else:
        raise LimitError(f"lam is {lam:g}, above the limit of {_MAX_LAM:g} for so long a series.")
    # A line's B-spline coefficients are its values at the means of three successive knots.
    curve.c = curve.c + line(np.convolve(curve.t[1:-1], np.ones(3) / 3, "valid"))
    return curve


def _penalty(curve: Callable[..., np.ndarray], t: np.ndarray, errors: np.ndarray) -> float:
    """Recover the penalty that scipy chose and does not report.

    At the optimum each error is the penalty times the jump of the third derivative.
    """
    jumps = np.diff(curve((t[1:] + t[:-1]) / 2, 3), prepend=0, append=0)
    size = jumps @ jumps
    return max(float(errors @ jumps / size), 0.0) if size > 1e-24 else 0.0


def _natural(
    curve: Callable[..., np.ndarray], ends: tuple[float, float], t: np.ndarray
) -> np.ndarray:
    inside = np.clip(t, *ends)
    return curve(inside) + (t - inside) * curve(inside, 1)


def smoothing_weights(alpha: ArrayLike, n: int = 10) -> pd.DataFrame:
    """Tabulate the weight that simple exponential smoothing gives to each past value.

    Parameters
    ----------
    alpha : float or sequence of float
        One or several smoothing weights, from 0 to 1.
    n : int, default 10
        The number of observations.

    Returns
    -------
    pandas.DataFrame
        One column for each α. Lag j, where 0 is the latest value, has α(1 − α)^j.
        The last row has the (1 − α)^n that remains on the initial level, so that
        each column sums to 1.

    Examples
    --------
    >>> smoothing_weights([0.2, 0.6], n=3)
    alpha            0.2    0.6
    lag
    0              0.200  0.600
    1              0.160  0.240
    2              0.128  0.096
    initial level  0.512  0.064
    """
    n = count("n", n, limit=MAX_STEPS)
    given = alpha if np.iterable(alpha) and not isinstance(alpha, str) else [alpha]
    alphas = np.array([number("alpha", value) for value in given])
    if not len(alphas) or ((alphas < 0) | (alphas > 1)).any():
        raise SpecificationError(f"alpha must be one or more numbers from 0 to 1; got {alpha!r}.")
    weights = (1 - alphas) ** np.arange(n + 1)[:, None]
    weights[:-1] *= alphas
    lags = pd.Index([*range(n), "initial level"], name="lag")
    return pd.DataFrame(weights, lags, pd.Index(alphas, name="alpha"))


def plot_smoothing_weights(alpha: ArrayLike, n: int = 10, ax: "Axes | None" = None) -> "Figure":
    """Plot the weight that simple exponential smoothing gives to each past value.

    Parameters
    ----------
    alpha : float or sequence of float
        One or several smoothing weights, from 0 to 1.
    n : int, default 10
        The number of lags shown.
    ax : matplotlib.axes.Axes, optional
        Where to draw; a new figure by default.

    Returns
    -------
    matplotlib.figure.Figure
        The figure drawn on.

    See Also
    --------
    smoothing_weights : The same numbers as a table.
    """
    from .report._figures import weights_figure

    lags = smoothing_weights(alpha, n).iloc[:-1]
    return weights_figure(lags.set_axis(pd.RangeIndex(len(lags), name="lag")), ax=ax)


def _require(available: int, needed: int, what: str) -> None:
    if available < needed:
        raise TooFewObservationsError(
            f"{what} needs at least {needed:,} values; the series has {available:,}."
        )


def _like(series: Observations, values: np.ndarray) -> pd.Series | np.ndarray:
    return series.timeline.wrap(values, name=series.name)
