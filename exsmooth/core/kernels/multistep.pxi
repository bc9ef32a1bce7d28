# The squared errors of the forecasts from one to several steps ahead, at given initial states.
#
# In a linear model the error h steps ahead is the last h one-step errors, each times its response.

cdef struct Multistep:
    Forecaster forecaster
    Filter filter
    Vector y, initial, response
    Vector errors  # one step ahead, after as many zeros as there are steps
    Vector ahead, seen

cdef extern from "kernels/duals.h" nogil:
    int fastest_sums "FASTEST"(int (*)(Multistep*) except -1 nogil, Multistep*) except -1


cdef Multistep* make_multistep(Workspace workspace, Form* form, given) except NULL:
    """Read a `MultistepInput`."""
    cdef Multistep* m = <Multistep*>workspace.take(1, sizeof(Multistep))
    cdef Py_ssize_t steps = given.steps, t
    require(is_linear(form.kind) and steps > 0, "no linear forecasts")
    m.y, m.initial = as_vector(given.y), read_state(form, given.initial)
    m.filter = make_filter(workspace, form, read_clock(given.clock, m.y.size))
    require(not m.filter.clock.gaps.size, "uneven times to forecast")
    m.forecaster = make_forecaster(workspace, form, read_clock(None, 0), steps)
    m.response, m.errors = workspace.vector(steps), workspace.vector(steps + padded(m.y.size))
    m.ahead, m.seen = workspace.vector(padded(m.y.size)), workspace.vector(padded(m.y.size))
    for t in range(m.y.size):
        m.seen[t] = not isnan(m.y[t])
    return m


cdef inline int sum_over_steps(Multistep* m) except -1 nogil:
    """Leave in `m.errors[0]` the sum of squares."""
    cdef Filter s = m.filter
    cdef Kind kind = s.form.kind
    cdef Vector ahead = m.ahead, errors = m.errors, seen = m.seen
    cdef Py_ssize_t steps = m.response.size, t, h, j
    cdef double mean, response
    cdef double squares[LANES]
    kind.error, kind.trend, kind.season, kind.distribution = ADD, ADD, ADD, NORMAL
    set_state(&s, m.initial)
    for t in range(m.y.size):
        mean = predict_row(kind, &s, t)
        errors[steps + t] = m.y[t] - mean if seen[t] else 0.0
        take_error(kind, &s, errors[steps + t])
    clear(ahead)
    memset(squares, 0, sizeof(squares))
    for h in range(steps):
        response = m.response[h]
        for t in range(ahead.size):
            ahead[t] = ahead[t] + response * errors[steps - h + t]
        for t in range(ahead.size // LANES):
            for j in range(LANES):
                squares[j] += seen[t * LANES + j] * ahead[t * LANES + j] * ahead[t * LANES + j]
        poll(4.0 * ahead.size)
    errors[0] = squares[0] + squares[1] + squares[2] + squares[3]
    return 0


cdef double multistep_squares(Multistep* m, double* weights) except? -1 nogil:
    set_gains(m.filter.form, weights, &m.filter.gains)
    m.forecaster.filter.gains = m.filter.gains
    fill_response(&m.forecaster, m.response)
    fastest_sums(sum_over_steps, m)
    return m.errors[0]
