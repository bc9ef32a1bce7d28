"""What ``remove_data`` keeps of a fit."""

from dataclasses import replace

from ..estimation._data import without_values
from ..estimation._extension import mean_absolute_innovation
from ..estimation._fit import Fit, FitWithoutData
from ..estimation._loss_fitting import bootstrap_samples, loss_of
from ..forecasting._origins import final_origin
from ..inference._covariance import covariance
from ..inference._diagnostics import error_measures

# With more parameters than this, the covariance may well outweigh the data.
_LARGEST_KEPT_COVARIANCE = 100


def without_data(fit: Fit) -> Fit:
    """Return a fit that can forecast from its end and state its statistics, and no more."""
    if fit.remains is not None:
        return fit
    kept = covariance(fit) if fit.params.size <= _LARGEST_KEPT_COVARIANCE else None
    measures, mae = error_measures(fit), mean_absolute_innovation(fit)
    bare = replace(
        fit,
        data=without_values(fit.data),
        remains=FitWithoutData(final_origin(fit), fit.initial, measures, mae, kept),
        loss_value=fit.spec.loss and loss_of(fit),
    )
    bootstrap_samples(bare).update(bootstrap_samples(fit))
    return bare
