"""The exact filters of the linear models, which integrate the initial states out.

`kalman` takes any series, with the exact diffuse start of Durbin and Koopman (2012, section 5.2).
`chandrasekhar` gives the same likelihood for a complete series in time linear in the period.

Both filter y and the regressors together, and leave their generalised least-squares problem in
`factor`: its last diagonal entry is the sum of squares. Both return the sum of log variances.
"""

import numpy as np

from ._compile import ZERO, Array, inlined, kernel, routine, shared
from ._form import LEVEL, NONE, SEASON, SLOPE, Form
from ._recursion import gains

_NEGLIGIBLE = 1e-100  # Far above the subnormal numbers, on which processors crawl.
_NO_DIFFUSE_PART = 1e-7


@inlined
def _absorb(factor: Array, weight: float) -> None:
    """Rotate the errors held in the last row of `factor` into its triangle (Gentleman 1973)."""
    last = factor.shape[1] - 1
    for i in range(last):
        entry = factor[last + 1, i]
        grown = factor[i, i] + weight * entry * entry
        if grown > 0.0:
            keep, take = factor[i, i] / grown, weight * entry / grown
            factor[i, i], weight = grown, weight * keep
            for j in range(i + 1, last + 1):
                other = factor[last + 1, j]
                factor[last + 1, j] = other - entry * factor[i, j]
                factor[i, j] = keep * factor[i, j] + take * other
    factor[last, last] += weight * factor[last + 1, last] ** 2


@routine
def _clear(matrix: Array) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            matrix[i, j] = 0.0


@routine
def _advance(work: Array, top: int, gain: int, slot: int, phi: float) -> float:
    """Move the covariance at row `top` one step on, and return the prediction's variance.

    The covariance of the next state with the prediction is left in row `gain`.
    """
    size = work.shape[1]
    for j in range(size):
        work[top + SLOPE, j] *= phi
        work[top + LEVEL, j] += work[top + SLOPE, j]
    for i in range(size):
        work[top + i, SLOPE] *= phi
        work[top + i, LEVEL] += work[top + i, SLOPE]
        work[gain, i] = work[top + i, LEVEL] + work[top + i, slot]
    return work[gain, LEVEL] + work[gain, slot]


@routine
def _add_outer(work: Array, top: int, scale: float, left: int, right: int) -> None:
    """Add `scale` times the outer product of two rows to the covariance at row `top`."""
    for i in range(work.shape[1]):
        multiple = scale * work[left, i]
        if abs(multiple) > _NEGLIGIBLE:
            for j in range(work.shape[1]):
                work[top + i, j] += multiple * work[right, j]


@shared
def kalman(
    form: Form, weights: Array, data: Array, work: Array, factor: Array, out: Array, ahead: int
) -> float:
    """Filter the rows of `data`: the regressors, and last y.

    `work` has ``2 * size + 3 + len(data)`` rows of the state's size. Its last is left with y's
    final state, the seasonals unrotated. Unless `ahead` is negative, the rows of `out` receive y's
    prediction, its relative variance (inf while diffuse), and the forecast made at the same moment
    for `ahead` steps later.
    """
    alpha, beta, gamma, phi = gains(form, weights)
    size, last = work.shape[1], data.shape[0] - 1
    known, vague, gain = ZERO, size, 2 * size
    vague_gain, shock, means = gain + 1, gain + 2, gain + 3
    reach = 0.0
    for _ in range(ahead):
        reach = phi * (reach + 1.0)
    _clear(work)
    _clear(factor)
    # The level and the seasonals share one direction, so the last seasonal starts at zero.
    for i in range(size - 1):
        work[vague + i, i] = 1.0
    pending = form.period
    if form.trend != NONE and not form.damped:
        pending += 1
    else:
        work[vague + SLOPE, SLOPE] = 0.0
        work[known + SLOPE, SLOPE] = beta * beta / (1.0 - phi * phi) if form.damped else 0.0
    work[shock, LEVEL], work[shock, SLOPE] = alpha, beta
    log_variances, product, slot = 0.0, 1.0, SEASON

    for t in range(data.shape[1]):
        work[shock, slot] = gamma
        variance = 1.0 + _advance(work, known, gain, slot, phi)
        vagueness = _advance(work, vague, vague_gain, slot, phi) if pending else 0.0
        diffuse, observed = vagueness > _NO_DIFFUSE_PART, not np.isnan(data[last, t])
        for i in range(size):
            work[gain, i] += work[shock, i]
        _add_outer(work, known, 1.0, shock, shock)
        work[shock, slot] = 0.0
        for c in range(last + 1):
            work[means + c, SLOPE] *= phi
            work[means + c, LEVEL] += work[means + c, SLOPE]
            prediction = work[means + c, LEVEL] + work[means + c, slot]
            factor[last + 1, c] = error = data[c, t] - prediction
            if ahead >= 0:
                out[0, t], out[1, t] = prediction, np.inf if diffuse else variance
                season = work[means + c, SEASON + (t + ahead) % form.period]
                out[2, t] = work[means + c, LEVEL] + reach * work[means + c, SLOPE] + season
            if observed:
                row, step = (vague_gain, error / vagueness) if diffuse else (gain, error / variance)
                for i in range(size):
                    work[means + c, i] += step * work[row, i]
        if observed and diffuse:
            _add_outer(work, vague, -1.0 / vagueness, vague_gain, vague_gain)
            _add_outer(work, known, variance / vagueness**2, vague_gain, vague_gain)
            _add_outer(work, known, -1.0 / vagueness, vague_gain, gain)
            _add_outer(work, known, -1.0 / vagueness, gain, vague_gain)
            pending -= 1
        elif observed:
            _add_outer(work, known, -1.0 / variance, gain, gain)
            _absorb(factor, 1.0 / variance)
            product *= variance
            if product > 1e100:
                log_variances, product = log_variances + np.log(product), 1.0
        slot = slot + 1 if slot < size - 1 else SEASON
    return log_variances + np.log(product)


@shared
def chandrasekhar(form: Form, weights: Array, data: Array, work: Array, factor: Array) -> float:
    """Filter differenced data, a stationary ARMA process (Morf, Sidhu and Kailath 1974)."""
    alpha, beta, gamma, phi = gains(form, weights)
    m, last = form.period, data.shape[0] - 1
    twice = form.trend != NONE and not form.damped
    order, decay = m + twice, phi if form.damped else 0.0
    response, gain, change, means = 0, 1, 2, 3
    _clear(factor)

    # The response of the differenced series to an innovation; past `order` it only decays.
    work[response, 0], power, total = 1.0, 1.0, 0.0
    for j in range(1, order + 2):
        power *= phi
        total += power
        work[response, j] = alpha + beta * total + (gamma if j % m == 0 else 0.0)
    for j in range(order + 1, m - 1, -1):
        work[response, j] -= work[response, j - m]
    for j in range(order + 1 if twice else 0, 0, -1):
        work[response, j] -= work[response, j - 1]
    tail = work[response, order + 1] if form.damped else 0.0
    variance = 0.0
    for lag in range(order + 2):
        total, later = 0.0, tail
        for j in range(order + 1):
            if j + lag <= order:
                total += work[response, j] * work[response, j + lag]
            else:
                total += work[response, j] * later
                later *= decay
        total += tail * later / (1.0 - decay * decay)
        if lag == 0:
            variance = total
        else:
            work[gain, lag - 1] = work[change, lag - 1] = total
            for c in range(last + 1):
                work[means + c, lag - 1] = 0.0

    log_variances, product = 0.0, 1.0
    for t in range(data.shape[1]):
        precision = 1.0 / variance
        for c in range(last + 1):
            factor[last + 1, c] = error = data[c, t] - work[means + c, 0]
            work[means + c, order + 1] = decay * work[means + c, order]
            for j in range(order + 1):
                work[means + c, j] = work[means + c, j + 1] + error * precision * work[gain, j]
        _absorb(factor, precision)
        product *= variance
        if not 1e-100 < product < 1e100:
            log_variances, product = log_variances + np.log(product), 1.0
        lead = work[change, 0] if abs(work[change, 0]) > _NEGLIGIBLE else 0.0
        work[change, order + 1] = decay * work[change, order]
        for j in range(order + 1):
            shifted, old = work[change, j + 1], work[gain, j]
            work[gain, j] = old - lead * precision * shifted
            work[change, j] = shifted - lead * precision * old
        variance -= lead * lead * precision
    return log_variances + np.log(product)


@kernel
def unseen_covariance(form: Form, weights: Array, y: Array) -> Array:
    """Return the covariance that gaps leave in the final state, relative to sigma squared.

    This is `kalman`'s with the initial states known, so it is zero for a complete series.
    """
    alpha, beta, gamma, phi = gains(form, weights)
    size, slot = form.period + 2, SEASON
    work, gain, shock = np.zeros((size + 2, size)), size, size + 1
    work[shock, LEVEL], work[shock, SLOPE] = alpha, beta
    for t in range(y.size):
        work[shock, slot] = gamma
        variance = 1.0 + _advance(work, ZERO, gain, slot, phi)
        _add_outer(work, ZERO, 1.0, shock, shock)
        if not np.isnan(y[t]):
            for i in range(size):
                work[gain, i] += work[shock, i]
            _add_outer(work, ZERO, -1.0 / variance, gain, gain)
        work[shock, slot] = 0.0
        slot = slot + 1 if slot < size - 1 else SEASON
    return work[:size]
