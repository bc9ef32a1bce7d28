# The Kalman filter of a linear model, with the exact diffuse start of Durbin and Koopman (2012,
# section 5.2). It takes any series, at a cost in the square of the state's size.

cdef struct Kalman:
    Filter filter  # for its gains and its phase
    Matrix data  # a row for each regressor, and last y
    Matrix means  # the state of each
    Matrix known, diffuse  # the covariance: its finite part, and the multiple of infinity
    Matrix spare
    Vector shock, gain, diffuse_gain
    Py_ssize_t pending  # observations that it still takes to fix the states
    Regression fit
    # If these have a size, they receive y's predictions, their relative variances (infinite while
    # diffuse), and the forecasts made at the same moments for `ahead` rows later.
    Vector predictions, variances, forecasts
    Py_ssize_t ahead
    Filter future

cdef double NO_DIFFUSE_PART = 1e-7

cdef extern from "kernels/duals.h" nogil:
    int fastest_filter "FASTEST"(int (*)(Kalman*) except -1 nogil, Kalman*) except -1


cdef Kalman* make_kalman(Workspace workspace, Form* form, Matrix data, Clock clock) except NULL:
    cdef Kalman* f = <Kalman*>workspace.take(1, sizeof(Kalman))
    cdef Py_ssize_t width = padded(form.size)
    require(
        is_linear(form.kind) and form.kind.distribution == NORMAL,
        "a model with no exact likelihood",
    )
    require(data.rows > 0 and not clock.gaps.size, "no series in equal steps")
    clock.effects.size = clock.scales.size = 0  # The data come without their regression.
    f.filter, f.future = make_filter(workspace, form, clock), make_filter(workspace, form, clock)
    f.data, f.means = data, workspace.matrix(data.rows, width)
    f.known, f.diffuse = workspace.matrix(form.size, width), workspace.matrix(form.size, width)
    f.spare = workspace.matrix(form.size if form.kind.ar else SEASON, width)
    f.shock, f.gain = workspace.vector(width), workspace.vector(width)
    f.diffuse_gain = workspace.vector(width)
    f.fit = make_regression(workspace, data.rows)
    return f


cdef inline double advance_covariance(
    Kind kind, Kalman* f, Matrix covariance, Vector gain
) noexcept nogil:
    """Move a covariance one step on, and return the prediction's variance.

    The covariance of the next state with the prediction is left in `gain`.
    """
    cdef Py_ssize_t i, j
    for i in range(covariance.rows):
        gain[i] = advance(kind, &f.filter, covariance[i], 0.0)
    # By symmetry the other side is done already, but for the states that move without an error.
    for j in range(f.spare.rows):
        for i in range(covariance.rows):
            f.spare[j][i] = covariance[i][j]
    for j in range(f.spare.rows):
        advance(kind, &f.filter, f.spare[j], 0.0)
        for i in range(covariance.rows):
            covariance[j][i] = f.spare[j][i]
    return advance(kind, &f.filter, gain, 0.0)


cdef inline void add_outer(Matrix target, double scale, Vector left, Vector right) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(target.rows):
        if fabs(scale * left[i]) > 1e-100:  # far above the subnormals, on which processors crawl
            add_multiple(target[i], scale * left[i], right, right.size)


cdef void start_filter(Kalman* f, double* weights, bint diffuse) noexcept nogil:
    """Start from unknown states, or from known ones if not `diffuse`."""
    cdef Form* form = f.filter.form
    cdef Gains[double]* w = &f.filter.gains
    cdef Py_ssize_t i
    set_gains(form, weights, w)
    f.future.gains, f.pending = w[0], 0
    clear(f.means.flat())
    clear(f.known.flat())
    clear(f.diffuse.flat())
    restart(&f.fit)
    if not diffuse:
        return
    # The level and the seasonals share one direction, so the last seasonal starts at zero.
    for i in range(SEASON):
        if i == LEVEL or (form.kind.trend != NONE and not form.kind.damped):
            f.diffuse[i][i] = 1.0
    for i in range(SEASON, form.cycle[0].first + form.cycle[0].size - (not form.kind.harmonic)):
        f.diffuse[i][i] = 1.0
    for i in range(form.size):
        f.pending += f.diffuse[i][i] > 0.0
    # A damped slope and the deviation start from their stationary distribution.
    cdef double spread = 1.0 / (1.0 - w.rho * w.rho), shared = w.phi * w.rho
    if form.kind.ar:
        f.known[form.size - 1][form.size - 1] = spread
    if form.kind.damped:
        spread *= w.beta / (1.0 - shared)
        f.known[SLOPE][SLOPE] = spread * w.beta * (1.0 + shared) / (1.0 - w.phi * w.phi)
        if form.kind.ar:
            f.known[SLOPE][form.size - 1] = f.known[form.size - 1][SLOPE] = spread


cdef inline int filter_rows(Kind kind, Kalman* f) except -1 nogil:
    cdef Py_ssize_t last = f.data.rows - 1, t, c
    cdef double variance = 0.0, precision = 0.0, before, diffuse_variance, prediction, error
    cdef Form* form = f.filter.form
    cdef bint diffuse, observed, steady = False
    cdef bint level_alone = form.size == SEASON + 1 and form.kind.trend == NONE
    for t in range(f.data.columns):
        if f.forecasts.size and t + f.ahead < f.data.columns:
            f.forecasts[t] = forecast_from(kind, &f.future, f.means[last], t, f.ahead)
        phase_at_row(kind, form, &f.filter.phase, f.filter.clock.ticks, t)
        observed, diffuse, before = not isnan(f.data[last][t]), False, variance
        steady = steady and observed
        if not steady:
            for c in range(f.shock.size // LANES):
                store(f.shock, c * LANES, no_lanes())
            advance(kind, &f.filter, f.shock, 1.0)
            variance = 1.0 + advance_covariance(kind, f, f.known, f.gain)
            diffuse_variance = 0.0
            if f.pending:
                diffuse_variance = advance_covariance(kind, f, f.diffuse, f.diffuse_gain)
            diffuse = diffuse_variance > NO_DIFFUSE_PART
            precision = 1.0 / (diffuse_variance if diffuse else variance)
            add_multiple(f.gain, 1.0, f.shock, f.gain.size)
            add_outer(f.known, 1.0, f.shock, f.shock)

        for c in range(last + 1):
            prediction = advance(kind, &f.filter, f.means[c], 0.0)
            f.fit.row[c] = error = f.data[c][t] - prediction
            if observed:
                add_multiple(
                    f.means[c], error * precision, f.diffuse_gain if diffuse else f.gain,
                    f.gain.size,
                )
        if f.predictions.size:
            f.predictions[t], f.variances[t] = prediction, INFINITY if diffuse else variance

        if observed and diffuse:
            add_outer(f.diffuse, -precision, f.diffuse_gain, f.diffuse_gain)
            add_outer(f.known, variance * precision * precision, f.diffuse_gain, f.diffuse_gain)
            add_outer(f.known, -precision, f.diffuse_gain, f.gain)
            add_outer(f.known, -precision, f.gain, f.diffuse_gain)
            f.pending -= 1
        elif observed:
            if not steady:
                add_outer(f.known, -precision, f.gain, f.gain)
            absorb(&f.fit, 0, variance, precision, NEGLIGIBLE)
            # With no error left in a lone level, each row's covariance is the last one's.
            steady = level_alone and variance == before == 1.0
        if t % 64 == 0:
            poll(64.0 * (f.gain.size + 10.0) * (f.gain.size + 10.0 + f.ahead))
    return 0


cdef inline int filter_any(Kalman* f) except -1 nogil:
    if is_classical(f.filter.form.kind):
        return filter_rows(constant_kind(ADD, ADD, False), f)
    return filter_rows(f.filter.form.kind, f)


cdef int run_kalman(Kalman* f, double* weights, bint diffuse) except -1 nogil:
    start_filter(f, weights, diffuse)
    return fastest_filter(filter_any, f)


def filter_series(form, weights, y, clock=None):
    """Return the predictions of `y`, their relative variances, and the final state, as in `run`."""
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Vector values = as_vector(y)
    cdef Kalman* f = make_kalman(
        workspace, &model, as_rows(values, 0, 1, values.size), read_clock(clock, values.size)
    )
    cdef double w[WEIGHTS]
    read_weights(&model, weights, w)
    (predictions, variances), final = np.empty((2, values.size)), np.empty(model.size)
    f.predictions, f.variances = as_vector(predictions), as_vector(variances)
    with nogil:
        run_kalman(f, w, True)
    shift_past(&f.filter, values.size, f.means[0], as_vector(final))
    return predictions, variances, final


def unseen_covariance(form, weights, y, clock=None):
    """Return the covariance that gaps leave in the final state, relative to sigma squared.

    The initial states count as known, so it is zero for a complete series.
    """
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Vector values = as_vector(y)
    cdef Kalman* f = make_kalman(
        workspace, &model, as_rows(values, 0, 1, values.size), read_clock(clock, values.size)
    )
    cdef double w[WEIGHTS]
    cdef Py_ssize_t i, j
    read_weights(&model, weights, w)
    covariance = np.empty((model.size, model.size))
    cdef Matrix out = as_matrix(covariance)
    with nogil:
        run_kalman(f, w, False)
        for i in range(model.size):
            shift_past(&f.filter, values.size, f.known[i], f.gain)
            for j in range(model.size):
                f.diffuse[j][i] = f.gain[j]
        for i in range(model.size):
            shift_past(&f.filter, values.size, f.diffuse[i], out[i])
    return covariance
