# Forecast variances in closed form: the three classes of Hyndman et al. (2008), chapter 6.

cdef struct Moments:  # for each step ahead
    Vector points
    Vector variances  # only if `_variance.has_formula`
    Vector response  # of a value to an error that many steps before it

cdef struct Forecaster:
    Filter filter
    Vector spare  # as long as the horizon, and as the state

# Beyond so many steps, the few jumps of a seasonal clock no longer tell on a variance.
cdef Py_ssize_t MOST_FOLLOWED = 1000

cdef struct Spread:  # the second moments of level and slope
    double ll, lb, bb


cdef Forecaster make_forecaster(
    Workspace workspace, Form* form, Clock clock, Py_ssize_t steps
) except *:
    return Forecaster(make_filter(workspace, form, clock), workspace.vector(max(steps, form.size)))


cdef inline Spread sandwich(double a, double b, double c, double d, Spread m) noexcept nogil:
    """Return A M A' for A = [[a, b], [c, d]]."""
    cdef double top = a * m.ll + b * m.lb, corner = a * m.lb + b * m.bb
    return Spread(
        a * top + b * corner,
        c * top + d * corner,
        c * (c * m.ll + d * m.lb) + d * (c * m.lb + d * m.bb),
    )


cdef int class_three(Filter* s, Vector state, double sigma2, Vector variances) except -1 nogil:
    """Follow the mean and covariance of (level, slope) times each seasonal in turn.

    A step multiplies that pair by (F + G e)(1 + g e), where g is gamma at the seasonal's own steps
    and 0 at the others.
    """
    cdef double alpha = s.gains.alpha, beta = s.gains.beta, phi = s.gains.phi
    cdef double level, slope, base, spread, g, drift, second, a, c
    cdef Kind kind = classical(s.form.kind)
    cdef Spread now, first
    cdef Py_ssize_t slot, h
    cdef Py_ssize_t stop = s.form.size if s.clock.ticks.size else SEASON + variances.size
    for slot in range(SEASON, min(stop, s.form.size)):
        level, slope = state[LEVEL] * state[slot], state[SLOPE] * state[slot]
        now = Spread(0.0, 0.0, 0.0)
        for h in range(variances.size):
            phase_at_row(kind, s.form, &s.phase, s.clock.ticks, h)
            base, spread, g = level + phi * slope, now.ll + phi * (2.0 * now.lb + phi * now.bb), 0.0
            if s.phase.slot[0] == slot:
                variances[h], g = (1.0 + sigma2) * spread + sigma2 * base * base, s.gains.gamma[0]
            # The part of the step that is linear in e, the part in e^2, and the mean step.
            first = sandwich(
                alpha + g, phi * (alpha + g), beta, phi * (beta + g),
                Spread(now.ll + level * level, now.lb + level * slope, now.bb + slope * slope),
            )
            drift = sigma2 * g
            second = 2.0 * drift * drift * (spread + base * base)
            a, c = 1.0 + drift * alpha, drift * beta
            now = sandwich(a, phi * a, c, phi * (1.0 + c), now)
            now.ll += sigma2 * first.ll + second * alpha * alpha
            now.lb += sigma2 * first.lb + second * alpha * beta
            now.bb += sigma2 * first.bb + second * beta * beta
            level, slope = a * base, phi * slope + c * base
        poll(50.0 * variances.size)
    return 0


cdef void fill_response(Forecaster* f, Vector response) noexcept nogil:
    """Follow one error through the additive form of the model, in equal steps."""
    cdef Filter s = f.filter
    cdef Kind kind = s.form.kind
    cdef Py_ssize_t h
    kind.error, kind.trend, kind.season, kind.distribution = ADD, ADD, ADD, NORMAL
    s.clock.ticks.size = 0
    clear(f.spare)
    set_state(&s, f.spare)
    for h in range(response.size):
        response[h] = predict_row(kind, &s, h) + (h == 0)
        take_error(kind, &s, h == 0)


cdef int follow_each_error(Forecaster* f, double sigma2, Moments out) except -1 nogil:
    """Find the variances on a seasonal clock that jumps, where each error has its own response."""
    cdef Filter s = f.filter
    cdef Kind kind = s.form.kind
    cdef double own, effect
    cdef Py_ssize_t h, later
    kind.distribution = NORMAL
    clear(f.spare)
    clear(out.variances)
    for h in range(out.points.size):
        own = sigma2 * (out.points[h] ** 2 + out.variances[h] if kind.error == MUL else 1.0)
        out.variances[h] = out.variances[h] + own
        set_state(&s, f.spare)
        set_phase(kind, s.form, &s.phase, s.clock.ticks[h] - 1.0)
        for later in range(h, out.points.size):
            effect = predict_row(kind, &s, later)
            take_error(kind, &s, later == h)
            out.variances[later] = out.variances[later] + own * effect * effect
        poll(30.0 * out.points.size + s.form.size)
    return 0


cdef int fill_moments(
    Forecaster* f, double* weights, Vector state, double sigma2, Moments out
) except -1 nogil:
    cdef Filter* s = &f.filter
    cdef Kind kind = s.form.kind
    cdef Vector second_moments = f.spare
    cdef double total = 0.0
    cdef Clock clock = s.clock
    cdef Py_ssize_t h, j
    if clock.scales.size:  # The later errors are expected to be as large as the first.
        sigma2 *= clock.scales[0] * clock.scales[0]
    drop_effects(s)  # They move no state, so they can come last.
    set_gains(s.form, weights, &s.gains)
    fill_response(f, out.response)
    set_state(s, state)
    for h in range(out.points.size):
        out.points[h] = predict_row(kind, s, h)
        take_error(kind, s, 0.0)
        if kind.error == ADD:
            total += out.response[h] * out.response[h]
            out.variances[h] = sigma2 * total
        elif kind.season != MUL:
            total = 0.0
            for j in range(1, h + 1):
                total += out.response[j] * out.response[j] * second_moments[h - j]
            second_moments[h] = out.points[h] * out.points[h] + sigma2 * total
            out.variances[h] = sigma2 * (total + second_moments[h])
            if h > 256:
                poll(4.0 * h)
    if s.clock.ticks.size and kind.season == ADD and out.points.size <= MOST_FOLLOWED:
        follow_each_error(f, sigma2, out)
    if kind.error == MUL and kind.season == MUL and is_classical(kind):
        class_three(s, state, sigma2, out.variances)
    s.clock = clock
    for h in range(clock.effects.size):
        s.next.mean = out.points[h]
        affect(kind, effect_of(kind, clock.effects[h]), &s.next)
        out.points[h] = s.next.mean
        if kind.error == MUL:
            out.variances[h] = out.variances[h] * s.next.effect * s.next.effect
    return 0


def moments(form, weights, state, double sigma2, Py_ssize_t steps, clock=None):
    """Return the point forecasts of the next values, their variances, and an error's response."""
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Forecaster f = make_forecaster(workspace, &model, read_clock(clock, steps), steps)
    cdef Vector origin = read_state(&model, state)
    cdef double w[WEIGHTS]
    read_weights(&model, weights, w)
    require(not f.filter.clock.gaps.size, "uneven times to forecast")
    table = np.zeros((3, steps))
    cdef Matrix out = as_matrix(table)
    with nogil:
        fill_moments(&f, w, origin, sigma2, Moments(out[0], out[1], out[2]))
    return table[0], table[1], table[2]
