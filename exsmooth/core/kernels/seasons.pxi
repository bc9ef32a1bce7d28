# Between the state vector and the step: each cycle's value at the present point of its period.
#
# With indices, that value is one of the states. With harmonics it is a sum of waves, each times a
# coefficient; a change of the value is spread over the coefficients in proportion to their waves.

cdef struct SeasonPhase:
    double tick  # the place on the seasonal clock; the initial states describe the period from 0
    Py_ssize_t slot[MOST_CYCLES]  # of each cycle with indices, the seasonal in use
    Vector waves  # at the position of each harmonic coefficient, its cosine or sine
    Vector turn  # the same at tick 1: the rotation that one step makes


cdef SeasonPhase make_phase(Workspace workspace, Form* form) except *:
    cdef SeasonPhase phase
    phase.waves.size = phase.turn.size = 0
    if form.kind.harmonic:
        phase.waves, phase.turn = workspace.vector(form.size), workspace.vector(form.size)
        fill_waves(form, 1.0, phase.turn)
    return phase


cdef void fill_waves(Form* form, double tick, Vector waves) noexcept nogil:
    cdef Cycle* cycle
    cdef double angle
    cdef Py_ssize_t k, j
    for k in range(form.kind.cycles):
        cycle = &form.cycle[k]
        for j in range(cycle.size if cycle.harmonics else 0):
            angle = 2.0 * M_PI * fmod((j // 2 + 1) * tick, cycle.period) / cycle.period
            waves[cycle.first + j] = sin(angle) if j % 2 else cos(angle)


cdef inline void set_phase(Kind kind, Form* form, SeasonPhase* phase, double tick) noexcept nogil:
    cdef Py_ssize_t k, place
    phase.tick = tick
    for k in range(kind.cycles):
        place = <long long>tick % form.cycle[k].size if tick else 0
        phase.slot[k] = form.cycle[k].first + (place + form.cycle[k].size if place < 0 else place)
    if kind.harmonic:
        fill_waves(form, tick, phase.waves)


cdef inline void turn_phase(Kind kind, Form* form, SeasonPhase* phase, int by) noexcept nogil:
    """Move one tick on, or back if `by` is -1."""
    cdef Vector waves = phase.waves, turn = phase.turn
    cdef Py_ssize_t k, i, first, stop
    phase.tick += by
    for k in range(kind.cycles):
        first = form.cycle[k].first
        stop = first + form.cycle[k].size
        if by > 0:
            phase.slot[k] = phase.slot[k] + 1 if phase.slot[k] + 1 < stop else first
        else:
            phase.slot[k] = (phase.slot[k] if phase.slot[k] > first else stop) - 1
        if kind.harmonic and form.cycle[k].harmonics:
            for i in range(first, stop - 1, 2):
                waves[i], waves[i + 1] = (
                    waves[i] * turn[i] - by * waves[i + 1] * turn[i + 1],
                    by * waves[i] * turn[i + 1] + waves[i + 1] * turn[i],
                )
            if (stop - first) % 2:
                waves[stop - 1] = -waves[stop - 1]


cdef inline void phase_at_row(
    Kind kind, Form* form, SeasonPhase* phase, Vector ticks, Py_ssize_t row
) noexcept nogil:
    """Move the phase from the row before to this one. `ticks` is empty if they count the rows."""
    if row and not (ticks.size and ticks[row] != phase.tick + 1.0):
        turn_phase(kind, form, phase, 1)
    else:
        set_phase(kind, form, phase, ticks[row] if ticks.size else 0.0)


cdef inline double season_value(
    Kind kind, Form* form, SeasonPhase* phase, int k, Vector state
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef double total = 1.0 if kind.season == MUL else 0.0
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        return state[phase.slot[k]]
    for i in range(cycle.first, cycle.first + cycle.size):
        total += phase.waves[i] * state[i]
    return total


cdef inline void move_season(
    Kind kind, Form* form, SeasonPhase* phase, int k, Vector state, double old, double new
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        state[phase.slot[k]] = new
        return
    new = (new - old) / cycle.harmonics
    for i in range(cycle.first, cycle.first + cycle.size):
        state[i] = state[i] + phase.waves[i] * new


# The same two for derivatives: `tangents` has a row for each state, and `j` picks the lanes.

cdef inline Lanes season_change(
    Kind kind, Form* form, SeasonPhase* phase, int k, Matrix tangents, Py_ssize_t j
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef Lanes total = no_lanes()
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        return load(tangents[phase.slot[k]], j)
    for i in range(cycle.first, cycle.first + cycle.size):
        total = total + phase.waves[i] * load(tangents[i], j)
    return total


cdef inline void move_season_change(
    Kind kind, Form* form, SeasonPhase* phase, int k, Matrix tangents, Py_ssize_t j, Lanes old,
    Lanes new,
) noexcept nogil:
    cdef Cycle* cycle = &form.cycle[k]
    cdef Py_ssize_t i
    if not (kind.harmonic and cycle.harmonics):
        store(tangents[phase.slot[k]], j, new)
        return
    new = (1.0 / cycle.harmonics) * (new - old)
    for i in range(cycle.first, cycle.first + cycle.size):
        store(tangents[i], j, load(tangents[i], j) + phase.waves[i] * new)


cdef void shift_clock(
    Form* form, SeasonPhase* phase, double ticks, Vector state, Vector shifted
) noexcept nogil:
    """Write `state` as it reads on a seasonal clock whose 0 lies `ticks` later."""
    cdef Cycle* cycle
    cdef Py_ssize_t k, j, i
    set_phase(form.kind, form, phase, ticks)
    copy(state, shifted)
    for k in range(form.kind.cycles):
        cycle = &form.cycle[k]
        for j in range(cycle.size):
            i = cycle.first + j
            if not cycle.harmonics:
                shifted[i] = state[cycle.first + (phase.slot[k] - cycle.first + j) % cycle.size]
            elif j % 2:
                shifted[i] = state[i] * phase.waves[i - 1] - state[i - 1] * phase.waves[i]
            else:
                shifted[i] = state[i] * phase.waves[i]
                if j + 1 < cycle.size:
                    shifted[i] = shifted[i] + state[i + 1] * phase.waves[i + 1]


def shifted_state(form, state, double ticks):
    """Return a state vector with its seasons as they stand `ticks` steps later."""
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef SeasonPhase phase = make_phase(workspace, &model)
    read_state(&model, state)
    require(fabs(ticks) < 1e15, "a shift out of range")
    shifted = np.empty(as_vector(state).size)
    shift_clock(&model, &phase, ticks, as_vector(state), as_vector(shifted))
    return shifted
