# The step on plain numbers, row after row: filtering, forecasting and simulation.

cdef struct Filter:
    Form* form
    Clock clock
    Vector alphas, betas  # at uneven times
    Vector state  # Only its seasons are kept up to date; the rest is in `now`.
    SeasonPhase phase
    Gains[double] gains
    Components[double] now
    Prediction[double] next


cdef Filter make_filter(Workspace workspace, Form* form, Clock clock) except *:
    cdef Filter s
    s.form, s.clock = form, clock
    s.state, s.phase = workspace.vector(form.size), make_phase(workspace, form)
    if clock.gaps.size:
        s.alphas, s.betas = workspace.vector(clock.gaps.size), workspace.vector(clock.gaps.size)
    return s


cdef inline void drop_effects(Filter* s) noexcept nogil:
    s.clock.effects.size = s.clock.scales.size = 0


cdef inline void set_weights(Filter* s, double* weights, Vector y) noexcept nogil:
    set_gains(s.form, weights, &s.gains)
    if s.clock.gaps.size:
        fill_uneven_gains(s.form, weights[<int>ALPHA], y, s.clock.gaps, s.alphas, s.betas)


cdef inline void set_state(Filter* s, Vector state) noexcept nogil:
    copy(state.part(0, s.state.size), s.state)
    s.now.level, s.now.slope = state[LEVEL], state[SLOPE]
    s.now.scale, s.now.deviation = state[scale_at(s.form)], state[s.state.size - 1]


cdef inline Vector current_state(Filter* s) noexcept nogil:
    s.state[LEVEL], s.state[SLOPE] = s.now.level, s.now.slope
    if s.form.kind.ar:
        s.state[s.state.size - 1] = s.now.deviation
    return s.state


cdef inline double predict_row(Kind kind, Filter* s, Py_ssize_t row) noexcept nogil:
    cdef double gap = 1.0
    cdef int k
    phase_at_row(kind, s.form, &s.phase, s.clock.ticks, row)
    if s.clock.gaps.size:
        gap, s.gains.alpha, s.gains.beta = s.clock.gaps[row], s.alphas[row], s.betas[row]
    for k in range(kind.cycles):
        s.now.season[k] = season_value(kind, s.form, &s.phase, k, s.state)
    predict(kind, &s.gains, &s.now, gap, &s.next)
    if s.clock.effects.size:
        affect(kind, effect_of(kind, s.clock.effects[row]), &s.next)
    if s.clock.scales.size:
        s.next.scale = s.clock.scales[row]
    return s.next.mean


cdef inline void take_error(Kind kind, Filter* s, double error) noexcept nogil:
    cdef double old[MOST_CYCLES]
    cdef int k
    for k in range(kind.cycles):
        old[k] = s.now.season[k]
    correct(kind, &s.gains, &s.next, error, &s.now)
    for k in range(kind.cycles):
        move_season(kind, s.form, &s.phase, k, s.state, old[k], s.now.season[k])


cdef inline double advance(Kind kind, Filter* s, Vector state, double error) noexcept nogil:
    """Take any vector through the step at the filter's phase, and return its prediction."""
    cdef Components[double] x
    cdef Prediction[double] next
    cdef double old[MOST_CYCLES]
    cdef int k
    x.level, x.slope, x.deviation = state[LEVEL], state[SLOPE], state[s.state.size - 1]
    x.scale = state[scale_at(s.form)]
    for k in range(kind.cycles):
        old[k] = x.season[k] = season_value(kind, s.form, &s.phase, k, state)
    predict(kind, &s.gains, &x, 1.0, &next)
    correct(kind, &s.gains, &next, error, &x)
    state[LEVEL], state[SLOPE] = x.level, x.slope
    if kind.ar:
        state[s.state.size - 1] = x.deviation
    for k in range(kind.cycles if kind.ar or error else 0):
        move_season(kind, s.form, &s.phase, k, state, old[k], x.season[k])
    return next.mean


cdef inline double forecast_from(
    Kind kind, Filter* s, Vector state, Py_ssize_t row, Py_ssize_t ahead
) noexcept nogil:
    """Return the forecast of row `row + ahead` from the state before `row`. `s` is scratch."""
    cdef Py_ssize_t t
    set_state(s, state)
    set_phase(kind, s.form, &s.phase, (s.clock.ticks[row] if s.clock.ticks.size else row) - 1.0)
    for t in range(row, row + ahead):
        predict_row(kind, s, t)
        take_error(kind, s, 0.0)
    return predict_row(kind, s, row + ahead)


cdef void shift_past(Filter* s, Py_ssize_t rows, Vector state, Vector final) noexcept nogil:
    """Write a state after so many rows on a seasonal clock that starts one tick later."""
    cdef double tick = s.clock.ticks[rows - 1] + 1.0 if s.clock.ticks.size else rows
    shift_clock(s.form, &s.phase, tick, state.part(0, s.form.size), final)


cdef inline void run_rows(
    Kind kind, Filter* shared, Vector y, Vector predictions, Matrix path
) noexcept nogil:
    cdef Filter s = shared[0]  # A local copy can stay in registers.
    cdef Py_ssize_t t, k
    for t in range(y.size):
        predictions[t] = predict_row(kind, &s, t)
        take_error(kind, &s, 0.0 if isnan(y[t]) else y[t] - s.next.mean)
        path[t][LEVEL], path[t][SLOPE] = s.now.level, s.now.slope
        for k in range(kind.cycles):
            path[t][SEASON + k] = s.now.season[k]
    shared[0] = s


def run(form, weights, initial, y, clock=None):
    """Smooth `y`; return the predictions, the components after each value, and the final state.

    A missing value has error zero, so a run over missing values gives the point forecasts. The
    final state's seasonal clock starts one tick after the last row.
    """
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Vector values = as_vector(y)
    cdef Filter s = make_filter(workspace, &model, read_clock(clock, values.size))
    cdef double w[WEIGHTS]
    read_weights(&model, weights, w)
    set_state(&s, read_state(&model, initial))
    predictions, final = np.empty(values.size), np.empty(model.size)
    path = np.empty((values.size, SEASON + model.kind.cycles))
    cdef Vector means = as_vector(predictions), last = as_vector(final)
    cdef Matrix components = as_matrix(path)
    with nogil:
        set_weights(&s, w, values)
        if is_classical(model.kind):
            run_rows(classical(model.kind), &s, values, means, components)
        else:
            run_rows(model.kind, &s, values, means, components)
        shift_past(&s, values.size, current_state(&s), last)
    return predictions, path, final


cdef inline void simulate_rows(
    Kind kind, Filter s, Vector initial, Vector innovations, Vector path
) noexcept nogil:
    cdef double mean, error
    cdef Py_ssize_t t
    set_state(&s, initial)
    for t in range(path.size):
        mean = predict_row(kind, &s, t)
        error = s.next.scale * innovations[t] * (mean if kind.error == MUL else 1.0)
        path[t] = mean + error
        take_error(kind, &s, error)


def simulate(form, weights, initial, innovations, clock=None, scales=None):
    """Return one path of observations for each row of `innovations`, and of any `scales`."""
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Matrix noise = as_matrix(innovations)
    cdef Filter s = make_filter(workspace, &model, read_clock(clock, noise.columns))
    cdef Vector state = read_state(&model, initial)
    cdef double w[WEIGHTS]
    cdef Py_ssize_t i
    read_weights(&model, weights, w)
    cdef Matrix own = as_matrix(innovations if scales is None else scales)
    cdef bint scaled = scales is not None
    require(own.rows == noise.rows and own.columns == noise.columns, "unmatched scales")
    paths = np.empty((noise.rows, noise.columns))
    cdef Matrix out = as_matrix(paths)
    with nogil:
        set_weights(&s, w, s.clock.gaps)
        for i in range(noise.rows):
            if scaled:
                s.clock.scales = own[i]
            if is_classical(model.kind):
                simulate_rows(classical(model.kind), s, state, noise[i], out[i])
            else:
                simulate_rows(model.kind, s, state, noise[i], out[i])
            poll(50.0 * noise.columns + model.size)
    return paths


def predicted_parts(form, weights, initial, y, clock=None):
    """Return each prediction as it is built up, without its effect.

    The columns are the level, that with the trend, with each season in turn, and with any AR term.
    """
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Vector values = as_vector(y), row
    cdef Filter s = make_filter(workspace, &model, read_clock(clock, values.size))
    cdef Kind kind = model.kind
    cdef double w[WEIGHTS]
    cdef Py_ssize_t t, k
    read_weights(&model, weights, w)
    set_state(&s, read_state(&model, initial))
    parts = np.empty((values.size, 3 + kind.cycles))
    cdef Matrix out = as_matrix(parts)
    with nogil:
        set_weights(&s, w, values)
        for t in range(values.size):
            predict_row(kind, &s, t)
            row = out[t]
            row[0], row[1] = s.now.level, s.next.base
            for k in range(kind.cycles):
                row[2 + k] = (
                    row[1 + k] * s.now.season[k] if kind.season == MUL
                    else row[1 + k] + s.now.season[k]
                )
            row[row.size - 1] = row[row.size - 2] + (s.next.deviation if kind.ar else 0.0)
            take_error(kind, &s, 0.0 if isnan(values[t]) else values[t] - s.next.mean)
    return parts
