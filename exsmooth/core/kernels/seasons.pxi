# Between the state vector and the step: each cycle's value at the present point of its period.
#
# With indices, that value is one of the states. With harmonics it is a sum of waves, each times a
# coefficient; a change of the value is spread over the coefficients in proportion to their waves.

cdef struct Dial:
    double tick  # the place on the seasonal clock; the initial states describe the period from 0
    Py_ssize_t slot[MOST_CYCLES]  # of each cycle with indices, the seasonal in use
    Vector waves  # at the position of each harmonic coefficient, its cosine or sine
    Vector turn  # the same at tick 1: the rotation that one step makes


cdef Dial make_dial(Workspace room, Form* form) except *:
    cdef Dial dial
    dial.waves.size = dial.turn.size = 0
    if form.kind.harmonic:
        dial.waves, dial.turn = room.vector(form.size), room.vector(form.size)
        fill_waves(form, 1.0, dial.turn)
    return dial


cdef void fill_waves(Form* form, double tick, Vector waves) noexcept nogil:
    cdef Cycle* cycle
    cdef double angle
    cdef Py_ssize_t k, j
    for k in range(form.kind.cycles):
        cycle = &form.cycle[k]
        for j in range(cycle.size if cycle.harmonics else 0):
            angle = 2.0 * M_PI * fmod((j // 2 + 1) * tick, cycle.period) / cycle.period
            waves[cycle.first + j] = sin(angle) if j % 2 else cos(angle)


cdef inline void set_dial(Kind kind, Form* form, Dial* dial, double tick) noexcept nogil:
    cdef Py_ssize_t k, phase
    dial.tick = tick
    for k in range(kind.cycles):
        phase = <long long>tick % form.cycle[k].size if tick else 0
        dial.slot[k] = form.cycle[k].first + (phase + form.cycle[k].size if phase < 0 else phase)
    if kind.harmonic:
        fill_waves(form, tick, dial.waves)


cdef inline void turn_dial(Kind kind, Form* form, Dial* dial) noexcept nogil:
    cdef Vector waves = dial.waves, turn = dial.turn
    cdef Py_ssize_t k, i, first, stop
    dial.tick += 1.0
    for k in range(kind.cycles):
        first = form.cycle[k].first
        stop = first + form.cycle[k].size
        dial.slot[k] = dial.slot[k] + 1 if dial.slot[k] + 1 < stop else first
        if kind.harmonic and form.cycle[k].harmonics:
            for i in range(first, stop - 1, 2):
                waves[i], waves[i + 1] = (
                    waves[i] * turn[i] - waves[i + 1] * turn[i + 1],
                    waves[i] * turn[i + 1] + waves[i + 1] * turn[i],
                )
            if (stop - first) % 2:
                waves[stop - 1] = -waves[stop - 1]


cdef inline void dial_row(
    Kind kind, Form* form, Dial* dial, Vector ticks, Py_ssize_t row
) noexcept nogil:
    """Move the dial from the row before to this one. `ticks` is empty if they count the rows."""
    if row and not (ticks.size and ticks[row] != dial.tick + 1.0):
        turn_dial(kind, form, dial)
    else:
        set_dial(kind, form, dial, ticks[row] if ticks.size else 0.0)


cdef inline double season_value(
    Kind kind, Form* form, Dial* dial, int k, Vector state
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef double total = 1.0 if kind.season == MUL else 0.0
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        return state[dial.slot[k]]
    for i in range(cycle.first, cycle.first + cycle.size):
        total += dial.waves[i] * state[i]
    return total


cdef inline void move_season(
    Kind kind, Form* form, Dial* dial, int k, Vector state, double old, double new
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        state[dial.slot[k]] = new
        return
    new = (new - old) / cycle.harmonics
    for i in range(cycle.first, cycle.first + cycle.size):
        state[i] = state[i] + dial.waves[i] * new


# The same two for derivatives: `tangents` has a row for each state, and `j` picks the lanes.

cdef inline Lanes season_change(
    Kind kind, Form* form, Dial* dial, int k, Matrix tangents, Py_ssize_t j
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef Lanes total = no_lanes()
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        return load(tangents[dial.slot[k]], j)
    for i in range(cycle.first, cycle.first + cycle.size):
        total = total + dial.waves[i] * load(tangents[i], j)
    return total


cdef inline void move_season_change(
    Kind kind, Form* form, Dial* dial, int k, Matrix tangents, Py_ssize_t j, Lanes old, Lanes new
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        store(tangents[dial.slot[k]], j, new)
        return
    new = (1.0 / cycle.harmonics) * (new - old)
    for i in range(cycle.first, cycle.first + cycle.size):
        store(tangents[i], j, load(tangents[i], j) + dial.waves[i] * new)


cdef void shift_clock(
    Form* form, Dial* dial, double ticks, Vector state, Vector shifted
) noexcept nogil:
    """Write `state` as it reads on a seasonal clock whose 0 lies `ticks` later."""
    cdef Cycle* cycle
    cdef Py_ssize_t k, j, i
    set_dial(form.kind, form, dial, ticks)
    copy(state, shifted)
    for k in range(form.kind.cycles):
        cycle = &form.cycle[k]
        for j in range(cycle.size):
            i = cycle.first + j
            if not cycle.harmonics:
                shifted[i] = state[cycle.first + (dial.slot[k] - cycle.first + j) % cycle.size]
            elif j % 2:
                shifted[i] = state[i] * dial.waves[i - 1] - state[i - 1] * dial.waves[i]
            else:
                shifted[i] = state[i] * dial.waves[i]
                if j + 1 < cycle.size:
                    shifted[i] = shifted[i] + state[i + 1] * dial.waves[i + 1]


def shifted_state(form, state, double ticks):
    """Return a state vector with its seasons as they stand `ticks` steps later."""
    cdef Form model = read_form(form)
    cdef Workspace room = Workspace()
    cdef Dial dial = make_dial(room, &model)
    read_state(&model, state)
    require(fabs(ticks) < 1e15, "a shift out of range")
    shifted = np.empty(as_vector(state).size)
    shift_clock(&model, &dial, ticks, as_vector(state), as_vector(shifted))
    return shifted
