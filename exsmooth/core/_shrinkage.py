"""The variance of each block's prior, by the likelihood with its coefficients integrated out.

The likelihood alone would often put a variance at 0, and with it every interval of that block. So
the log of each standard deviation has a weak prior of its own: a hyperbolic secant about the size
of the errors, to the power `_LEAN`. See Chung et al. (2013) for the reason.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from .._typing import Array
from ._conditional import ConditionalProblem
from ._engine import NORMAL, normal_equations
from ._problem import Estimate
from ._region import Region
from ._search_plan import moderate_weights

_LEAN = 0.5
_MOST_ROUNDS, _MOST_UPDATES = 12, 40
# In units of deviance: the gain of an update, and of a round with a search, that ends them.
_LAST_UPDATE, _LAST_ROUND = 2e-3, 0.1
_LARGEST_VARIANCE = 1e8

Search = Callable[[ConditionalProblem, Estimate], Estimate]


def best_variances(
    problem: ConditionalProblem, near: Estimate, learning: bool = True
) -> tuple[Array, Estimate, float]:
    """Return the best variances at the weights of `near`, the estimate there, and the gain.

    These are MacKay's (1992) updates, on the likelihood's quadratic model at `near`. If that model
    is not exact, the estimate stays `near`. Without `learning`, so do the variances.
    """
    given, blocks = problem.given(near.states), problem.design.blocks if problem.design else None
    assert given.prior is not None
    assert blocks is not None
    squares, gradient, normal = normal_equations(given._replace(prior=None), near.weights, [])
    variances, size = problem.variances, gradient.size
    if not np.isfinite(squares):
        return variances, near._replace(llf=-np.inf), 0.0
    # With the fitted states last, the factor's first rows are those of the integrated ones alone.
    order = np.roll(np.arange(size), given.integrated)
    gradient, normal = gradient[order], np.roll(normal, given.integrated, (0, 1))
    own, distances = slice(given.flat, given.integrated), given.prior[1][order]
    diagonal, precisions = np.diag(normal) * (1 + 1e-12) + 1e-300, np.zeros(size)
    deviances = []
    while True:
        precisions[own] = problem.precisions(variances)
        normal.flat[:: size + 1] = diagonal + precisions
        factor, failed = lapack.dpotrf(normal.T, lower=True)
        if failed:
            return problem.variances, near._replace(llf=-np.inf), 0.0
        slope = gradient + precisions * distances
        step = -lapack.dpotrs(factor, slope, lower=True)[0]
        left, sigma2 = precisions @ distances**2 + step @ slope, 1.0
        if problem.form.distribution == NORMAL:
            sigma2 = max(squares + left, 1e-12 * squares, 1e-300) / problem.nobs
            left = problem.nobs * np.log(sigma2)
        volume = 2 * np.log(factor.diagonal()[: own.stop]).sum() - np.log(precisions[own]).sum()
        deviances.append(left + volume + _LEAN * np.log(variances + 2 + 1 / variances).sum())
        done = not learning or len(deviances) == _MOST_UPDATES
        if done or (len(deviances) > 1 and abs(deviances[-2] - deviances[-1]) < _LAST_UPDATE):
            break
        inverse = lapack.dtrtri(factor[own, own], lower=True)[0]
        learnt = np.bincount(blocks, 1 - np.einsum("ij,ij->j", inverse, inverse) * precisions[own])
        sizes = np.bincount(blocks, (precisions * (distances + step) ** 2)[own]) / sigma2
        lean = _LEAN / (1 + variances)
        variances = variances * (sizes + lean) / (learnt.clip(0) + lean * variances)
        variances = variances.clip(1 / _LARGEST_VARIANCE, _LARGEST_VARIANCE)
    if problem.form.linear and problem.form.distribution == NORMAL and not problem.flat:
        states = problem.unscaled_states(given.origin + given.basis[:, order] @ step)
        value = problem.nobs * np.log(problem.nobs * sigma2) + volume
        near = problem.estimate_from(
            near.weights, problem.completed(states), value, problem.nobs * sigma2
        )
    return variances, near, deviances[0] - deviances[-1]


def learn_variances(
    problem: ConditionalProblem, near: Estimate, search: Search
) -> tuple[ConditionalProblem, Estimate]:
    """Take turns at the variances and at a `search` of the rest, from an estimate to start with."""
    for turn in range(_MOST_ROUNDS):
        variances, moved, gain = best_variances(problem, near)
        if turn and gain < _LAST_ROUND:
            break
        problem = problem.with_variances(variances)
        near = search(problem, near._replace(states=moved.states))
        if near.llf == -np.inf or near.sse == 0:
            break
    return problem, near


def maximise_with_variances(
    problem: ConditionalProblem, region: Region, limit: int
) -> tuple[ConditionalProblem, Estimate]:
    """Return the problem with its best variances, and its maximum."""
    twin = problem.twin()
    zeros = twin.unscaled_states(np.zeros(len(twin.basis)))
    variances, first, _ = best_variances(twin, Estimate(moderate_weights(twin.form), zeros, 0, 0))
    own, problem = twin is problem, problem.with_variances(variances)
    near = problem.rough_maximum(region, first.states if own and not problem.flat else None)
    if near.llf == -np.inf:
        return problem, near

    def search(problem: ConditionalProblem, near: Estimate) -> Estimate:
        return problem.maximise(region, near, thorough=False, limit=limit)

    return learn_variances(problem, near, search)
