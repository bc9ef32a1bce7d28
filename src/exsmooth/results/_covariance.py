"""Standard errors and Wald tests that survive weights on their bounds."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special
from statsmodels.base.model import LikelihoodModelResults

from .._typing import Array
from ..core._engine import ALPHA, BETA, GAMMA, PHI, allowed_range, weights_at
from ..core._region import Region
from ..exceptions import NotAvailableError
from ._fitted import Fitted
from ._names import STAR_NAMES, WEIGHT_NAMES, WEIGHT_OF

FREE, FIXED, ON_BOUND, NOT_IDENTIFIED = "", "fixed", "on bound", "not identified"

_TOUCHING = 1e-9


class Covariance(Fitted):
    """The part of a result that rests on the observed information."""

    @cached_property
    def _region(self) -> Region:
        region = self.model._region(self._solution.fixed)
        if self._form.season and self._weights[GAMMA] == 0 and region.limits[GAMMA].low <= 0:
            low, high = allowed_range(self._form, region, BETA, self._weights)
            if not low <= self._weights[BETA] <= high:  # allowed only while the season is still
                region = region.holding(GAMMA, 0.0)
        return region

    @cached_property
    def _placement(self) -> tuple[Array, dict[int, str]]:
        """The weights' position in the unit cube, and each weight's standing."""
        region, weights = self._region, self._weights
        position, standing = np.zeros(4), {}
        for which in range(self._form.slots):
            low, high = allowed_range(self._form, region, which, weights)
            if high > low:
                position[which] = (weights[which] - low) / (high - low)
            if any(WEIGHT_OF.get(name) == which for name in self._solution.fixed):
                standing[which] = FIXED
            elif self._perfect or (high <= low and region.limits[which].free):
                standing[which] = NOT_IDENTIFIED
            elif which == PHI and self.model._exact and weights[BETA] == 0:
                standing[which] = NOT_IDENTIFIED  # There is no slope to damp.
            else:
                near = min(abs(position[which]), abs(1 - position[which])) < _TOUCHING
                standing[which] = ON_BOUND if near else FREE
        return position, {which: standing[which] for which in self.model._form.weights}

    def _standing(self, name: str) -> str:
        if name in WEIGHT_OF:
            return self._placement[1][WEIGHT_OF[name]]
        if name in self._solution.fixed:
            return FIXED
        return (
            ON_BOUND
            if np.isclose(self._value(name), self.model._range(name), 1e-12, 0).any()
            else FREE
        )

    def _direction(self, which: int) -> Array:
        """Return how `params` move with one weight's position, the others' staying as they are."""
        position = self._placement[0]
        moved = position.copy()
        moved[which] += 1e-7 if position[which] < 0.5 else -1e-7
        here, there = weights_at(self._form, self._region, np.array([position, moved]))
        direction, weights = np.zeros(self._params.size), list(self.model._form.weights)
        if abs(there[which] - here[which]) > 0:
            direction[: len(weights)] = ((there - here) / (there - here)[which])[weights]
        else:
            direction[weights.index(which)] = 1.0
        return np.where(np.abs(direction) < 1e-7, 0.0, direction)

    @cached_property
    def cov_params_default(self) -> Array:
        """The inverse of the observed information, over the directions in which that is positive.

        At a bound the likelihood need not curve downwards. Such a weight is then held where it is,
        like a fixed one, and has no variance.
        """
        names, standing = self.model.param_names, self._placement[1]
        covariance = np.zeros((len(names), len(names)))
        if self._perfect or self._saturated or not self._estimated:
            return covariance
        others = [
            i
            for i, name in enumerate(names)
            if name not in WEIGHT_OF and self._standing(name) != FIXED
        ]
        inner, outer = ([w for w in standing if standing[w] == kind] for kind in (FREE, ON_BOUND))
        directions = np.array([*np.eye(len(names))[others], *map(self._direction, inner + outer)])
        if not directions.size:
            return covariance
        information, chain = self.model._balanced_information(self._params, self._solution.fixed)
        information = directions @ np.nan_to_num(information, posinf=0, neginf=0) @ directions.T
        directions = directions @ chain.T
        scales = np.sqrt(np.abs(np.diag(information)))
        scales[scales == 0] = 1.0
        information, directions = (
            information / np.outer(scales, scales),
            directions / scales[:, None],
        )
        kept = _positive_part(information, len(directions) - len(outer))
        return directions[kept].T @ np.linalg.solve(
            information[np.ix_(kept, kept)], directions[kept]
        )

    def _standard_error(self, name: str) -> float:
        """Return that of a parameter or, by the delta method, of a starred weight; or NaN."""
        names = self.model._parameters.names
        gradient = np.zeros(len(names))
        if name in STAR_NAMES.values():
            which, alpha, star = WEIGHT_OF[name], self._weights[ALPHA], self._value(name)
            unit = alpha if which == BETA else 1 - alpha
            if not unit or self._standing(name) == FIXED:
                return np.nan
            gradient[names.index(WEIGHT_NAMES[which])] = 1 / unit
            gradient[ALPHA] = (-star if which == BETA else star) / unit
        else:
            gradient[names.index(name)] = 1.0
        variance = gradient @ self.cov_params_default @ gradient
        rounding = 1e-10 * gradient**2 @ np.diag(self.cov_params_default)
        return float(np.sqrt(variance)) if variance > rounding else np.nan

    @cached_property
    def _bse(self) -> Array:
        variances = np.diag(self.cov_params_default)
        return np.sqrt(np.where(variances > 0, variances, np.nan))

    def _two_sided(self, t: Any) -> Any:
        return 2 * special.stdtr(self.df_resid, -np.abs(t))

    @property
    def bse(self) -> Any:
        """The standard errors; NaN where fixed, held at a bound or not identified."""
        return self._by_name(self._bse)

    @property
    def tvalues(self) -> Any:
        """The parameters over their standard errors."""
        return self._by_name(self._params / self._bse)

    @property
    def pvalues(self) -> Any:
        """The two-sided p-values of `tvalues`. For a weight, `lr_test` is the sounder test."""
        return self._by_name(self._two_sided(self._params / self._bse))

    def _plain(self) -> LikelihoodModelResults:
        """Return the estimates in the arrays that statsmodels' tests work on."""
        plain = LikelihoodModelResults(
            self.model, self._params, self.cov_params_default, use_t=True
        )
        plain.df_resid = self.df_resid
        return plain

    def cov_params(self, *args: Any, **kwargs: Any) -> Any:
        """Return the covariance of `params`, with zeros where `bse` is NaN.

        It takes the arguments of statsmodels' method.
        """
        if args or kwargs:
            return self._plain().cov_params(*args, **kwargs)
        return self._by_name(self.cov_params_default, self.model.param_names)

    def t_test(self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None) -> Any:
        """Test linear hypotheses one by one, as in statsmodels.

        A hypothesis about parameters without a standard error gives NaN.

        Examples
        --------
        >>> import exsmooth as es
        >>> res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
        >>> bool(res.t_test("smoothing_level = 1").pvalue < 0.001)
        True
        """
        test = self._plain().t_test(r_matrix, cov_p, use_t)
        untestable = np.asarray(test.sd) == 0
        for field in ("tvalue", "statistic", "pvalue"):
            values = np.asarray(getattr(test, field))
            setattr(test, field, np.where(untestable.reshape(values.shape), np.nan, values))
        return test

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> Any:
        """Test linear hypotheses jointly, as in statsmodels."""
        plain = self._plain()
        if invcov is None and (np.asarray(plain.t_test(r_matrix, cov_p).sd) == 0).any():
            raise NotAvailableError(
                "The hypothesis is about a parameter that is fixed, held at a bound or not "
                "identified, so it has no Wald test. Use lr_test."
            )
        return plain.wald_test(r_matrix, cov_p, invcov, use_f, df_constraints, scalar)


def _positive_part(information: Array, inner: int) -> list[int]:
    """Return the rows that keep a matrix with unit diagonal positive definite.

    Rows are taken in order. If not all fit, those from `inner` on must fit by a wide margin, lest
    a nearly flat direction at a bound swamp the variances of the others.
    """
    for margin in (1e-9, 0.1):
        rest, kept = information.copy(), []
        for i in range(len(rest)):
            if rest[i, i] > (1e-9 if i < inner else margin):
                kept.append(i)
                rest[i + 1 :, i + 1 :] -= np.outer(rest[i + 1 :, i], rest[i, i + 1 :] / rest[i, i])
        if len(kept) == len(rest):
            break
    return kept
