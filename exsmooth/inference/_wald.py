"""Wald tests, by way of statsmodels."""

import numpy as np
from numpy.typing import ArrayLike
from statsmodels.base.model import LikelihoodModel, LikelihoodModelResults
from statsmodels.stats.contrast import ContrastResults

from ..estimation._fit import Fit
from ..exceptions import NotAvailableError
from ._covariance import covariance


def plain_results(model: LikelihoodModel, fit: Fit) -> LikelihoodModelResults:
    """Return the estimates in the arrays that statsmodels' tests work on."""
    if fit.spec.loss is not None:
        fit.spec.loss.refuse("Wald tests rest")
    plain = LikelihoodModelResults(model, fit.params, covariance(fit), use_t=True)
    plain.df_resid = fit.df_resid
    return plain


def t_test(plain: LikelihoodModelResults, *arguments: object) -> ContrastResults:
    """Test hypotheses one by one; one about parameters without a standard error gives NaN."""
    test = plain.t_test(*arguments)
    untestable = np.asarray(test.sd) == 0
    for field in ("tvalue", "statistic", "pvalue"):
        values = np.asarray(getattr(test, field))
        setattr(test, field, np.where(untestable.reshape(values.shape), np.nan, values))
    return test


def check_testable(
    plain: LikelihoodModelResults, r_matrix: ArrayLike, cov_p: ArrayLike | None
) -> None:
    """Refuse a joint hypothesis about a parameter without a standard error."""
    if (np.asarray(plain.t_test(r_matrix, cov_p).sd) == 0).any():
        raise NotAvailableError(
            "The hypothesis is about a parameter that is fixed, held at a bound or not "
            "identified, so it has no Wald test. Use lr_test."
        )
