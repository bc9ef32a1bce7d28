# Forecast errors at many parameter points at once, for searches that need no likelihood.

cdef inline bint fill_forecasts(
    Kind kind, Filter s, Filter* future, Vector y, Py_ssize_t ahead, Vector forecasts
) noexcept nogil:
    """Write the forecast made at each row for `ahead` rows later; return False if infeasible."""
    cdef Py_ssize_t t
    for t in range(y.size):
        if ahead and t + ahead < y.size:
            forecasts[t] = forecast_from(kind, future, current_state(&s), t, ahead)
        predict_row(kind, &s, t)
        if not ahead:
            forecasts[t] = s.next.mean
        if not isnan(y[t]) and not is_feasible(kind, &s.now, &s.next):
            return False
        take_error(kind, &s, 0.0 if isnan(y[t]) else y[t] - s.next.mean)
    return True


cdef bint conditional_forecasts(
    Filter* s, Filter* future, double* weights, Vector initial, Vector y, Py_ssize_t ahead,
    Vector forecasts,
) noexcept nogil:
    cdef Kind kind = s.form.kind
    set_weights(s, weights, y)
    set_state(s, initial)
    future.gains = s.gains
    if is_classical(kind) and is_linear(kind) and not ahead:
        return fill_forecasts(constant_kind(ADD, ADD, False), s[0], future, y, 0, forecasts)
    if is_classical(kind):
        return fill_forecasts(classical(kind), s[0], future, y, ahead, forecasts)
    return fill_forecasts(kind, s[0], future, y, ahead, forecasts)


def forecast_errors(
    form,
    weights,
    states,
    series,
    regressors,
    clock,
    bint exact,
    Py_ssize_t ahead,
    rows,
):
    """Return the errors at `rows` of the forecasts made `ahead` rows before their predictions.

    There is a row of errors for each row of weights and of initial states with coefficients,
    infinite where those are infeasible.
    """
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Matrix points = as_matrix(weights), initial = as_matrix(states)
    cdef Vector values = as_vector(series)
    cdef Columns x = read_columns(regressors, values.size)
    cdef Clock times = read_clock(clock, values.size)
    if x.count:
        times.effects = workspace.vector(values.size)
    cdef Filter s = make_filter(workspace, &model, times)
    cdef Filter future = make_filter(workspace, &model, times)
    cdef Vector y = workspace.vector(values.size), forecasts = workspace.vector(values.size)
    cdef Kalman* f = NULL
    cdef double w[WEIGHTS]
    cdef Py_ssize_t i, j, t
    cdef bint feasible
    require(points.rows == initial.rows and points.columns == model.slots, "unmatched weights")
    require(initial.columns == model.size + x.count, "unmatched states")
    cdef Vector wanted = as_vector(rows)
    for j in range(wanted.size):
        require(0 <= ahead <= wanted[j] < y.size, "a row that has no such forecast")
    require(ahead >= 0, "a forecast of the past")
    if exact:
        f = make_kalman(workspace, &model, as_rows(y, 0, 1, y.size), times)
        f.forecasts, f.ahead = forecasts, ahead
    errors = np.empty((points.rows, wanted.size))
    cdef Matrix out = as_matrix(errors)
    with nogil:
        for i in range(points.rows):
            fill_weights(points[i], w)
            copy(values, y)
            if x.count:
                combine_columns(&x, initial[i].part(model.size, x.count), times.effects)
            for t in range(times.effects.size if exact else 0):
                y[t] = y[t] - times.effects[t]
            feasible = not isnan(w[<int>ALPHA])
            if feasible and exact:
                run_kalman(f, w, True)
            elif feasible:
                feasible = conditional_forecasts(&s, &future, w, initial[i], y, ahead, forecasts)
            for j in range(out.columns):
                t = <Py_ssize_t>wanted[j]
                out[i][j] = y[t] - forecasts[t - ahead] if feasible else INFINITY
            poll(30.0 * y.size * (ahead + 1))
    return errors
