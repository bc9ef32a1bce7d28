# A first look at a series: its range, and a rough guess at the initial states.

def rough_states(form, y):
    """Return states with positive predictions for the optimiser to set out from."""
    cdef Form model = read_form(form)
    cdef Workspace workspace = Workspace()
    cdef Py_ssize_t m = model.cycle[0].size, first = 0, count, t, j
    require(is_classical(model.kind), "a model whose rough states need `_initial`")
    cdef Vector values = as_vector(y), seen = workspace.vector(m), cycle
    cdef double total, factor
    cdef bint started = False
    rough = np.zeros(model.size)
    cdef Vector states = as_vector(rough)
    while first < values.size:
        cycle, total, count = values.part(first, min(m, values.size - first)), 0.0, 0
        for t in range(cycle.size):
            if not isnan(cycle[t]):
                total, count = total + cycle[t], count + 1
        if count and not started:
            states[LEVEL], started = total / count, True
        if started and (m == 1 or is_linear(model.kind)):
            break
        for t in range(cycle.size if 2 * count > m else 0):
            if not isnan(cycle[t]):
                states[SEASON + t] = states[SEASON + t] + cycle[t] * count / total
                seen[t] = seen[t] + 1.0
        first += m
    total = 0.0
    for j in range(m):
        states[SEASON + j] = states[SEASON + j] / seen[j] if seen[j] else 1.0
        total += states[SEASON + j]
    for j in range(m):
        factor = states[SEASON + j] * m / total
        states[SEASON + j] = factor if model.kind.season == MUL else (factor - 1.0) * states[LEVEL]
    states[SLOPE] = 1.0 if model.kind.trend == MUL else 0.0
    return rough


def describe(y):
    """Return the least and the greatest value, how many are observed, and the first such row."""
    cdef Vector values = as_vector(y)
    cdef double low = INFINITY, high = -INFINITY
    cdef Py_ssize_t observed = 0, first = 0, t
    for t in range(values.size - 1, -1, -1):
        if not isnan(values[t]):
            low, high, observed, first = min(low, values[t]), max(high, values[t]), observed + 1, t
    return low, high, observed, first
