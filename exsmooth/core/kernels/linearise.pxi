# One pass over the data: the normal equations of a `LeastSquares`, with its priors.

cdef inline double slope_precision(double* weights) noexcept nogil:
    """Return the innovations' variance over the stationary variance of a damped slope."""
    return (1.0 - weights[<int>PHI] ** 2) / max(weights[<int>BETA] ** 2, 1e-40)


cdef inline void include_geometric_mean(LeastSquares* task) noexcept nogil:
    """Add to each Jacobian row its residual times the mean derivative of the log predictions."""
    cdef Matrix normal = task.normal
    cdef Vector drift = task.spare[0], gradient = task.spare[1]
    cdef Py_ssize_t i
    for i in range(normal.rows):
        drift[i] = normal[i][SHARE] / task.nobs if i >= DIRECTIONS else 0.0
        gradient[i] = normal[i][RESIDUAL] + 0.5 * task.squares * drift[i] if i >= RESIDUAL else 0.0
    for i in range(DIRECTIONS, normal.rows):
        add_multiple(normal[i], gradient[i], drift, i + 1)
        add_multiple(normal[i], drift[i], gradient, i + 1)


cdef inline double include_prior(LeastSquares* task) noexcept nogil:
    """Add the prior to the normal equations, and return its sum of squares."""
    cdef double squares = 0.0, precision, distance
    cdef Py_ssize_t k, i
    for k in range(task.prior.columns):
        precision, distance = task.prior[0][k], task.prior[1][k] + task.free_states[k]
        i = DIRECTIONS + task.moving + k
        task.normal[i][i] = task.normal[i][i] + precision
        task.normal[i][RESIDUAL] = task.normal[i][RESIDUAL] + precision * distance
        squares += precision * distance * distance
    return squares


cdef inline int differentiate_plainly(Kind kind, bint affected, LeastSquares* task) except -1 nogil:
    """Given constants, the compiler drops every branch that the commonest kinds do not need."""
    if kind.ar:
        return differentiate(constant_kind(ADD, ADD, True), True, affected, task)
    if kind.season == MUL:
        return differentiate(constant_kind(kind.error, MUL, False), True, affected, task)
    return differentiate(constant_kind(kind.error, ADD, False), True, affected, task)


cdef inline int linearise(LeastSquares* task) except -1 nogil:
    """Form the normal equations at the task's weights and free states."""
    cdef Kind kind = task.form.kind
    cdef Clock clock = task.filter.clock
    cdef double precision
    cdef Py_ssize_t i
    set_initial_states(task)
    set_weights(&task.filter, task.weights, task.y)
    set_state(&task.filter, task.state)
    copy(task.seeds.flat(), task.tangents.flat())
    clear(task.normal.flat())
    if task.in_strips:
        clear(task.head.flat())
    if clock.gaps.size:
        differentiate_uneven_gains(task)

    task.squares = INFINITY
    if (
        kind.cycles > 1 or kind.harmonic or kind.distribution != NORMAL or kind.trend == MUL
        or (kind.ar and (task.moving > LANES or not is_linear(kind))) or not task.tangents.columns
        or clock.scales.size or clock.gaps.size or clock.ticks.size or task.in_strips
    ):
        differentiate(kind, False, True, task)
    elif clock.effects.size:
        differentiate_plainly(kind, True, task)
    else:
        differentiate_plainly(kind, False, task)

    if task.in_strips and task.squares < INFINITY:
        fastest_strips(fold_in_strips, task)

    if kind.distribution != NORMAL:
        task.deviance += include_prior(task)
        task.normal[RESIDUAL][RESIDUAL] = 0.0  # Eliminating the states leaves minus their gain.
        return 0
    task.squares += include_prior(task)
    if kind.error == MUL:
        include_geometric_mean(task)
    if task.stationary:
        precision, i = slope_precision(task.weights), DIRECTIONS + task.moving + SLOPE
        task.normal[i][i] = task.normal[i][i] + precision
        task.normal[i][RESIDUAL] = task.normal[i][RESIDUAL] + precision * task.free_states[SLOPE]
        task.squares += precision * task.free_states[SLOPE] ** 2
    task.normal[RESIDUAL][RESIDUAL] = task.squares
    return 0


cdef inline int linearise_volume(LeastSquares* task) except -1 nogil:
    """Form a linear model's normal matrix of the integrated states, which needs no residuals."""
    set_weights(&task.filter, task.weights, task.y)
    clear(task.normal.flat())
    fastest_strips(fold_in_strips, task)
    task.squares = include_prior(task)
    return 0


cdef double log_flat_prior(LeastSquares* task) noexcept nogil:
    """Return the log density of the initial states, if the first predictions have a flat prior.

    That makes the likelihood the density of the later values given the first ones. What is
    constant is left out. A negative binomial falls so slowly with its mean μ that it takes a prior
    of (1 + δy) / (1 + δμ) to give each of the first values an integral, which is then 1.
    """
    cdef Filter s = task.filter
    cdef Kind kind = task.form.kind
    cdef double total = 0.0, reach = 0.0, period = task.form.cycle[kind.cycles - 1].period
    cdef double dispersion = task.weights[<int>SHAPE] if kind.distribution == NEGBIN else 0.0
    cdef Py_ssize_t rows = 0, t = 0, ratios = kind.trend == MUL
    if kind.season == MUL:
        ratios = task.flat - 1 - (kind.trend == ADD)
    if kind.damped:  # the share of the slope that is left over the first cycle's changes
        for t in range(<Py_ssize_t>min(period, 1e4)):
            reach += pow(task.weights[<int>PHI], t + 2.0) / min(period, 1e4)
        total = log(reach)
    if has_scale(kind.distribution):  # `add_direct_rows` has taken this out.
        total -= task.flat * log(task.state[scale_at(&task.form)])
    set_state(&s, task.state)
    t = 0
    while rows < task.flat and t < task.y.size and not is_linear(kind):
        predict_row(kind, &s, t)
        if not isnan(task.y[t]):
            total += ratios * log(s.next.base) / task.flat if ratios else 0.0
            total += s.clock.effects[t] if s.clock.effects.size else 0.0
            if dispersion:
                total += log1p(dispersion * task.y[t]) - (
                    (<double>ratios / task.flat + (rows < task.flat - ratios))
                    * log1p(dispersion * s.next.mean / (s.next.season if kind.season else 1.0))
                )
            rows += 1
        take_error(kind, &s, 0.0 if isnan(task.y[t]) else task.y[t] - s.next.mean)
        t += 1
    return total


cdef double log_volume(LeastSquares* task) noexcept nogil:
    """Return what integrating adds to the deviance, by Laplace's method, once a pass is solved."""
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k in range(task.inverses.size - task.integrated, task.inverses.size):
        if task.inverses[k]:
            total -= log(task.inverses[k] * (task.prior[0][k] or 1.0 if task.prior.rows else 1.0))
    return total - 2.0 * log_flat_prior(task) if task.flat else total
