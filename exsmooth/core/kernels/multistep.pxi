# The squared errors of the forecasts from one to several steps ahead, at given initial states.
#
# In a linear model the error h steps ahead is the last h one-step errors, each times its response.

cdef struct Multistep:
    Forecaster forecaster
    Filter filter
    Vector y, initial, response
    Vector errors  # one step ahead, after as many zeros as there are steps
    Vector seen, sums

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
    m.response, m.errors = workspace.vector(steps), workspace.vector(steps + m.y.size + STRIP)
    m.seen, m.sums = workspace.vector(m.y.size + STRIP), workspace.vector(STRIP)
    for t in range(m.y.size):
        m.seen[t] = not isnan(m.y[t])
    return m


cdef inline void fill_errors(Kind kind, Multistep* m) noexcept nogil:
    cdef Filter s = m.filter
    cdef Vector y = m.y, errors = m.errors.part(m.response.size, m.y.size)
    cdef double error
    cdef Py_ssize_t t
    s.clock.gaps.size = s.clock.scales.size = 0
    set_state(&s, m.initial)
    for t in range(y.size):
        error = y[t] - predict_row(kind, &s, t)
        errors[t] = error = 0.0 if isnan(y[t]) else error
        take_error(kind, &s, error)


cdef inline int sum_over_steps(Multistep* m) except -1 nogil:
    """Leave in `m.sums` the parts of the sum of squares."""
    cdef Kind kind = m.filter.form.kind
    cdef Py_ssize_t steps = m.response.size, t = 0, h
    cdef Strip ahead, squares, total = filled(0.0)
    kind.error, kind.trend, kind.season, kind.distribution = ADD, ADD, ADD, NORMAL
    if kind.cycles > 1 or kind.harmonic:
        fill_errors(kind, m)
    else:
        fill_errors(constant_kind(ADD, ADD, kind.ar), m)
    while t < m.y.size:
        ahead = squares = filled(0.0)
        for h in range(steps):
            ahead = ahead + m.response[h] * load_strip(m.errors, steps - h + t)
            squares = squares + ahead * ahead
        total = total + load_strip(m.seen, t) * squares
        t += STRIP
        if t % (256 * STRIP) == 0 or t >= m.y.size:
            poll(2.0 * steps * min(t, 256 * STRIP))
    store_strip(m.sums, 0, total)
    return 0


cdef double multistep_squares(Multistep* m, double* weights) except? -1 nogil:
    cdef double total = 0.0
    cdef Py_ssize_t j
    set_gains(m.filter.form, weights, &m.filter.gains)
    m.forecaster.filter.gains = m.filter.gains
    fill_response(&m.forecaster, m.response)
    fastest_sums(sum_over_steps, m)
    for j in range(STRIP):
        total += m.sums[j]
    return total
