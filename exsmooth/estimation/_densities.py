"""Each row's distribution given the past, where that is not normal."""

import numpy as np
from scipy import special, stats

from .._checks import DEFAULT_SEED
from .._typing import Array
from ..core._counts import count_cdf, dispersion_of
from ..core._engine import MUL
from ._fit import Fit


def _spreads(fit: Fit) -> Array:
    """Return the scale of each t error."""
    return fit.value("scale") * (fit.predictions if fit.form.error == MUL else np.ones(fit.nobs))


def log_densities(fit: Fit) -> Array:
    """Return each row's, on the model's scale; NaN where the value is missing."""
    if not fit.form.counts:
        return stats.t.logpdf(fit.y, fit.value("df"), fit.predictions, _spreads(fit))
    if not (dispersion := dispersion_of(fit.form, fit.weights)):
        return stats.poisson.logpmf(fit.y, fit.predictions)
    return stats.nbinom.logpmf(fit.y, 1 / dispersion, 1 / (1 + dispersion * fit.predictions))


def scaled_errors(fit: Fit) -> Array:
    """Return t errors over their scale."""
    return (fit.y - fit.predictions) / _spreads(fit)


def quantile_residuals(fit: Fit, since: int = 0) -> Array:
    """Return residuals from the row `since`, standard normal if the model holds; NaN if uncounted.

    Those of counts are drawn within each value's share of the probability (Dunn and Smyth 1996).
    """
    if fit.form.counts:
        dispersion, means = dispersion_of(fit.form, fit.weights), np.maximum(fit.predictions, 0)
        low, high = (count_cdf(fit.y - k, means, dispersion)[since:] for k in (1, 0))
        shares = low + (high - low) * np.random.default_rng(DEFAULT_SEED).random(low.size)
        residuals = special.ndtri(shares.clip(1e-300, 1 - 1e-16))
    else:
        z = scaled_errors(fit)[since:]
        tails = np.maximum(special.stdtr(fit.value("df"), -np.abs(z)), 1e-300)
        residuals = -np.sign(z) * special.ndtri(tails)
    return np.where(fit.counted[since:], residuals, np.nan)
