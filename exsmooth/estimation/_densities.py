"""Each row of a fit against its distribution given the past."""

import numpy as np

from .._typing import Array
from ._distributions import Distribution, Untransformed
from ._fit import Fit


def log_densities(fit: Fit) -> Array:
    """Return each row's, on the model's scale; NaN where it does not count."""
    return fit.family.log_density(fit.y, *fit.one_step)


def quantile_residuals(fit: Fit, since: int = 0) -> Array:
    """Return those from the row `since`, standard normal if the model holds; NaN if uncounted."""
    residuals = fit.family.normal_scores(*(each[since:] for each in (fit.y, *fit.one_step)))
    return np.where(fit.counted[since:], residuals, np.nan)


def given_means(
    fit: Fit, shares: Array, means: Array, variances: Array | None = None
) -> Distribution:
    """Return the mixture, on the scale of the data, of the distributions with these means."""
    variances = fit.family.variances(means) if variances is None else variances
    mixture = fit.family.mixture(shares, means, variances)
    return mixture if fit.power is None else Untransformed(mixture, fit.power)
