# What the step is told of each row, beside its value.

cdef struct Clock:  # Each is empty if the rows do not differ in it.
    Vector gaps  # the time before each row
    Vector ticks  # its place on the seasonal clock
    Vector effects  # x′θ
    Vector scales  # of its error


cdef Vector by_row(given, Py_ssize_t rows, str name) except *:
    cdef Vector out
    memset(&out, 0, sizeof(out))
    if given is not None:
        out = as_vector(given)
        if out.size != rows:
            require(False, f"{name} that do not match the rows")
    return out


cdef Clock read_clock(clock, Py_ssize_t rows) except *:
    cdef Py_ssize_t t
    gaps, ticks, effects, scales = (None, None, None, None) if clock is None else clock
    cdef Clock out = Clock(
        by_row(gaps, rows, "gaps"), by_row(ticks, rows, "ticks"),
        by_row(effects, rows, "effects"), by_row(scales, rows, "scales"),
    )
    for t in range(out.ticks.size):
        require(fabs(out.ticks[t]) < 1e15, "a tick out of range")
    return out


cdef void fill_uneven_gains(
    Form* form, double weight, Vector y, Vector gaps, Vector alphas, Vector betas
) noexcept nogil:
    """Write alpha and beta at each observation.

    A wait of d since the last observed value earns the weight 1 - (1 - weight)**d. Brown's
    method smooths the times as it smooths the data; its line runs through the two smoothed points.
    """
    # How far the smoothed time trails the present, and the twice smoothed time trails that.
    cdef double lag = (1.0 - weight) / weight if weight > 0.0 else INFINITY
    cdef double second_lag = lag, wait = 0.0, alpha, beta, kept, reach
    cdef Py_ssize_t t
    for t in range(gaps.size):
        wait += gaps[t]
        alpha = beta = 0.0
        if not isnan(y[t]) and weight > 0.0:
            kept = pow(1.0 - weight, wait)
            alpha = 1.0 - kept
            if form.brown:
                reach = second_lag + alpha * (lag + wait)
                lag, second_lag = kept * (lag + wait), kept * reach
                beta = alpha / reach
                alpha += beta * lag
            wait = 0.0
        alphas[t], betas[t] = alpha, beta


def uneven_gains(form, double weight, y, gaps):
    """Return a row of alpha and a row of beta, with a column for each value of `y`."""
    cdef Form model = read_form(form)
    require(as_vector(y).size == as_vector(gaps).size, "gaps that do not match the rows")
    gains = np.empty((2, as_vector(y).size))
    cdef Matrix out = as_matrix(gains)
    fill_uneven_gains(&model, weight, as_vector(y), as_vector(gaps), out[0], out[1])
    return gains
