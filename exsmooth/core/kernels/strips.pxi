# The normal matrix of a linear model with many free states, in time linear in their number.
#
# A linear model filters each column alone: its Jacobian is J = AX, for a filter A and the sparse
# columns X. So J'J = X'(A'AX) needs no product of dense columns. A strip of columns goes forward
# through the step, back through the step's transpose, and is then multiplied by X'.

cdef extern from "kernels/duals.h" nogil:
    int fastest_strips "FASTEST"(int (*)(LeastSquares*) except -1 nogil, LeastSquares*) except -1


cdef inline double row_weight(LeastSquares* task, Py_ssize_t t) noexcept nogil:
    if isnan(task.y[t]):
        return 0.0
    return 1.0 / task.filter.clock.scales[t] if task.filter.clock.scales.size else 1.0


cdef inline void fill_strip(LeastSquares* task, Py_ssize_t first, Py_ssize_t count) noexcept nogil:
    """Set the columns and the initial states of `count` free states from `first` on."""
    cdef Columns* x = &task.regressors
    cdef Matrix strip = task.jacobian
    cdef Py_ssize_t t, i, j, column
    for t in range(strip.rows):
        # A trace of noise keeps responses from dying away into slow subnormal numbers.
        for j in range(STRIP):
            strip[t][j] = 1e-100 * ((t * t) & 1021)
    for column in range(x.count):
        j = task.own[column] - first
        for i in range(x.starts[column], x.starts[column + 1] if 0 <= j < count else 0):
            strip[x.rows[i]][j] = x.values[i]
    clear(task.strip_states.flat())
    for i in range(task.form.size):
        copy(task.basis[i].part(first, count), task.strip_states[i])


cdef inline void filter_strip(Kind kind, LeastSquares* task) noexcept nogil:
    """Replace each row by the derivatives of its mean, over its variance."""
    cdef Filter s = task.filter
    cdef Matrix strip = task.jacobian, states = task.strip_states
    cdef Gains[Dual] w
    cdef double weight
    cdef Py_ssize_t t, j
    set_dual_gains(task, -1, &w)
    memset(&s.now, 0, sizeof(s.now))  # The derivatives do not depend on the values.
    s.next.affected, s.next.effect, s.next.mean, s.next.scale = True, 0.0, 0.0, 1.0
    for t in range(strip.rows):
        phase_at_row(kind, s.form, &s.phase, s.clock.ticks, t)
        weight = row_weight(task, t)
        for j in range(STRIP // LANES):
            step_lanes(
                kind, &s, states, &w, 1.0, j * LANES, task.y[t], weight * weight, strip[t]
            )


cdef inline void transpose_step(
    Kind kind, Filter* s, Matrix adjoints, bint observed, Vector row, Py_ssize_t j
) noexcept nogil:
    """Take derivatives by the states after a row back to those before it, and by its mean.

    This is `correct` and then `predict`, each read backwards. `row` holds the derivatives by
    the mean alone, and receives those through the later rows too.
    """
    cdef Gains[double]* w = &s.gains
    cdef Lanes level = load(adjoints[LEVEL], j), slope = load(adjoints[SLOPE], j)
    cdef Lanes error = w.alpha * level + w.beta * slope, mean
    cdef Lanes season[MOST_CYCLES]
    cdef int k
    for k in range(kind.cycles):
        season[k] = season_change(kind, s.form, &s.phase, k, adjoints, j)
        error = error + w.gamma[k] * season[k]
    if kind.ar:
        error = error + load(adjoints[adjoints.rows - 1], j)
    mean = load(row, j) - (1.0 if observed else 0.0) * error
    store(row, j, mean)
    store(adjoints[LEVEL], j, level + mean)
    store(adjoints[SLOPE], j, w.phi * (slope + level + mean))
    if kind.ar:
        store(adjoints[adjoints.rows - 1], j, w.rho * (error + mean))
    for k in range(kind.cycles):
        move_season_change(kind, s.form, &s.phase, k, adjoints, j, season[k], season[k] + mean)


cdef inline void transpose_strip(Kind kind, LeastSquares* task) noexcept nogil:
    cdef Filter s = task.filter
    cdef Matrix strip = task.jacobian, adjoints = task.strip_states
    cdef Vector ticks = s.clock.ticks
    cdef Py_ssize_t last = strip.rows - 1, t, j, k
    clear(adjoints.flat())
    for t in range(last, -1, -1):
        if t < last and not (ticks.size and ticks[t] != s.phase.tick - 1.0):
            turn_phase(kind, s.form, &s.phase, -1)
        else:
            set_phase(kind, s.form, &s.phase, ticks[t] if ticks.size else t)
        for j in range(STRIP // LANES):
            transpose_step(kind, &s, adjoints, not isnan(task.y[t]), strip[t], j * LANES)
    for k in range(kind.cycles if kind.harmonic else 0):  # `move_season_change` divided by these.
        for t in range(s.form.cycle[k].size if s.form.cycle[k].harmonics else 0):
            for j in range(STRIP):
                adjoints[s.form.cycle[k].first + t][j] *= s.form.cycle[k].harmonics


cdef inline void multiply_strip(LeastSquares* task, Py_ssize_t stop) noexcept nogil:
    """Write the strip's products with the free states before `stop`."""
    cdef Columns* x = &task.regressors
    cdef Matrix strip = task.jacobian, products = task.products
    cdef Lanes sums[STRIP]
    cdef Py_ssize_t column, i, j, k
    clear(products.flat())
    for column in range(x.count):
        if 0 <= task.own[column] < stop:
            for j in range(STRIP // LANES):
                sums[j] = no_lanes()
            for i in range(x.starts[column], x.starts[column + 1]):
                for j in range(STRIP // LANES):
                    sums[j] = sums[j] + x.values[i] * load(strip[x.rows[i]], j * LANES)
            for j in range(STRIP // LANES):
                store(products[task.own[column]], j * LANES, sums[j])
    for i in range(task.form.size):
        for k in range(stop):
            if task.basis[i][k]:
                add_multiple(products[k], task.basis[i][k], task.strip_states[i], STRIP)


cdef inline int fold_strips(Kind kind, LeastSquares* task) except -1 nogil:
    cdef Py_ssize_t head = DIRECTIONS + task.moving, free = task.basis.columns
    cdef Py_ssize_t first = -STRIP, count, t, i, j
    cdef double weight
    for i in range(head):
        copy(task.head[i].part(0, i + 1), task.normal[i])
    for t in range(task.y.size):  # First come the residuals and the weights' derivatives.
        weight = -row_weight(task, t)
        for j in range(STRIP):
            task.jacobian[t][j] = weight * task.jacobian[t][j] if j < head else 0.0
    while first < free:
        count = min(<Py_ssize_t>STRIP, free - first)
        if first >= 0:
            fill_strip(task, first, count)
            filter_strip(kind, task)
            for i in range(task.form.size):
                copy(
                    task.strip_states[i].part(0, count),
                    task.tangents[i].part(task.moving + first, count),
                )
        transpose_strip(kind, task)
        multiply_strip(task, first + count if first >= 0 else free)
        for i in range(free if first < 0 else 0):
            copy(task.products[i].part(0, head), task.normal[head + i])
        for j in range(count if first >= 0 else 0):
            for i in range(first + j + 1):
                task.normal[head + first + j][head + i] = task.products[i][j]
        poll(300.0 * task.y.size)
        first += STRIP
    return 0


cdef inline int fold_in_strips(LeastSquares* task) except -1 nogil:
    """Complete the normal matrix, once `differentiate` has run."""
    cdef Kind kind = constant_kind(ADD, ADD, task.form.kind.ar)
    if task.form.kind.cycles == 1 and not task.form.kind.harmonic:
        return fold_strips(kind, task)
    if task.form.kind.cycles == 2 and not task.form.kind.harmonic:
        kind.cycles = 2  # Given constants, the compiler unrolls the loops over the cycles.
        return fold_strips(kind, task)
    kind.cycles, kind.harmonic = task.form.kind.cycles, task.form.kind.harmonic
    return fold_strips(kind, task)
