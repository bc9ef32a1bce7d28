# The step on duals, row after row: the Jacobian of a `LeastSquares`, folded as it comes.

cdef double GAIN_NUDGE = 1e-6


cdef inline void step_lanes(
    Kind kind, Filter* s, Matrix tangents, Gains[Dual]* w, double gap, Py_ssize_t j, double y,
    double scale, Vector row,
) noexcept nogil:
    """Take four derivatives through the step that `s` has just predicted.

    If there is an effect, `row` holds the derivatives of x′θ. Those of the mean, times `scale`,
    replace them. The values are the same for every `j`, so the compiler works them out once.
    """
    cdef Components[Dual] x
    cdef Prediction[Dual] next
    cdef Lanes old[MOST_CYCLES]
    cdef Lanes mean
    cdef int k
    x.level = dual(s.now.level, load(tangents[LEVEL], j))
    x.slope = dual(s.now.slope, load(tangents[SLOPE], j))
    if has_scale(kind.distribution):
        x.scale = dual(s.now.scale, load(tangents[scale_at(s.form)], j))
    if kind.ar:
        x.deviation = dual(s.now.deviation, load(tangents[s.state.size - 1], j))
    for k in range(kind.cycles):
        old[k] = season_change(kind, s.form, &s.phase, k, tangents, j)
        x.season[k] = dual(s.now.season[k], old[k])

    predict(kind, w, &x, gap, &next)
    if s.next.affected:
        mean = (1.0 if is_linear(kind) else s.next.effect) * load(row, j)
        affect(kind, dual(s.next.effect, mean), &next)
    next.scale, mean = s.next.scale, next.mean.change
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
        move_season_change(kind, s.form, &s.phase, k, tangents, j, old[k], x.season[k].change)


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
    w.alpha = dual(task.filter.alphas[t], task.nudged_gains[0][t] * seed)
    w.beta = dual(task.filter.betas[t], task.nudged_gains[1][t] * seed)


cdef void differentiate_uneven_gains(LeastSquares* task) noexcept nogil:
    """Use differences: at a weight of 0 or 1 the derivatives themselves may be infinite."""
    cdef Matrix gains = task.nudged_gains
    cdef Vector gaps = task.filter.clock.gaps
    cdef double high = min(task.weights[<int>ALPHA] + GAIN_NUDGE, 1.0)
    cdef double low = max(task.weights[<int>ALPHA] - GAIN_NUDGE, 0.0)
    cdef Py_ssize_t t, i
    fill_uneven_gains(&task.form, high, task.y, gaps, gains[0], gains[1])
    fill_uneven_gains(&task.form, low, task.y, gaps, gains[2], gains[3])
    for i in range(2):
        for t in range(gaps.size):
            gains[i][t] = (gains[i][t] - gains[i + 2][t]) / (high - low)


cdef inline void fill_regressors(
    LeastSquares* task, Matrix chunk, Py_ssize_t first
) noexcept nogil:
    """Put the rows of the free coefficients' columns from `first` on in their directions."""
    cdef Columns* x = &task.regressors
    cdef Py_ssize_t column, i, direction
    clear(chunk.flat())
    for column in range(0 if task.in_strips else x.count):
        if task.own[column] >= 0:
            i = task.cursor[column] if first else x.starts[column]
            direction = DIRECTIONS + task.moving + task.own[column]
            while i < x.starts[column + 1] and x.rows[i] < first + chunk.rows:
                chunk[x.rows[i] - first][direction] = x.values[i]
                i += 1
            task.cursor[column] = i


cdef inline void forget(Vector tangents) noexcept nogil:
    """Zero the derivatives that have died away, before they become slow subnormal numbers."""
    cdef Py_ssize_t i
    for i in range(tangents.size):
        tangents[i] = 0.0 if fabs(tangents[i]) < 1e-100 else tangents[i]


cdef inline int differentiate(
    Kind kind, bint plain, bint affected, LeastSquares* task
) except -1 nogil:
    """Run through the data. A `plain` task has four weights at most, and no gaps, ticks or scales.

    Only one that may be `affected` has effects. One `in_strips` is differentiated only by its
    weights here, and keeps every row.
    """
    cdef Filter s = task.filter
    cdef Matrix tangents = task.tangents, jacobian = task.jacobian
    cdef Gains[Dual] blocks[WEIGHT_BLOCKS]
    cdef Gains[Dual] w  # for the lanes that hold no weight
    cdef Gains[Dual]* gains
    cdef Vector row
    cdef Term term
    cdef Scores sums = Scores(0.0, 0.0, 0.0, 0.0)
    cdef double squares = 0.0, log_scale = 0.0, product = 1.0, gap = 1.0
    cdef double y, mean, error, residual, scale, share, per_mean
    cdef Py_ssize_t first = 0, rows, t, j
    cdef Py_ssize_t moving = LANES if plain else padded(task.moving)
    cdef Py_ssize_t directions = padded(task.moving) if task.in_strips else tangents.columns
    if plain:
        s.clock.gaps.size = s.clock.ticks.size = s.clock.scales.size = 0
    if not affected:
        s.clock.effects.size = 0
    for j in range(moving // LANES):
        set_dual_gains(task, j, &blocks[j])
    set_dual_gains(task, -1, &w)

    while first < task.y.size:
        rows = min(<Py_ssize_t>CHUNK, task.y.size - first)
        if task.in_strips:
            jacobian = as_rows(task.jacobian.flat(), first * STRIP, rows, STRIP)
        if s.clock.effects.size:
            fill_regressors(task, jacobian, first)
        for t in range(first, first + rows):
            y, mean = task.y[t], predict_row(kind, &s, t)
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
                if s.clock.scales.size:
                    residual, scale = residual / s.next.scale, scale / s.next.scale
                    share, product = share * s.next.scale, product * s.next.scale
                if (kind.error == MUL or s.clock.scales.size) and not 1e-100 < product < 1e100:
                    log_scale, product = log_scale + log(product), 1.0
            squares += residual * residual
            if kind.distribution != NORMAL and not isnan(y):
                term = row_term(kind, &s, y, &sums)
                sums.deviance += term.deviance
                scale = sqrt(term.information)
                residual = term.gradient / scale
            row = jacobian[t - first]
            row[SHARE], row[RESIDUAL] = share, residual
            row = row.part(DIRECTIONS, directions)

            if plain:
                step_lanes(kind, &s, tangents, &blocks[0], 1.0, 0, y, scale, row)
                j = LANES
                while j < row.size:
                    step_lanes(kind, &s, tangents, &w, 1.0, j, y, scale, row)
                    j += LANES
            for j in range(0 if plain else row.size // LANES):
                gains = &blocks[j] if j * LANES < moving else &w
                if s.clock.gaps.size:
                    gap = s.clock.gaps[t]
                    set_uneven_gains(task, t, j, gains)
                step_lanes(kind, &s, tangents, gains, gap, j * LANES, y, scale, row)
            take_error(kind, &s, error)
        fold(jacobian, rows, task.head if task.in_strips else task.normal)
        for t in range(rows if task.kept.rows else 0):
            copy(jacobian[t].part(0, task.kept.columns), task.kept[first + t])
        first += rows
        for j in range(tangents.rows if first < task.y.size else 0):
            forget(tangents[j].part(0, directions))
        poll(rows * (jacobian.columns + 10.0) * (jacobian.columns + 10.0))
    if has_shape(kind.distribution) or has_scale(kind.distribution):
        add_direct_rows(
            kind, task.nobs + task.flat, task.flat, s.gains.shape, s.now.scale, &sums,
            task.gain_seeds[SHAPE], task.seeds[scale_at(s.form)],
            jacobian[0].part(RESIDUAL, tangents.columns + 1),
            jacobian[1].part(RESIDUAL, tangents.columns + 1),
        )
        fold(jacobian, 2, task.normal)
    s.clock = task.filter.clock
    task.filter, task.deviance = s, sums.deviance
    task.squares, task.log_scale = squares, log_scale + log(product)
    return 0
