"""What ``remove_data`` keeps of a fit."""

from dataclasses import replace

import numpy as np

from ..estimation._data import without_values
from ..estimation._fit import Fit, FitWithoutData
from ..estimation._loss_fitting import loss_of
from ..estimation._update import Tail
from ..forecasting._origins import final_origin
from ..inference._covariance import covariance
from ..inference._diagnostics import error_measures

# With more parameters than this, the covariance may well outweigh the data.
_LARGEST_KEPT_COVARIANCE = 100


def mean_absolute_innovation(fit: Fit) -> float:
    """Return it over the rows that count; NaN if none does."""
    if fit.remains is not None:
        return fit.remains.mae
    return float(np.abs(fit.innovations[fit.counted]).mean()) if fit.counted.any() else np.nan


def without_data(fit: Fit) -> Fit:
    """Return a fit that can forecast from its end and state its statistics, and no more."""
    if fit.remains is not None:
        return fit
    origin, data, mae = (
        final_origin(fit.whole),
        without_values(fit.data),
        mean_absolute_innovation(fit),
    )
    if isinstance(fit, Tail):
        origin = origin._replace(rows=origin.rows - fit.offset)
        remains = FitWithoutData(origin, fit.initial, (np.nan,) * 3, mae, None)
        return replace(fit, data=data, remains=remains, longer=without_data(fit.longer))
    kept = covariance(fit) if fit.params.size <= _LARGEST_KEPT_COVARIANCE else None
    remains = FitWithoutData(origin, fit.initial, error_measures(fit), mae, kept)
    return replace(fit, data=data, remains=remains, loss_value=fit.spec.loss and loss_of(fit))
