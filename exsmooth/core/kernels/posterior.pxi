# Importance sampling of the weights, with the free states integrated out; see `_posterior`.

cdef struct Sampler:
    LeastSquares* task
    Region region
    Point point, origin
    Forecaster forecaster
    Smoother onward  # carries the derivatives of the final state into the future
    Matrix future  # the regressors by step, and last a row that is 1 at the steps in a total
    Vector state, response, change, total

cdef double IGNORED = 30.0  # A draw whose deviance is this far above the best has no share.


cdef int weigh(Sampler* s, double* deviance) except -1 nogil:
    """Find the deviance at the sampler's point, with the free states integrated out."""
    cdef LeastSquares* task = s.task
    cdef Point* point = &s.point
    cdef Py_ssize_t k
    deviance[0] = INFINITY
    if not place(&s.region, point.position, point.weights):
        return 0
    cdef bint normal = task.form.kind.distribution == NORMAL
    cdef double slack = INFINITY if normal and is_linear(task.form.kind) else 1.0
    profile(task, point, &s.origin, INFINITY, slack)
    if point.value == INFINITY or point.doubt == STALLED or point.squares == 0.0:
        return 0
    cdef double value = point.value
    if normal:
        value -= (task.inverses.size - task.stationary) * log(point.squares)
    if task.stationary:
        value -= log(slope_precision(point.weights))
    for k in range(task.inverses.size):
        value -= log(task.inverses[k])
    deviance[0] = value if value < INFINITY else INFINITY
    return 0


cdef void finish_state(Sampler* s, Vector final) noexcept nogil:
    """Write the final state at the best initial ones, as `run` gives it, and its coefficients."""
    cdef LeastSquares* task = s.task
    cdef Vector step = notes_of(task, &s.point).last_step
    cdef Py_ssize_t i, k
    copy(task.state, s.state)
    copy(current_state(&task.smoother), s.state)
    for i in range(s.state.size):
        for k in range(step.size):
            s.state[i] = s.state[i] + task.tangents[i][k] * step[k]
    copy(s.state, final)
    shift_past(&task.smoother, task.y.size, s.state, final)


cdef inline void follow_states(
    Kind kind, Sampler* s, Vector each, Vector running
) noexcept nogil:
    cdef LeastSquares* task = s.task
    cdef Matrix regressors = as_rows(s.future.flat(), 0, task.regressors.rows, s.future.columns)
    cdef Vector change = s.change
    cdef Gains[Dual] w
    cdef double inverse, one, whole
    cdef Py_ssize_t h, j, k
    set_dual_gains(task, -1, &w)
    for h in range(each.size):
        predict_row(kind, &s.onward, h)
        for j in range(task.tangents.columns // LANES):
            step_lanes(
                kind, task, &s.onward, task.tangents, &w, 1.0, j * LANES, NAN,
                regression_change(task, regressors, h, j * LANES), 1.0, change,
            )
        take_error(kind, &s.onward, 0.0)
        one = whole = 0.0
        for k in range(task.inverses.size - 1, -1, -1):  # Whiten by the eliminated normal matrix.
            inverse = task.inverses[k]
            s.total[k] = s.total[k] + s.future[regressors.rows][h] * change[k]
            one += change[k] * change[k] * inverse
            whole += s.total[k] * s.total[k] * inverse
            inverse *= change[k]
            for j in range(k):
                change[j] = change[j] - inverse * task.normal[DIRECTIONS + k][DIRECTIONS + j]
        each[h], running[h] = one, whole


cdef void fill_state_variances(Sampler* s, Vector each, Vector running) noexcept nogil:
    """Write what the error in the states adds to each forecast's variance, and to their totals'.

    Both are relative to sigma squared.
    """
    cdef Kind kind = s.task.form.kind
    set_gains(s.onward.form, s.point.weights, &s.onward.gains)
    set_state(&s.onward, s.state)
    clear(s.total)
    if is_classical(kind):
        follow_states(classical(kind), s, each, running)
    else:
        follow_states(kind, s, each, running)


cdef double cauchy(double uniform, double centre, double spread, double* density) noexcept nogil:
    """Return a draw from a Cauchy distribution cut to [0, 1], and scale `density` by its own."""
    cdef double low = atan(-centre / spread), high = atan((1.0 - centre) / spread)
    cdef double standard = tan(low + uniform * (high - low))
    density[0] /= 1.0 + standard * standard
    return centre + spread * standard


cdef Sampler* make_sampler(Workspace room, given, region, Matrix future, clock) except NULL:
    cdef Sampler* s = <Sampler*>room.take(1, sizeof(Sampler))
    cdef LeastSquares* task = make_least_squares(room, given, [])
    cdef Clock ahead = read_clock(clock, future.columns), onward = ahead
    cdef Vector past = task.smoother.clock.ticks
    cdef Py_ssize_t h
    require(future.rows == task.regressors.rows + 1, "a future that does not match the regressors")
    require(not ahead.gaps.size, "uneven times to forecast")
    s.task, s.region, s.future = task, read_region(&task.form, region), future
    s.point, s.origin = make_point(room, notes_size(task)), make_point(room, notes_size(task))
    s.forecaster = make_forecaster(room, &task.form, ahead, future.columns)
    onward.ticks = room.vector(future.columns)
    for h in range(future.columns):
        onward.ticks[h] = (
            (past[past.size - 1] + 1.0 if past.size else task.y.size)
            + (ahead.ticks[h] if ahead.ticks.size else h)
        )
    s.onward = make_smoother(room, &task.form, onward)
    s.state, s.response = room.vector(task.state.size), room.vector(future.columns)
    s.change, s.total = room.vector(task.tangents.columns), room.vector(task.tangents.columns)
    return s


def sample_weights(
    given,
    region,
    proposal,
    uniform,
    future,
    clock=None,
):
    """Draw weights, one set for each row of `uniform`, and forecast from each.

    `proposal` has rows of centres, spreads and powers, and like `uniform` a column for each of
    the region's dimensions. Returns each draw's share, its proposed point, weights, final state
    and sum of squares, and four tables by draw and step: the points, their variances, and what
    the states add to those of each and of their running total, over sigma squared.
    """
    cdef Workspace room = Workspace()
    cdef Sampler* s = make_sampler(room, given, region, as_matrix(future), clock)
    cdef Matrix plan = as_matrix(proposal), numbers = as_matrix(uniform)
    cdef Py_ssize_t draws = numbers.rows, steps = s.future.columns, k, i
    require(
        plan.rows == 3 and plan.columns == numbers.columns == s.region.dimensions,
        "a proposal that does not fit the region",
    )
    tables = np.zeros((4 * draws, steps))
    found = (
        np.zeros(draws), np.zeros((draws, numbers.columns)), np.zeros((draws, s.task.form.slots)),
        np.zeros((draws, s.state.size)), np.zeros(draws), *tables.reshape(4, draws, steps),
    )
    cdef Vector shares = as_vector(found[0]), squares = as_vector(found[4])
    cdef Matrix proposed = as_matrix(found[1]), weights = as_matrix(found[2])
    cdef Matrix states = as_matrix(found[3]), out = as_matrix(tables)
    cdef double df = s.task.nobs - s.task.inverses.size + s.task.stationary
    cdef double lowest = INFINITY, density, deviance
    with nogil:
        for k in range(draws):
            density = 1.0
            for i in range(numbers.columns):
                proposed[k][i] = cauchy(numbers[k][i], plan[0][i], plan[1][i], &density)
                s.point.position[s.region.axis[i]] = pow(max(proposed[k][i], 0.0), plan[2][i])
            weigh(s, &deviance)
            shares[k] = deviance + 2.0 * log(density)
            if shares[k] < lowest + IGNORED:
                lowest, squares[k] = min(lowest, shares[k]), s.point.squares
                memcpy(weights[k].data, s.point.weights, weights.columns * sizeof(double))
                finish_state(s, states[k])
                fill_moments(
                    &s.forecaster, s.point.weights, states[k], squares[k] / df,
                    Moments(out[k], out[draws + k], s.response),
                )
                fill_state_variances(s, out[2 * draws + k], out[3 * draws + k])
                poll(<double>steps * (s.change.size + 10.0) * (s.change.size + 10.0))
        for k in range(draws):
            shares[k] = exp(0.5 * (lowest - shares[k])) if shares[k] < lowest + IGNORED else 0.0
    return found
