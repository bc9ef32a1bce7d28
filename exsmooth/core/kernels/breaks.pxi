# The search for pulses and steps: add those that pay the penalty, fit the weights again, and drop
# those that no longer do (Chen and Liu, 1993).

cdef enum:
    AXES = 4  # of the grid: alpha, beta*, gamma* and the variance of the initial seasonals
    MOST_ROUNDS = 80
    FITTED_ROWS = 1000  # The weights are fitted to so many of the last rows.
    APART = 24  # Breaks that are added or dropped together lie so many rows apart.

cdef double CLIP = 2.5  # standard deviations, beyond which an error adds no more to a scale
cdef double MEMORY = 0.95  # of the local scale, on either side
cdef double PAIR_HINT = 2.5  # what each of two pulses must gain alone, to be tried together
cdef double DIFFUSE = 30.0  # An error with this variance tells of the states, and not of the scale.

cdef struct BreakSearch:
    Shocks shocks
    Matrix grid  # the values that each of the AXES may take, and then NaN
    Vector position  # on the grid
    Vector scales  # the variance near each row, over that of the series
    Vector squares, behind, counts  # scratch
    Matrix gains  # in deviance, beyond the penalty
    double variance, count  # of the errors that tell of the scale
    double least_variance, penalty, near_penalty
    Py_ssize_t reach  # Within so many rows of a break, another pays `near_penalty`.


cdef double pilot_deviance(BreakSearch* b) except? -1 nogil:
    cdef double at[AXES]
    cdef int k
    for k in range(AXES):
        at[k] = b.grid[k][<Py_ssize_t>b.position[k]]
    b.shocks.pilot = Pilot(at[0], at[0] * at[1], at[2] * max(1.0 - at[0], 0.3), at[3])
    fastest_shocks(filter_shocks, &b.shocks)
    return b.shocks.deviance


cdef int fit_pilot(BreakSearch* b) except -1 nogil:
    """Walk down the grid, one weight at a time, until none gains."""
    cdef double best, value, old
    cdef int k = 0, settled = 0, way
    b.shocks.first = max(b.shocks.y.size - FITTED_ROWS, 0)
    best = pilot_deviance(b)
    while settled < AXES:
        old, settled = b.position[k], settled + 1
        for way in range(1, -2, -2):
            while 0 <= b.position[k] + way < b.grid.columns:
                if isnan(b.grid[k][<Py_ssize_t>b.position[k] + way]):
                    break
                b.position[k] += way
                value = pilot_deviance(b)
                if not value < best:
                    b.position[k] -= way
                    break
                settled, best = 1 if value < best - 2.0 else settled, value
            if b.position[k] != old:
                break
        k = (k + 1) % AXES
    b.shocks.first = 0
    return 0


cdef void measure_scales(BreakSearch* b) noexcept nogil:
    """Find Huber's scale of the errors, and how much larger it is around each row."""
    cdef Shocks* s = &b.shocks
    cdef double total = 0.0, count, most
    cdef Py_ssize_t t, n = s.y.size
    cdef int _
    b.count = 0.0
    for t in range(n):
        b.squares[t], b.scales[t] = -1.0, 1.0
        if is_kept(s, t) and s.variances[t] < DIFFUSE:
            b.squares[t] = s.errors[t] * s.errors[t] / s.variances[t]
            total, b.count = total + b.squares[t], b.count + 1.0
    for _ in range(5):
        b.variance = max(total / max(b.count, 1.0), b.least_variance)
        total, most = 0.0, CLIP * CLIP * b.variance
        for t in range(n):
            total += min(max(b.squares[t], 0.0), most) / 0.9776  # the normal's mean, so clipped
    for _ in range(2):
        total = count = 0.0
        for t in range(n):
            b.behind[t], b.counts[t] = total, count
            if b.squares[t] >= 0.0:
                total = MEMORY * total + min(b.squares[t], most * b.scales[t])
                count = MEMORY * count + 1.0
        total = count = 0.0
        for t in range(n - 1, -1, -1):
            most = CLIP * CLIP * b.variance * b.scales[t]
            b.scales[t] = max((total + b.behind[t]) / (count + b.counts[t] + 1.0) / b.variance, 1.0)
            if b.squares[t] >= 0.0:
                total, count = MEMORY * total + min(b.squares[t], most), MEMORY * count + 1.0
        most = CLIP * CLIP * b.variance


cdef inline double variance_without(BreakSearch* b, int kind, Py_ssize_t t) noexcept nogil:
    """Return the errors' variance near a row, were its break in the model."""
    cdef Shocks* s = &b.shocks
    cdef double own = s.sizes[kind][t] * s.sizes[kind][t] * s.precisions[kind][t]
    cdef double rest = s.squares / b.count
    if not s.held[kind][t] > 0.0:
        rest = (s.squares - own) / (b.count - 1.0)
    return max(min(rest, b.variance) * b.scales[t], b.least_variance)


cdef int score_breaks(BreakSearch* b) except -1 nogil:
    """Fill in what each break gains, or would gain, beyond its penalty."""
    cdef Shocks* s = &b.shocks
    cdef double ratio, df
    cdef Py_ssize_t t, j, n = s.y.size, last = n - 1, second = 0
    cdef int kind
    pilot_deviance(b)
    measure_scales(b)
    fastest_shocks(smooth_shocks, s)
    while last and isnan(s.y[last]):
        last -= 1
    while second < last and isnan(s.y[second]):
        second += 1
    second += 1
    for t in range(n):
        b.counts[t] = b.penalty
    for t in range(n):
        if s.held[PULSE][t] > 0.0 or s.held[STEP][t] > 0.0:
            for j in range(max(t - b.reach, 0), min(t + b.reach + 1, n)):
                b.counts[j] = b.near_penalty if j != t else b.counts[j]
    for kind in range(2):
        for t in range(n):
            b.gains[kind][t] = -INFINITY
            df = b.count - (not s.held[kind][t] > 0.0)
            if isnan(s.y[t]) or df < 3.0 or not s.precisions[kind][t] > 1e-3:
                continue
            if kind == STEP and not (second < t < last and is_kept(s, t)):
                continue  # Next to an end it is a pulse, and at a row left out it comes later.
            ratio = s.sizes[kind][t] * s.sizes[kind][t] * s.precisions[kind][t]
            ratio /= variance_without(b, kind, t)
            b.gains[kind][t] = (df * log1p(ratio / df) if ratio > 4.0 else ratio) - b.counts[t]
    return 0


cdef inline double urge(BreakSearch* b, int kind, Py_ssize_t t, bint adding) noexcept nogil:
    """Return a positive number if a break should be added, or else dropped: the larger, the sooner.

    A mark of 2 is the caller's own. A break that was dropped is marked -1, and may come back once.
    """
    cdef double mark = b.shocks.held[kind][t], gain = b.gains[kind][t]
    cdef double size = b.shocks.sizes[kind][t]
    if adding:
        return size * size * b.shocks.precisions[kind][t] if -2.0 < mark <= 0.0 < gain else 0.0
    return min(-gain, 1e3) if 0.0 < mark < 2.0 and gain < 0.0 else 0.0


cdef bint change_breaks(BreakSearch* b, bint adding) noexcept nogil:
    """Add or drop the most pressing break, and those nearly as pressing that lie far from it."""
    cdef Matrix held = b.shocks.held
    cdef Vector urges = b.behind
    cdef double most = 0.0
    cdef Py_ssize_t t, j, n = urges.size
    cdef int kind
    for t in range(n):
        urges[t] = max(urge(b, PULSE, t, adding), urge(b, STEP, t, adding))
        most = max(most, urges[t])
    for t in range(n if most else 0):
        if urges[t] < 0.5 * most:
            continue
        for j in range(max(t - APART, 0), min(t + APART + 1, n)):
            if urges[j] > urges[t] or (urges[j] == urges[t] and j < t):
                break
        else:
            kind = PULSE if urge(b, PULSE, t, adding) == urges[t] else STEP
            if adding:
                held[kind][t] = 1.0 if held[kind][t] == 0.0 else 1.5
            else:
                held[kind][t] = -1.0 if held[kind][t] == 1.0 else -2.0
    return most > 0.0


cdef int try_a_step(BreakSearch* b) except -1 nogil:
    """Add the likeliest step if it pays once the weights are fitted again: it drives alpha up."""
    cdef Vector gains = b.gains[STEP], held = b.shocks.held[STEP]
    cdef double before = b.shocks.deviance, gain = -0.55 * b.penalty
    cdef double position[AXES]
    cdef Py_ssize_t t, best = -1
    for t in range(gains.size):
        if held[t] == 0.0 and gains[t] > gain:
            best, gain = t, gains[t]
    if best < 0:
        return False
    memcpy(position, b.position.data, sizeof(position))
    held[best] = 1.0
    fit_pilot(b)
    score_breaks(b)
    # With the step's precision, this is the likelihood ratio at its best size.
    if before - b.shocks.deviance + log(b.shocks.precisions[STEP][best]) > b.penalty:
        return True
    held[best] = 0.0
    memcpy(b.position.data, position, sizeof(position))
    score_breaks(b)
    return False


cdef int try_a_pair(BreakSearch* b) except -1 nogil:
    """Add the likeliest two pulses in a row if they pay together: each hides the other."""
    cdef Vector gains = b.gains[PULSE], held = b.shocks.held[PULSE], sizes = b.shocks.sizes[PULSE]
    cdef double gain = PAIR_HINT - b.penalty
    cdef double position[AXES]
    cdef Py_ssize_t t, best = -1
    for t in range(gains.size - 2):
        if held[t] == held[t + 1] == 0.0 and sizes[t] * sizes[t + 1] > 0.0:
            if min(gains[t], gains[t + 1]) > gain:
                best, gain = t, min(gains[t], gains[t + 1])
    if best < 0:
        return False
    memcpy(position, b.position.data, sizeof(position))
    held[best] = held[best + 1] = 1.0
    fit_pilot(b)
    score_breaks(b)
    if min(gains[best], gains[best + 1]) > b.penalty - b.near_penalty:
        return True
    held[best] = held[best + 1] = 0.0
    memcpy(b.position.data, position, sizeof(position))
    score_breaks(b)
    return False


cdef int find_breaks(BreakSearch* b, bint fitted) except -1 nogil:
    cdef int _
    if fitted:  # The weights of another scale do for a first look.
        score_breaks(b)
        if not any_gain(b):
            return 0
    for _ in range(MOST_ROUNDS):
        fit_pilot(b)
        score_breaks(b)
        if change_breaks(b, False) or change_breaks(b, True):
            continue
        if not (try_a_step(b) or try_a_pair(b)):
            return 0
    return score_breaks(b)


cdef bint any_gain(BreakSearch* b) noexcept nogil:
    cdef Vector gains = b.gains.flat()
    cdef Py_ssize_t i
    for i in range(gains.size):
        if gains[i] > 0.0:
            return True
    return False


def search_breaks(y, slots, grid, position, held, limits, bint fitted):
    """Move `position` to the best weights, and mark the breaks in `held`; both change in place.

    Return the size of each possible break and its variance, each squared standardised error (0 if
    it does not count), and the deviance for each kept row.
    """
    cdef Workspace workspace = Workspace()
    cdef BreakSearch b
    cdef Shocks* s = &b.shocks
    cdef Py_ssize_t t, size = SEASON + 1, n = as_vector(y).size
    cdef double kept = 0.0, volume = 0.0
    cdef int k
    s.y, s.slots, s.held, s.first = as_vector(y), by_row(slots, n, "slots"), as_matrix(held), 0
    b.grid, b.position = as_matrix(grid), as_vector(position)
    b.least_variance, b.penalty, b.near_penalty, b.reach = limits
    require(n > 0 and s.slots.size == n and b.reach >= 0, "nothing to search")
    require(s.held.rows == 2 and s.held.columns == n, "marks that do not match the rows")
    require(b.grid.rows == b.position.size == AXES, "a grid of the wrong shape")
    for k in range(AXES):
        require(0 <= b.position[k] < b.grid.columns, "a position off the grid")
    for t in range(n):
        require(SEASON <= s.slots[t] < 1e4, "a slot out of range")
        size = max(size, <Py_ssize_t>s.slots[t] + 1)
    sizes, variances, squares = np.empty((2, n)), np.empty((2, n)), np.empty(n)
    s.sizes, s.precisions, b.gains = as_matrix(sizes), as_matrix(variances), workspace.matrix(2, n)
    s.errors, s.variances = workspace.vector(n), workspace.vector(n)
    s.mean, s.spare = workspace.vector(padded(size)), workspace.vector(padded(size))
    s.covariances = workspace.matrix(n, padded(size))
    s.spread = workspace.matrix(padded(size), padded(size))
    b.scales, b.squares = workspace.vector(n), as_vector(squares)
    b.behind, b.counts = workspace.vector(n), workspace.vector(n)
    with nogil:
        find_breaks(&b, fitted)
        for t in range(n):
            b.squares[t] = max(b.squares[t], 0.0) / b.variance
            for k in range(2):
                s.precisions[k][t] = variance_without(&b, k, t) / s.precisions[k][t]
            if is_kept(s, t) and s.variances[t] < 0.5 * BOUNDLESS:
                kept, volume = kept + 1.0, volume + log(s.variances[t])
    kept = max(kept, 1.0)
    return sizes, variances, squares, log(max(s.squares / kept, b.least_variance)) + volume / kept
