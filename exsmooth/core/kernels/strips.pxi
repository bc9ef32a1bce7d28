# The normal matrix of a linear model with many free states, in time linear in their number.
#
# A linear model filters each column alone: its Jacobian is J = AX, for a filter A and the sparse
# columns X. So J'J = X'(A'AX) needs no product of dense columns. A strip of columns goes forward
# through the step, back through the step's transpose, and is then multiplied by X'. By symmetry it
# needs only the columns up to its own, so the fullest come last.

cdef extern from "kernels/duals.h" nogil:
    int fastest_strips "FASTEST"(int (*)(LeastSquares*) except -1 nogil, LeastSquares*) except -1

cdef enum:
    STRETCH = 1024  # the rows of a strip that stay in cache between two of those stages


cdef inline Strip seasons_of(Kind kind, Filter* s, int k, Matrix states) noexcept nogil:
    cdef Cycle* cycle = &s.form.cycle[k]
    cdef Strip total = filled(0.0)
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        return load_strip(states[s.phase.slot[k]], 0)
    for i in range(cycle.first, cycle.first + cycle.size):
        total = total + s.phase.waves[i] * load_strip(states[i], 0)
    return total


cdef inline void add_to_seasons(
    Kind kind, Filter* s, int k, Matrix states, Strip change
) noexcept nogil:
    cdef Cycle* cycle = &s.form.cycle[k]
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        add_strip(states[s.phase.slot[k]], change)
        return
    for i in range(cycle.first, cycle.first + cycle.size):
        add_strip(states[i], s.phase.waves[i] * change)


cdef inline void step_strip(
    Kind kind, Filter* s, Matrix states, double weight, Vector row
) noexcept nogil:
    """Replace the derivatives of a row's effect by those of its residual, and move the states'.

    This is `predict` and then `correct`, for a linear model.
    """
    cdef Gains[double]* w = &s.gains
    cdef Strip mean = load_strip(row, 0), base = load_strip(states[LEVEL], 0)
    cdef Strip slope, deviation, error
    cdef int k
    for k in range(kind.cycles):
        mean = mean + seasons_of(kind, s, k, states)
    if kind.trend:
        slope = w.phi * load_strip(states[SLOPE], 0)
        base = base + slope
    if kind.ar:
        deviation = w.rho * load_strip(states[states.rows - 1], 0)
        mean = mean + deviation
    mean = mean + base
    store_strip(row, 0, weight * mean)
    error = (-1.0 if weight else 0.0) * mean
    if kind.ar:
        error = deviation + error
        store_strip(states[states.rows - 1], 0, error)
    store_strip(states[LEVEL], 0, base + w.alpha * error)
    if kind.trend:
        store_strip(states[SLOPE], 0, slope + w.beta * error)
    for k in range(kind.cycles):
        add_to_seasons(kind, s, k, states, w.gamma[k] * error)


cdef inline void transpose_step(
    Kind kind, Filter* s, Matrix adjoints, double weight, Vector row
) noexcept nogil:
    """Read `step_strip` backwards: from the derivatives by a residual to those by its effect."""
    cdef Gains[double]* w = &s.gains
    cdef Strip level = load_strip(adjoints[LEVEL], 0), error = filled(0.0), slope, mean
    cdef int k
    for k in range(kind.cycles):
        error = error + w.gamma[k] * seasons_of(kind, s, k, adjoints)
    if kind.trend:
        slope = load_strip(adjoints[SLOPE], 0)
        error = error + w.beta * slope
    if kind.ar:
        error = error + load_strip(adjoints[adjoints.rows - 1], 0)
    error = error + w.alpha * level
    mean = weight * load_strip(row, 0) + (-1.0 if weight else 0.0) * error
    store_strip(row, 0, mean)
    store_strip(adjoints[LEVEL], 0, level + mean)
    if kind.trend:
        store_strip(adjoints[SLOPE], 0, w.phi * (slope + level + mean))
    if kind.ar:
        store_strip(adjoints[adjoints.rows - 1], 0, w.rho * (error + mean))
    for k in range(kind.cycles):
        add_to_seasons(kind, s, k, adjoints, mean)


cdef inline Filter strip_filter(LeastSquares* task) noexcept nogil:
    """Return the task's filter, with each gamma shared among the harmonics of its cycle."""
    cdef Filter s = task.filter
    cdef int k
    for k in range(MOST_CYCLES):
        if k < task.form.kind.cycles and task.form.cycle[k].harmonics:
            s.gains.gamma[k] /= task.form.cycle[k].harmonics
    return s


cdef inline void filter_strip(
    Kind kind, LeastSquares* task, Direction* own, Py_ssize_t count
) noexcept nogil:
    """Write the Jacobian in `count` directions, and the derivatives of the final states."""
    cdef Filter s = strip_filter(task)
    cdef Columns x = task.regressors
    cdef Matrix strip = task.jacobian, states = task.strip_states
    cdef Vector weights = task.row_weights
    cdef Py_ssize_t first = 0, stop, t, i, j
    clear(states.flat())
    for j in range(count):
        own[j].cursor = own[j].start
        for i in range(states.rows):
            states[i][j] = task.basis[i][own[j].state]
    while first < strip.rows:
        stop = min(first + STRETCH, strip.rows)
        for t in range(first, stop):
            # A trace of noise keeps responses from dying away into slow subnormal numbers.
            store_strip(strip[t], 0, filled(1e-100 * ((t * t) & 1021)))
        for j in range(count):
            i = own[j].cursor
            while i < own[j].stop and x.rows[i] < stop:
                strip[x.rows[i]][j] = x.values[i]
                i += 1
            own[j].cursor = i
        for t in range(first, stop):
            phase_at_row(kind, s.form, &s.phase, s.clock.ticks, t)
            step_strip(kind, &s, states, weights[t], strip[t])
        first = stop
    for j in range(count):
        for i in range(states.rows):
            task.tangents[i][task.moving + own[j].state] = states[i][j]


cdef inline void multiply_strip(
    Kind kind, LeastSquares* task, Direction* others, Py_ssize_t count
) noexcept nogil:
    """Write the strip's products with the Jacobian in `count` directions, by their free states."""
    cdef Filter s = strip_filter(task)
    cdef Columns x = task.regressors
    cdef Matrix strip = task.jacobian, adjoints = task.strip_states, products = task.products
    cdef Vector ticks = s.clock.ticks, weights = task.row_weights
    cdef Strip total
    cdef Py_ssize_t stop = strip.rows, first, t, i, j, k
    clear(adjoints.flat())
    clear(products.flat())
    for j in range(count):
        others[j].cursor = others[j].stop
    while stop:
        first = max(stop - STRETCH, 0)
        for t in range(stop - 1, first - 1, -1):
            if t + 1 < strip.rows and not (ticks.size and ticks[t] != s.phase.tick - 1.0):
                turn_phase(kind, s.form, &s.phase, -1)
            else:
                set_phase(kind, s.form, &s.phase, ticks[t] if ticks.size else t)
            transpose_step(kind, &s, adjoints, weights[t], strip[t])
        for j in range(count):
            i, total = others[j].cursor, filled(0.0)
            while i > others[j].start and x.rows[i - 1] >= first:
                i -= 1
                total = total + x.values[i] * load_strip(strip[x.rows[i]], 0)
            others[j].cursor = i
            add_strip(products[others[j].state], total)
        stop = first
    for i in range(adjoints.rows):
        for j in range(count):
            k = others[j].state
            if task.basis[i][k]:
                add_strip(products[k], task.basis[i][k] * load_strip(adjoints[i], 0))


cdef inline int fold_strips(Kind kind, LeastSquares* task) except -1 nogil:
    cdef Direction* directions = task.chosen
    cdef Py_ssize_t head = DIRECTIONS + task.moving, free = task.basis.columns
    cdef Py_ssize_t first = 0 if task.only_volume else -STRIP, size = 0, count, i, j, a, b
    for i in range(free):
        if not task.only_volume or task.directions[i].state >= free - task.integrated:
            directions[size], size = task.directions[i], size + 1
    while first < size:  # First come the residuals and their derivatives by the weights.
        count = min(<Py_ssize_t>STRIP, size - first)
        if first >= 0:
            filter_strip(kind, task, &directions[first], count)
        multiply_strip(kind, task, directions, first + count if first >= 0 else size)
        for i in range(head + free if first < 0 else 0):
            copy(
                (task.head[i] if i < head else task.products[i - head]).part(0, head),
                task.normal[i],
            )
        for j in range(count if first >= 0 else 0):
            for i in range(first + j + 1):
                a, b = directions[i].state, directions[first + j].state
                task.normal[head + max(a, b)][head + min(a, b)] = task.products[a][j]
        poll(100.0 * task.y.size)
        first += STRIP
    return 0


# Given constants, the compiler drops the loops and the branches that a kind does not need.

cdef inline int fold_plain_cycles(Kind kind, int cycles, LeastSquares* task) except -1 nogil:
    cdef Kind plain = constant_kind(ADD, ADD, False), lasting = constant_kind(ADD, ADD, True)
    plain.cycles = lasting.cycles = cycles
    if kind.trend:
        return fold_strips(lasting, task) if kind.ar else fold_strips(plain, task)
    plain.trend = lasting.trend = NONE
    return fold_strips(lasting, task) if kind.ar else fold_strips(plain, task)


cdef inline int fold_in_strips(LeastSquares* task) except -1 nogil:
    """Complete the normal matrix, once `differentiate` has run; or form only the volume's part."""
    cdef Kind kind = task.form.kind
    if kind.harmonic or kind.cycles > 2:
        return fold_strips(kind, task)
    if kind.cycles == 2:
        return fold_plain_cycles(kind, 2, task)
    return fold_plain_cycles(kind, 1, task)
