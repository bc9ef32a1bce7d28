# Importance sampling of the weights, with the free states integrated out; see `_posterior`.

cdef struct Sampler:
    LeastSquares* task
    Region region
    Point point, origin
    Forecaster forecaster
    Filter onward  # carries the derivatives of the final state into the future
    Matrix future  # the regressors by step, and last a row that is 1 at the steps in a total
    Vector state, response, change, total
    double flat  # the number of free states without a prior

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
    if point.value == INFINITY or point.predicted_decrease == STALLED or point.squares == 0.0:
        return 0
    cdef double value = point.value
    if normal:
        value -= s.flat * log(point.squares)
    if task.stationary:
        value -= log(slope_precision(point.weights))
    for k in range(task.inverses.size):
        value -= log(task.inverses[k])
    deviance[0] = value if value < INFINITY else INFINITY
    return 0


cdef void finish_state(Sampler* s, Vector final) noexcept nogil:
    """Write the final state at the best initial ones, as `run` gives it, and its coefficients."""
    cdef LeastSquares* task = s.task
    cdef Vector step = notes_of(task, &s.point).last_step, effects = s.onward.clock.effects
    cdef Py_ssize_t i, k, h
    copy(task.state, s.state)
    copy(current_state(&task.filter), s.state)
    for i in range(task.form.size):
        for k in range(step.size):
            s.state[i] = s.state[i] + task.tangents[i][k] * step[k]
    clear(effects)
    for i in range(task.regressors.count):
        k = task.form.size + i
        s.state[k] = s.state[k] + (step[task.own[i]] if task.own[i] >= 0 else 0.0)
        for h in range(effects.size):
            effects[h] = effects[h] + s.state[k] * s.future[i][h]
    copy(s.state, final)
    shift_past(&task.filter, task.y.size, s.state, final)


cdef inline double whiten(LeastSquares* task, Vector change) noexcept nogil:
    """Return the variance of a sum of the free states, and leave its independent parts."""
    cdef double variance = 0.0, share
    cdef Py_ssize_t j, k
    for k in range(task.inverses.size - 1, -1, -1):
        share = task.inverses[k] * change[k]
        variance += share * change[k]
        for j in range(k if share else 0):
            change[j] = change[j] - share * task.normal[DIRECTIONS + k][DIRECTIONS + j]
    return variance


cdef inline void follow_states(
    Kind kind, Sampler* s, Vector each, Vector running
) noexcept nogil:
    cdef LeastSquares* task = s.task
    cdef Vector change = s.change
    cdef Gains[Dual] w
    cdef Py_ssize_t h, j, k
    set_dual_gains(task, -1, &w)
    for h in range(each.size):
        predict_row(kind, &s.onward, h)
        clear(change)
        for k in range(task.regressors.count):
            if task.own[k] >= 0:
                change[task.own[k]] = s.future[k][h]
        for j in range(task.tangents.columns // LANES):
            step_lanes(kind, &s.onward, task.tangents, &w, 1.0, j * LANES, NAN, 1.0, change)
        take_error(kind, &s.onward, 0.0)
        each[h] = whiten(task, change)
        for k in range(task.inverses.size):
            s.total[k] = s.total[k] + s.future[task.regressors.count][h] * change[k]
            running[h] = running[h] + s.total[k] * s.total[k] * task.inverses[k]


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


cdef Sampler* make_sampler(Workspace workspace, given, region, Matrix future, clock) except NULL:
    cdef Sampler* s = <Sampler*>workspace.take(1, sizeof(Sampler))
    cdef LeastSquares* task = make_least_squares(workspace, given, [])
    cdef Clock ahead = read_clock(clock, future.columns), onward
    cdef Vector past = task.filter.clock.ticks
    cdef Py_ssize_t h
    require(future.rows == task.regressors.count + 1, "a future that does not match the columns")
    require(not task.integrated, "states that are integrated already")
    require(not ahead.gaps.size, "uneven times to forecast")
    s.task, s.region, s.future = task, read_region(&task.form, region), future
    s.point = make_point(workspace, notes_size(task))
    s.origin = make_point(workspace, notes_size(task))
    ahead.effects = workspace.vector(future.columns if task.regressors.count else 0)
    onward, s.flat = ahead, task.inverses.size - task.stationary
    for h in range(task.prior.columns):
        s.flat -= task.prior[0][h] > 0.0
    s.forecaster = make_forecaster(workspace, &task.form, ahead, future.columns)
    onward.ticks = workspace.vector(future.columns)
    for h in range(future.columns):
        onward.ticks[h] = (
            (past[past.size - 1] + 1.0 if past.size else task.y.size)
            + (ahead.ticks[h] if ahead.ticks.size else h)
        )
    s.onward = make_filter(workspace, &task.form, onward)
    s.state, s.response = workspace.vector(task.state.size), workspace.vector(future.columns)
    s.change = workspace.vector(task.tangents.columns)
    s.total = workspace.vector(task.tangents.columns)
    return s


def sample_weights(given, region, proposal, uniform, future, contrasts, clock=None):
    """Draw weights, one set for each row of `uniform`, and forecast from each.

    `proposal` has rows of centres, spreads and powers, and like `uniform` a column for each of
    the region's dimensions. Returns each draw's share, its proposed point, weights, final state
    and sum of squares; the mean and the variance of each of `contrasts`, which are rows of
    multiples of the free states; and four tables by draw and step: the points, their variances,
    and what the states add to those of each and of their running total. The variances that come
    from the states are over sigma squared.
    """
    cdef Workspace workspace = Workspace()
    cdef Sampler* s = make_sampler(workspace, given, region, as_matrix(future), clock)
    cdef Matrix plan = as_matrix(proposal), numbers = as_matrix(uniform)
    cdef Matrix sums = as_matrix(contrasts)
    cdef Py_ssize_t draws = numbers.rows, steps = s.future.columns, k, i, j
    require(
        plan.rows == 3 and plan.columns == numbers.columns == s.region.dimensions,
        "a proposal that does not fit the region",
    )
    require(sums.columns == s.task.inverses.size, "contrasts that do not match the free states")
    tables, measured = np.zeros((4 * draws, steps)), np.zeros((2 * draws, sums.rows))
    found = (
        np.zeros(draws), np.zeros((draws, numbers.columns)), np.zeros((draws, s.task.form.slots)),
        np.zeros((draws, s.state.size)), np.zeros(draws), *measured.reshape(2, draws, sums.rows),
        *tables.reshape(4, draws, steps),
    )
    cdef Vector shares = as_vector(found[0]), squares = as_vector(found[4]), free_states
    cdef Matrix proposed = as_matrix(found[1]), weights = as_matrix(found[2])
    cdef Matrix states = as_matrix(found[3]), out = as_matrix(tables), of = as_matrix(measured)
    cdef double df = s.task.nobs - s.flat, lowest = INFINITY, density, deviance
    with nogil:
        free_states = notes_of(s.task, &s.point).states
        for k in range(draws):
            density = 1.0
            for i in range(numbers.columns):
                proposed[k][i] = cauchy(numbers[k][i], plan[0][i], plan[1][i], &density)
                s.point.position[s.region.axis[i]] = pow(max(proposed[k][i], 0.0), plan[2][i])
            weigh(s, &deviance)
            shares[k] = deviance + 2.0 * log(density)
            if not shares[k] < lowest + IGNORED:
                continue
            lowest, squares[k] = min(lowest, shares[k]), s.point.squares
            memcpy(weights[k].data, s.point.weights, weights.columns * sizeof(double))
            for i in range(sums.rows):
                for j in range(sums.columns):
                    of[k][i] = of[k][i] + sums[i][j] * free_states[j]
                copy(sums[i], s.change)
                of[draws + k][i] = whiten(s.task, s.change)
            finish_state(s, states[k])
            fill_moments(
                &s.forecaster, s.point.weights, states[k], squares[k] / df,
                Moments(out[k], out[draws + k], s.response),
            )
            fill_state_variances(s, out[2 * draws + k], out[3 * draws + k])
            poll((<double>steps + sums.rows) * (s.change.size + 10.0) * (s.change.size + 10.0))
        for k in range(draws):
            shares[k] = exp(0.5 * (lowest - shares[k])) if shares[k] < lowest + IGNORED else 0.0
    return found


def carry_draws(form, weights, states, sigma2, double df, y, Py_ssize_t steps):
    """Take draws on through the values `y`, in equal steps and without effects, and forecast.

    Returns the log of each draw's likelihood of those values, its final state and its sigma
    squared, and two tables by draw and step: the points, and their variances.
    """
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Vector values = as_vector(y), before = as_vector(sigma2)
    cdef Matrix gains = as_matrix(weights), origins = as_matrix(states)
    cdef Py_ssize_t draws = gains.rows, k, t
    require(gains.columns == model.slots and origins.columns == model.size, "unmatched draws")
    require(origins.rows == before.size == draws, "unmatched draws")
    cdef Filter s = make_filter(workspace, &model, read_clock(None, 0))
    cdef Forecaster f = make_forecaster(workspace, &model, read_clock(None, 0), steps)
    cdef Vector response = workspace.vector(steps)
    found = np.zeros(draws), np.zeros((draws, model.size)), np.zeros(draws)
    tables = np.zeros((2 * draws, steps))
    cdef Vector likelihoods = as_vector(found[0]), after = as_vector(found[2])
    cdef Matrix finals = as_matrix(found[1]), out = as_matrix(tables)
    cdef double w[WEIGHTS]
    cdef double mean, error, unit, squares, rows, jacobian
    with nogil:
        for k in range(draws):
            fill_weights(gains[k], w)
            set_gains(&model, w, &s.gains)
            set_state(&s, origins[k])
            squares, rows, jacobian = df * before[k], df, 0.0
            for t in range(values.size):
                mean = predict_row(model.kind, &s, t)
                error = 0.0 if isnan(values[t]) else values[t] - mean
                take_error(model.kind, &s, error)
                if not isnan(values[t]):
                    unit = mean if model.kind.error == MUL else 1.0
                    squares, rows = squares + (error / unit) ** 2, rows + 1.0
                    jacobian += log(unit)
            likelihoods[k] = 0.5 * (df * log(df * before[k]) - rows * log(squares)) - jacobian
            after[k] = squares / rows
            shift_past(&s, values.size, current_state(&s), finals[k])
            fill_moments(&f, w, finals[k], after[k], Moments(out[k], out[draws + k], response))
            poll(30.0 * (values.size + steps))
    return *found, tables[:draws], tables[draws:]
