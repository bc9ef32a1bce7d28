# The evidence for a pulse and for a step at every date, from one pass forward and one back
# (de Jong and Penzer, 1998). The model is ETS(A,A,A) with its initial states integrated out.
#
# A pulse that is in the model is a missing value, and a step is a diffuse shock to the level, so a
# pass takes no longer for the breaks that it holds. Variances are in units of the errors' own.

cdef double BOUNDLESS = 1e6

cpdef enum:
    PULSE, STEP

cdef struct Pilot:
    double alpha, beta, gamma
    double seasonal_variance  # of the initial seasonals

cdef struct Shocks:
    Vector y
    Vector slots  # the state that holds each row's seasonal
    Matrix held  # for each kind and row, positive if the model has that break
    Vector errors, variances  # of each one-step prediction
    Matrix covariances  # of each error with the next state
    Matrix sizes, precisions  # for each kind and row, whether or not the model has that break
    Vector mean, spare
    Matrix spread
    Pilot pilot
    Py_ssize_t first  # the row at which the filter starts
    double squares, deviance

cdef extern from "kernels/duals.h" nogil:
    int fastest_shocks "FASTEST"(int (*)(Shocks*) except -1 nogil, Shocks*) except -1


cdef inline bint is_kept(Shocks* s, Py_ssize_t t) noexcept nogil:
    return not (isnan(s.y[t]) or s.held[PULSE][t] > 0.0)


cdef inline void add_gains(
    Vector row, double share, double alpha, double beta, double gamma, Py_ssize_t slot
) noexcept nogil:
    row[LEVEL] += share * alpha
    row[SLOPE] += share * beta
    row[slot] += share * gamma


cdef inline int filter_shocks(Shocks* s) except -1 nogil:
    """Run the Kalman filter. Its level has the next slope in it already."""
    cdef Vector a = s.mean, m
    cdef Matrix p = s.spread
    cdef double alpha = s.pilot.alpha + s.pilot.beta, beta = s.pilot.beta, gamma = s.pilot.gamma
    cdef double error, variance, volume = 1.0, log_volume = 0.0, squares = 0.0, count = -2.0
    cdef Py_ssize_t t = s.first, i, k
    clear(a)
    clear(p.flat())
    for i in range(p.rows):
        p[i][i] = BOUNDLESS if i < SEASON else s.pilot.seasonal_variance
    while t < s.y.size - 1 and not is_kept(s, t):
        t += 1
    a[LEVEL] = s.y[t] if is_kept(s, t) else 0.0
    for t in range(s.first, s.y.size):
        k, m = <Py_ssize_t>s.slots[t], s.covariances[t]
        if s.held[STEP][t] > 0.0:
            p[LEVEL][LEVEL] += BOUNDLESS
            volume /= BOUNDLESS
        for i in range(m.size):
            m[i] = p[LEVEL][i] + p[k][i]
        error, variance = s.y[t] - a[LEVEL] - a[k], 1.0 + m[LEVEL] + m[k]
        s.errors[t], s.variances[t] = error, variance
        m[LEVEL] += m[SLOPE] + alpha
        m[SLOPE] += beta
        m[k] += gamma
        a[LEVEL] += a[SLOPE]
        add_multiple(p[LEVEL], 1.0, p[SLOPE], m.size)
        for i in range(p.rows):
            p[i][LEVEL] += p[i][SLOPE]
        add_gains(p[LEVEL], alpha, alpha, beta, gamma, k)
        add_gains(p[SLOPE], beta, alpha, beta, gamma, k)
        add_gains(p[k], gamma, alpha, beta, gamma, k)
        if is_kept(s, t):
            add_multiple(a, error / variance, m, m.size)
            for i in range(p.rows):
                add_multiple(p[i], -m[i] / variance, m, m.size)
            squares += error * error / variance
            volume, count = volume * variance, count + 1.0
        if not 1e-100 < volume < 1e100:
            log_volume, volume = log_volume + log(volume), 1.0
    s.squares = squares
    s.deviance = count * log(squares + 1e-200) + log_volume + log(volume)
    return poll(2.0 * (s.y.size - s.first) * p.rows * p.rows)


cdef inline int smooth_shocks(Shocks* s) except -1 nogil:
    """After the filter, find the size of each possible break and the precision of that."""
    cdef Vector r = s.mean, nm = s.spare, m
    cdef Matrix n = s.spread
    cdef double variance, surprise, explained, score, information
    cdef Py_ssize_t t, i, k
    clear(r)
    clear(n.flat())
    for t in range(s.y.size - 1, -1, -1):
        k, m, variance = <Py_ssize_t>s.slots[t], s.covariances[t], s.variances[t]
        clear(nm)
        surprise, explained = s.errors[t], 0.0
        for i in range(n.rows):
            add_multiple(nm, m[i], n[i], m.size)
        for i in range(n.rows):
            surprise -= m[i] * r[i]
            explained += m[i] * nm[i]
        r[SLOPE] += r[LEVEL]
        nm[SLOPE] += nm[LEVEL]
        add_multiple(n[SLOPE], 1.0, n[LEVEL], m.size)
        for i in range(n.rows):
            n[i][SLOPE] += n[i][LEVEL]
        if is_kept(s, t):
            score, information = surprise / variance, (1.0 + explained / variance) / variance
            s.sizes[PULSE][t], s.precisions[PULSE][t] = score / information, information
            r[LEVEL] += score
            r[k] += score
            for i in range(n.rows):
                nm[i] = nm[i] / variance - (0.5 * information if i == LEVEL or i == k else 0.0)
                n[i][LEVEL] -= nm[i]
                n[i][k] -= nm[i]
            add_multiple(n[LEVEL], -1.0, nm, m.size)
            add_multiple(n[k], -1.0, nm, m.size)
        else:
            s.sizes[PULSE][t], s.precisions[PULSE][t] = surprise, 1.0 / (variance - explained)
        information = n[LEVEL][LEVEL]
        if s.held[STEP][t] > 0.0:
            s.sizes[STEP][t] = BOUNDLESS * r[LEVEL]
            s.precisions[STEP][t] = 1.0 / (BOUNDLESS * (1.0 - BOUNDLESS * information))
        else:
            s.sizes[STEP][t], s.precisions[STEP][t] = r[LEVEL] / information, information
    return poll(2.0 * s.y.size * n.rows * n.rows)
