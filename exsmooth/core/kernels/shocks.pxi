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


cdef inline void add_lanes(Vector row, Py_ssize_t first, Lanes values) noexcept nogil:
    # A lone number that is written into a row would stall the next reading of its lanes.
    store(row, first, load(row, first) + values)


cdef inline double dot(Vector a, Vector b) noexcept nogil:
    cdef Lanes total = no_lanes()
    cdef Py_ssize_t j
    for j in range(a.size // LANES):
        total = total + load(a, j * LANES) * load(b, j * LANES)
    return (total[0] + total[1]) + (total[2] + total[3])


cdef inline int filter_shocks(Shocks* s) except -1 nogil:
    """Run the Kalman filter. Its level has the next slope in it already.

    Of the symmetric `p`, only the lanes from the diagonal on are kept up.
    """
    cdef Vector a = s.mean, m
    cdef Matrix p = s.spread
    cdef double alpha = s.pilot.alpha + s.pilot.beta, beta = s.pilot.beta, gamma = s.pilot.gamma
    cdef double error, variance, volume = 1.0, log_volume = 0.0, squares = 0.0, count = -2.0
    cdef double share
    cdef Py_ssize_t t = s.first, first, i, j, k, own
    cdef Lanes level = one_lane(LEVEL), gains = alpha * level + beta * one_lane(SLOPE), season, part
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
        own, season = k - k % LANES, gamma * one_lane(k % LANES)
        for j in range(own // LANES, m.size // LANES):
            store(m, j * LANES, load(p[LEVEL], j * LANES) + load(p[k], j * LANES))
        for i in range(own):
            m[i] = p[LEVEL][i] + p[i][k]
        error, variance = s.y[t] - a[LEVEL] - a[k], 1.0 + m[LEVEL] + m[k]
        s.errors[t], s.variances[t] = error, variance
        share = 1.0 / variance if is_kept(s, t) else 0.0
        add_lanes(m, 0, m[SLOPE] * level + gains)
        add_lanes(m, own, season)
        add_lanes(a, 0, a[SLOPE] * level)
        add_multiple(p[LEVEL], 1.0, p[SLOPE], m.size)
        for i in range(LANES):
            add_lanes(p[i], 0, p[i][SLOPE] * level)
        add_lanes(p[LEVEL], 0, alpha * gains)
        add_lanes(p[SLOPE], 0, beta * gains)
        add_lanes(p[k], 0, gamma * gains)
        add_lanes(p[LEVEL], own, alpha * season)
        add_lanes(p[SLOPE], own, beta * season)
        add_lanes(p[k], own, gamma * season)
        if share:
            add_multiple(a, error * share, m, m.size)
            for j in range(m.size // LANES):
                part = -share * load(m, j * LANES)
                for first in range(j + 1):
                    for i in range(LANES):
                        add_lanes(p[first * LANES + i], j * LANES, m[first * LANES + i] * part)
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
    cdef Py_ssize_t t, i, j, k, own
    cdef Lanes level = one_lane(LEVEL), slope = one_lane(SLOPE), season, even, odd
    clear(r)
    clear(n.flat())
    for t in range(s.y.size - 1, -1, -1):
        k, m, variance = <Py_ssize_t>s.slots[t], s.covariances[t], s.variances[t]
        own, season = k - k % LANES, one_lane(k % LANES)
        for j in range(m.size // LANES):
            even = odd = no_lanes()
            for i in range(n.rows // 2):
                even = even + m[2 * i] * load(n[2 * i], j * LANES)
                odd = odd + m[2 * i + 1] * load(n[2 * i + 1], j * LANES)
            store(nm, j * LANES, even + odd)
        surprise, explained = s.errors[t] - dot(m, r), dot(m, nm)
        add_lanes(r, 0, r[LEVEL] * slope)
        add_lanes(nm, 0, nm[LEVEL] * slope)
        add_multiple(n[SLOPE], 1.0, n[LEVEL], m.size)
        for i in range(n.rows):
            add_lanes(n[i], 0, n[i][LEVEL] * slope)
        if is_kept(s, t):
            score, information = surprise / variance, (1.0 + explained / variance) / variance
            s.sizes[PULSE][t], s.precisions[PULSE][t] = score / information, information
            add_lanes(r, 0, score * level)
            add_lanes(r, own, score * season)
            for j in range(m.size // LANES):
                store(nm, j * LANES, (1.0 / variance) * load(nm, j * LANES))
            add_lanes(nm, 0, -0.5 * information * level)
            add_lanes(nm, own, -0.5 * information * season)
            for i in range(n.rows):
                add_lanes(n[i], 0, -nm[i] * level)
                add_lanes(n[i], own, -nm[i] * season)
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
