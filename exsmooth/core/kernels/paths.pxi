# One step of many paths at once, for values whose draws depend on their mean.

def step_states(form, weights, states, double tick, errors=None):
    """Return the prediction from each row of `states`; given `errors`, also move the rows on.

    `weights` has one row, or one for each row of `states`.
    """
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Filter s = make_filter(workspace, &model, read_clock(None, 0))
    cdef Matrix gains = as_matrix(weights), rows = as_matrix(states)
    cdef bint moves = errors is not None
    cdef Vector taken = as_vector(errors) if moves else workspace.vector(rows.rows)
    cdef double w[WEIGHTS]
    cdef Py_ssize_t i
    require(gains.columns == model.slots and gains.rows in (1, rows.rows), "unmatched weights")
    require(rows.columns == model.size and taken.size == rows.rows, "unmatched states")
    require(fabs(tick) < 1e15, "a tick out of range")
    require(not moves or states.flags.writeable, "states that cannot be written")
    predictions = np.empty(rows.rows)
    cdef Vector out = as_vector(predictions)
    with nogil:
        set_phase(model.kind, &model, &s.phase, tick)
        for i in range(rows.rows):
            if i < gains.rows:
                fill_weights(gains[i], w)
                set_gains(&model, w, &s.gains)
            if not moves:
                copy(rows[i], s.state)
            out[i] = advance(model.kind, &s, rows[i] if moves else s.state, taken[i])
    return predictions
