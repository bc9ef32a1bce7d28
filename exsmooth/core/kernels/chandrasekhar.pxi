# The exact likelihood of a classical linear model in time linear in the period (Morf, Sidhu and
# Kailath 1974). Its input is the data's seasonal differences, y[t] - y[t - period].
#
# With no trend or a damped one these are stationary, and their autocovariances are all it needs.
# An undamped trend takes one more difference. But if beta is tiny, the two unit roots make a long
# series' covariance singular in floating point. The slope is then a regression coefficient
# instead, and its wandering a term that falls in a straight line with the lag. That is the same
# likelihood, since a constant added to every autocovariance does not change it.

cdef struct Chandrasekhar:
    Form* form
    Matrix data  # a row for each regressor, and last y
    double* weights
    Py_ssize_t lags  # in a row; beyond them, each entry is `decay` times the last plus a drift
    double decay
    bint twice, drifting
    Vector response
    # Each row holds the lags, one spare entry, and its drift.
    Vector gain, change
    Matrix means  # a row for the slope, and one for each row of the data
    Regression fit

cdef extern from "kernels/duals.h" nogil:
    int fastest_recursion "FASTEST"(
        int (*)(Chandrasekhar*) except -1 nogil, Chandrasekhar*
    ) except -1


cdef Chandrasekhar* make_chandrasekhar(Workspace workspace, Form* form, Matrix data) except NULL:
    cdef Chandrasekhar* f = <Chandrasekhar*>workspace.take(1, sizeof(Chandrasekhar))
    require(is_linear(form.kind) and is_classical(form.kind), "a model that has no differences")
    require(data.rows > 0, "no series")
    f.form, f.data, f.lags = form, data, padded(form.cycle[0].size + 2)
    f.response = workspace.vector(form.cycle[0].size + 3)
    f.gain, f.change = workspace.vector(f.lags + LANES), workspace.vector(f.lags + LANES)
    f.means = workspace.matrix(data.rows + 1, f.lags + LANES)
    f.fit = make_regression(workspace, data.rows + 1)
    return f


cdef inline double fill_autocovariances(Chandrasekhar* f) noexcept nogil:
    """Return the variance, and put the autocovariances from lag 1 in the gain."""
    cdef Gains[double] w
    cdef Kind kind = f.form.kind
    cdef Vector response = f.response
    cdef Py_ssize_t m = f.form.cycle[0].size, order, lag, j
    cdef double power = 1.0, reach = 0.0, step = 0.0, variance = 0.0, tail, total, later
    cdef double lift = 0.0  # keeps the covariance positive definite; more would swamp the drift
    set_gains(f.form, f.weights, &w)
    f.twice = kind.trend != NONE and not kind.damped
    f.drifting = f.twice and (m * w.beta) ** 2 * (f.data.columns + m) < 1.0
    f.twice = f.twice and not f.drifting
    f.decay = w.phi if kind.damped else 1.0 if f.drifting else 0.0
    order = m + f.twice

    # The response of the differenced series to an innovation; past `order` it only decays.
    response[0] = 1.0
    for j in range(1, order + 2):
        power *= w.phi
        reach += power
        response[j] = w.alpha + w.beta * reach + (w.gamma[0] if j % m == 0 else 0.0)
    for j in range(order + 1, m - 1, -1):
        response[j] = response[j] - response[j - m]
    for j in range(order + 1 if f.twice else 0, 0, -1):
        response[j] = response[j] - response[j - 1]
    tail = response[order + 1] if kind.damped else 0.0
    if f.drifting:  # Set apart the lasting step that each innovation adds.
        step = m * w.beta
        lift = 2.0 * step * step * (f.data.columns + m)
        for j in range(order + 1):
            response[j] = response[j] - step
            lift += 2.0 * fabs(step * response[j])

    for lag in range(f.lags + 1):
        total, later = 0.0, tail
        for j in range(order + 1 - lag):
            total += response[j] * response[j + lag]
        if kind.damped:
            later *= pow(f.decay, max(lag - order - 1, 0))
            for j in range(max(order + 1 - lag, 0), order + 1):
                total += response[j] * later
                later *= f.decay
            total += tail * later / (1.0 - f.decay * f.decay)
        elif f.drifting:
            for j in range(lag, order + 1):
                total += step * response[j]
            total += lift - 0.5 * step * step * lag
        if lag:
            f.gain[lag - 1] = total
        else:
            variance = total
    f.gain[f.lags + 1] = -0.5 * step * step
    return variance


cdef inline double differenced(Chandrasekhar* f, Py_ssize_t row, Py_ssize_t t) noexcept nogil:
    if row == 0:
        return 1.0
    return f.data[row - 1][t] - f.data[row - 1][t - 1] if f.twice else f.data[row - 1][t]


cdef inline int recurse(Chandrasekhar* f) except -1 nogil:
    cdef double variance = fill_autocovariances(f), precision, surprise, lead
    cdef Vector gain = f.gain, change = f.change, means
    cdef Py_ssize_t lags = f.lags, drift = f.lags + 1, first = not f.drifting, quiet = 0, t, c, j
    cdef Lanes shifted, old
    copy(gain, change)
    clear(f.means.flat())
    restart(&f.fit)
    for t in range(f.twice, f.data.columns):
        precision = 1.0 / variance
        for c in range(first, f.means.rows):
            means = f.means[c]
            f.fit.row[c] = differenced(f, c, t) - means[0]
            surprise = f.fit.row[c] * precision if fabs(f.fit.row[c]) > 1e-100 else 0.0
            means[lags] = f.decay * means[lags - 1] + means[drift]
            means[drift] = means[drift] + surprise * gain[drift]
            for j in range(lags // LANES):
                store(
                    means, j * LANES, load(means, j * LANES + 1) + surprise * load(gain, j * LANES)
                )
        absorb(&f.fit, first, variance, precision, NEGLIGIBLE)

        lead = change[0] if fabs(change[0]) > 1e-20 else 0.0
        quiet = 0 if lead else quiet + 1
        if quiet <= lags:  # After that, the filter is in its steady state.
            surprise = lead * precision
            change[lags] = f.decay * change[lags - 1] + change[drift]
            gain[drift], change[drift] = (
                gain[drift] - surprise * change[drift], change[drift] - surprise * gain[drift]
            )
            for j in range(lags // LANES):
                shifted, old = load(change, j * LANES + 1), load(gain, j * LANES)
                store(gain, j * LANES, old - surprise * shifted)
                store(change, j * LANES, shifted - surprise * old)
            variance -= lead * surprise
        if t % 1024 == 0:
            poll(1024.0 * (lags + f.means.rows + 20.0) * (f.means.rows + 1.0))
    if f.drifting:  # The slope is integrated out.
        f.fit.log_variances += log(f.fit.factor[0][0])
    return 0
