# The step on duals, row after row: the normal equations of the conditional likelihood.
#
# Every normal likelihood is a sum of squares. The residual is y - mean; under multiplicative
# errors it is the relative error times the geometric mean of the predictions. The other
# distributions give the rows of Fisher scoring; see `densities`.
#
# The directions of differentiation are the weights that can move, and then the free initial states.

cdef enum:
    # The columns of the Jacobian. SHARE turns a row into the derivative of the log prediction.
    SHARE, RESIDUAL, DIRECTIONS
    CHUNK = 128  # Its rows are folded into the normal matrix this many at a time, to stay in cache.
    WEIGHT_BLOCKS = 3  # of lanes, enough for all the weights

cdef double GAIN_NUDGE = 1e-6

cdef struct LeastSquares:
    Form form
    Py_ssize_t nobs  # observed values
    double perfect  # the value at which the fit is exact
    bint stationary  # whether the slope, the second free state, has its stationary prior
    Vector y
    Matrix regressors  # a row for each
    Vector origin  # initial states = origin + basis @ free states
    Matrix basis
    int moving  # weights
    int moved[WEIGHTS]  # which they are

    # The input and output of one pass.
    double* weights
    Vector free_states
    bint only_equations
    double squares, log_scale  # The squares are infinite at an infeasible point.
    double deviance  # unless the errors are normal
    Matrix normal
    Matrix solution  # for each free state: its best step, and how that follows each weight

    Smoother smoother
    Vector state  # with the regression coefficients
    Matrix seeds, tangents  # the derivatives of each state: initial and running
    Matrix gain_seeds  # the derivatives of each weight
    Matrix nudged_gains  # at uneven times: alphas and betas to either side of the weight
    Matrix jacobian
    Vector inverses  # of the free states' pivots
    Matrix spare


cdef LeastSquares* make_least_squares(Workspace room, given, list moved) except NULL:
    """Read a `ConditionalInput`, to be differentiated also by the weights in `moved`."""
    cdef LeastSquares* task = <LeastSquares*>room.take(1, sizeof(LeastSquares))
    cdef Py_ssize_t i, size, width
    task.form, task.nobs = read_form(given.form), given.nobs
    task.perfect, task.stationary = given.perfect, given.stationary
    task.y, task.origin = as_vector(given.y), as_vector(given.origin)
    task.basis, task.moving = as_matrix(given.basis), len(moved)
    if given.regressors is not None:
        task.regressors = as_matrix(given.regressors)
        require(task.regressors.columns == task.y.size, "regressors that do not match the rows")
    size = task.form.size + task.regressors.rows
    require(task.origin.size == size == task.basis.rows, "states that do not fit the model")
    require(not task.stationary or task.basis.columns > SLOPE, "no slope for its prior")
    require(task.moving <= task.form.slots, "too many weights")

    width = padded(task.moving + task.basis.columns)
    task.smoother = make_smoother(room, &task.form, read_clock(given.clock, task.y.size))
    task.state, task.inverses = room.vector(size), room.vector(task.basis.columns)
    task.seeds, task.tangents = room.matrix(size, width), room.matrix(size, width)
    task.gain_seeds = room.matrix(WEIGHTS, WEIGHT_BLOCKS * LANES)
    task.nudged_gains = room.matrix(4, task.smoother.clock.gaps.size)
    task.jacobian, task.spare = room.matrix(CHUNK, width + LANES), room.matrix(2, width + LANES)
    width = padded(DIRECTIONS + task.moving + task.basis.columns)
    task.normal = room.matrix(width, width)
    task.solution = room.matrix(task.basis.columns, padded(DIRECTIONS + task.moving))
    for i in range(task.moving):
        task.moved[i] = moved[i]
        require(0 <= task.moved[i] < task.form.slots, "a weight that the model lacks")
        task.gain_seeds[task.moved[i]][i] = 1.0
    for i in range(size):
        copy(task.basis[i], task.seeds[i].part(task.moving, task.basis.columns))
    return task


cdef inline void step_lanes(
    Kind kind, LeastSquares* task, Smoother* s, Matrix tangents, Gains[Dual]* w, double gap,
    Py_ssize_t j, double y, Lanes regression, double scale, Vector row,
) noexcept nogil:
    """Take four derivatives through the step that `s` has just predicted.

    Those of the mean, times `scale`, go into `row`. The values are the same for every `j`, so the
    compiler works them out once for the whole row.
    """
    cdef Components[Dual] x
    cdef Prediction[Dual] next
    cdef Lanes old[MOST_CYCLES]
    cdef Lanes mean
    cdef int k
    x.level = dual(s.now.level, load(tangents[LEVEL], j))
    x.slope = dual(s.now.slope, load(tangents[SLOPE], j))
    if kind.distribution == STUDENT:
        x.scale = dual(s.now.scale, load(tangents[scale_at(s.form)], j))
    if kind.ar:
        x.deviation = dual(s.now.deviation, load(tangents[s.state.size - 1], j))
    for k in range(kind.cycles):
        old[k] = season_change(kind, s.form, &s.dial, k, tangents, j)
        x.season[k] = dual(s.now.season[k], old[k])

    predict(kind, w, &x, gap, &next)
    mean = next.mean.change + regression
    store(row, j, scale * mean)
    correct(
        kind, w, &next,
        dual(0.0 if isnan(y) else y - s.next.mean, (0.0 if isnan(y) else -1.0) * mean), &x
    )

    store(tangents[LEVEL], j, x.level.change)
    store(tangents[SLOPE], j, x.slope.change)
    if kind.ar:
        store(tangents[s.state.size - 1], j, x.deviation.change)
    for k in range(kind.cycles):
        move_season_change(kind, s.form, &s.dial, k, tangents, j, old[k], x.season[k].change)


cdef inline void set_dual_gains(LeastSquares* task, int block, Gains[Dual]* w) noexcept nogil:
    """Set the gains with their derivatives in one block of lanes; in none if that is negative."""
    cdef Dual weights[WEIGHTS]
    cdef int which
    for which in range(WEIGHTS):
        weights[which] = dual(
            task.weights[which],
            load(task.gain_seeds[which], block * LANES) if block >= 0 else no_lanes(),
        )
    set_gains(&task.form, &weights[0], w)


cdef inline void set_uneven_gains(
    LeastSquares* task, Py_ssize_t t, Py_ssize_t j, Gains[Dual]* w
) noexcept nogil:
    cdef Lanes seed = load(task.gain_seeds[ALPHA], 0) if j == 0 else no_lanes()
    w.alpha = dual(task.smoother.alphas[t], task.nudged_gains[0][t] * seed)
    w.beta = dual(task.smoother.betas[t], task.nudged_gains[1][t] * seed)


cdef void differentiate_uneven_gains(LeastSquares* task) noexcept nogil:
    """Use differences: at a weight of 0 or 1 the derivatives themselves may be infinite."""
    cdef Matrix gains = task.nudged_gains
    cdef Vector gaps = task.smoother.clock.gaps
    cdef double high = min(task.weights[<int>ALPHA] + GAIN_NUDGE, 1.0)
    cdef double low = max(task.weights[<int>ALPHA] - GAIN_NUDGE, 0.0)
    cdef Py_ssize_t t, i
    fill_uneven_gains(&task.form, high, task.y, gaps, gains[0], gains[1])
    fill_uneven_gains(&task.form, low, task.y, gaps, gains[2], gains[3])
    for i in range(2):
        for t in range(gaps.size):
            gains[i][t] = (gains[i][t] - gains[i + 2][t]) / (high - low)


cdef inline Lanes regression_change(
    LeastSquares* task, Matrix regressors, Py_ssize_t t, Py_ssize_t j
) noexcept nogil:
    cdef Lanes total = no_lanes()
    cdef Py_ssize_t r
    for r in range(regressors.rows):
        total = total + regressors[r][t] * load(task.tangents[task.form.size + r], j)
    return total


cdef inline void forget(Vector tangents) noexcept nogil:
    """Zero the derivatives that have died away, before they become slow subnormal numbers."""
    cdef Py_ssize_t i
    for i in range(tangents.size):
        tangents[i] = 0.0 if fabs(tangents[i]) < 1e-100 else tangents[i]


cdef inline int differentiate(Kind kind, bint plain, LeastSquares* task) except -1 nogil:
    """Run through the data. A `plain` task has no clock or regressors, and four weights at most."""
    cdef Smoother s = task.smoother
    cdef Matrix tangents = task.tangents, jacobian = task.jacobian
    cdef Gains[Dual] blocks[WEIGHT_BLOCKS]
    cdef Gains[Dual] w  # for the lanes that hold no weight
    cdef Gains[Dual]* gains
    cdef Vector row
    cdef Term term
    cdef Scores sums = Scores(0.0, 0.0, 0.0, 0.0)
    cdef double squares = 0.0, log_scale = 0.0, product = 1.0, gap = 1.0
    cdef double y, mean, error, residual, scale, share, per_mean
    cdef Py_ssize_t first = 0, rows, t, j, r
    cdef Py_ssize_t moving = LANES if plain else padded(task.moving)
    if plain:
        s.clock.gaps.size = s.clock.ticks.size = 0
    for j in range(moving // LANES):
        set_dual_gains(task, j, &blocks[j])
    set_dual_gains(task, -1, &w)

    while first < task.y.size:
        rows = min(<Py_ssize_t>CHUNK, task.y.size - first)
        for t in range(first, first + rows):
            y, mean = task.y[t], predict_row(kind, &s, t)
            for r in range(0 if plain else task.regressors.rows):
                y -= task.regressors[r][t] * task.state[s.state.size + r]
            error = residual = scale = share = 0.0
            if not isnan(y):
                if not is_feasible(kind, &s.now, &s.next):
                    return 0
                error = residual = y - mean
                scale = -1.0
                if kind.error == MUL:
                    per_mean = 1.0 / mean
                    residual, scale, share = error * per_mean, -y * per_mean * per_mean, -mean / y
                    product *= mean
                    if not 1e-100 < product < 1e100:
                        log_scale, product = log_scale + log(product), 1.0
            squares += residual * residual
            if kind.distribution != NORMAL and not isnan(y):
                if kind.distribution == STUDENT:
                    term = student_term(kind, y, mean, s.gains.shape, s.now.scale, &sums)
                else:
                    term = count_term(kind, y, mean, s.gains.shape, &sums)
                sums.deviance += term.deviance
                scale = sqrt(term.information)
                residual = term.pull / scale
            row = jacobian[t - first]
            row[SHARE], row[RESIDUAL] = share, residual
            row = row.part(DIRECTIONS, tangents.columns)

            if plain:
                step_lanes(kind, task, &s, tangents, &blocks[0], 1.0, 0, y, no_lanes(), scale, row)
                j = LANES
                while j < row.size:
                    step_lanes(kind, task, &s, tangents, &w, 1.0, j, y, no_lanes(), scale, row)
                    j += LANES
            for j in range(0 if plain else row.size // LANES):
                gains = &blocks[j] if j * LANES < moving else &w
                if s.clock.gaps.size:
                    gap = s.clock.gaps[t]
                    set_uneven_gains(task, t, j, gains)
                step_lanes(
                    kind, task, &s, tangents, gains, gap, j * LANES, y,
                    regression_change(task, task.regressors, t, j * LANES), scale, row,
                )
            take_error(kind, &s, error)
        fold(jacobian, rows, task.normal)
        first += rows
        if first < task.y.size:
            forget(tangents.flat())
        poll(rows * (jacobian.columns + 10.0) * (jacobian.columns + 10.0))
    if kind.distribution in (STUDENT, NEGBIN):
        add_direct_rows(
            kind, task.nobs, s.gains.shape, s.now.scale, &sums, task.gain_seeds[SHAPE],
            task.seeds[scale_at(s.form)], jacobian[0].part(RESIDUAL, tangents.columns + 1),
            jacobian[1].part(RESIDUAL, tangents.columns + 1),
        )
        fold(jacobian, 2, task.normal)
    task.smoother, task.deviance = s, sums.deviance
    task.squares, task.log_scale = squares, log_scale + log(product)
    return 0


cdef inline double slope_precision(double* weights) noexcept nogil:
    """Return the innovations' variance over the stationary variance of a damped slope."""
    return (1.0 - weights[<int>PHI] ** 2) / max(weights[<int>BETA] ** 2, 1e-40)


cdef inline void include_geometric_mean(LeastSquares* task) noexcept nogil:
    """Add to each Jacobian row its residual times the mean derivative of the log predictions."""
    cdef Matrix normal = task.normal
    cdef Vector drift = task.spare[0], pull = task.spare[1]
    cdef Py_ssize_t i
    for i in range(normal.rows):
        drift[i] = normal[i][SHARE] / task.nobs if i >= DIRECTIONS else 0.0
        pull[i] = normal[i][RESIDUAL] + 0.5 * task.squares * drift[i] if i >= RESIDUAL else 0.0
    for i in range(DIRECTIONS, normal.rows):
        add_multiple(normal[i], pull[i], drift, i + 1)
        add_multiple(normal[i], drift[i], pull, i + 1)


cdef inline void set_initial_states(LeastSquares* task) noexcept nogil:
    cdef double total
    cdef Py_ssize_t i, k
    for i in range(task.state.size):
        total = task.origin[i]
        for k in range(task.basis.columns):
            total += task.basis[i][k] * task.free_states[k]
        task.state[i] = total


cdef inline int linearise(LeastSquares* task) except -1 nogil:
    """Form the normal equations at the task's weights and free states."""
    cdef Kind kind = task.form.kind
    cdef Clock clock = task.smoother.clock
    cdef double precision
    cdef Py_ssize_t i
    set_initial_states(task)
    set_weights(&task.smoother, task.weights, task.y)
    set_state(&task.smoother, task.state)
    copy(task.seeds.flat(), task.tangents.flat())
    clear(task.normal.flat())
    if clock.gaps.size:
        differentiate_uneven_gains(task)

    task.squares = INFINITY
    if (
        kind.cycles > 1 or kind.harmonic or kind.distribution != NORMAL or kind.trend == MUL
        or (kind.ar and (task.moving > LANES or not is_linear(kind))) or not task.tangents.columns
        or task.regressors.rows or clock.gaps.size or clock.ticks.size
    ):
        differentiate(kind, False, task)
    # Given constants, the compiler drops every branch that the commonest kinds do not need.
    elif kind.ar:
        differentiate(constant_kind(ADD, ADD, True), True, task)
    elif kind.season == MUL:
        differentiate(constant_kind(kind.error, MUL, False), True, task)
    else:
        differentiate(constant_kind(kind.error, ADD, False), True, task)

    if kind.distribution != NORMAL:
        task.normal[RESIDUAL][RESIDUAL] = 0.0  # Eliminating the states leaves minus their gain.
        return 0
    if kind.error == MUL:
        include_geometric_mean(task)
    if task.stationary:
        precision, i = slope_precision(task.weights), DIRECTIONS + task.moving + SLOPE
        task.normal[i][i] = task.normal[i][i] + precision
        task.normal[i][RESIDUAL] = task.normal[i][RESIDUAL] + precision * task.free_states[SLOPE]
        task.squares += precision * task.free_states[SLOPE] ** 2
    task.normal[RESIDUAL][RESIDUAL] = task.squares
    return 0
