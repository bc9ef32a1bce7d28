# The scale of the next error, averaged over every date at which it may last have changed.

cdef Py_ssize_t FEWEST_ERRORS = 6  # on either side of a change
cdef double CHANCE_OF_CHANGE = 0.3  # beforehand
cdef double CHANGE_VARIANCE = 4.0  # beforehand, of the change in the log of the variance
cdef double WILD = 3.5  # the most that an error counts, in medians of those around it

cdef struct Change:  # posterior means
    double log_variance  # since the change
    double rise  # in that logarithm, at the change
    double newness  # 1 over the rows since then
    double chance


cdef Change last_change(Vector squares, int changes, Vector early, Vector late) noexcept nogil:
    """Average over the number of rows before the change, and over no change."""
    cdef Py_ssize_t n = squares.size, last = n - FEWEST_ERRORS, likeliest = 0, k
    cdef double odds, top = 0.0, total = 1.0, unsure, share, before, after, whole
    cdef Change mean, later
    for k in range(n):  # The sums of the first k, and of the others.
        early[k] = early[k - 1] + squares[k - 1] if k else 0.0
        late[n - 1 - k] = squares[n - 1 - k] + (late[n - k] if k else 0.0)
    whole = log(late[0] / n)
    mean = Change(whole, 0.0, 0.0, 0.0)
    for k in range(FEWEST_ERRORS, last + 1):
        # Laplace's method gives each date's Bayes factor. A change may be a thousandfold.
        before, after, unsure = log(early[k] / k), log(late[k] / (n - k)), 2.0 / k + 2.0 / (n - k)
        odds = (
            0.5 * (n * whole - k * before - (n - k) * after - log1p(CHANGE_VARIANCE / unsure))
            - 2.0 * log1p((after - before) ** 2 / (3.0 * (CHANGE_VARIANCE + unsure)))
            + log(CHANCE_OF_CHANGE / (1.0 - CHANCE_OF_CHANGE) / (last + 1 - FEWEST_ERRORS))
        )
        if odds > top:
            total, top, likeliest = total * exp(top - odds), odds, k
        total += exp(odds - top)
        share = exp(odds - top) / total
        move_towards(&mean, Change(after, after - before, 1.0 / (n - k), 1.0), share)
    if changes > 1 and likeliest and n - likeliest >= 3 * FEWEST_ERRORS:  # It may hide a later one.
        later = last_change(squares.part(likeliest, n - likeliest), changes - 1, early, late)
        later.rise += mean.rise
        move_towards(&mean, later, mean.chance * later.chance)
    return mean


cdef inline void move_towards(Change* mean, Change other, double share) noexcept nogil:
    mean.log_variance += share * (other.log_variance - mean.log_variance)
    mean.rise += share * (other.rise - mean.rise)
    mean.newness += share * (other.newness - mean.newness)
    mean.chance += share * (other.chance - mean.chance)


cdef void tame(Vector squares, Vector tamed) noexcept nogil:
    """Cap each square by the median around it, so that a few wild values are no change."""
    cdef double near[9]
    cdef Py_ssize_t width = min(squares.size, 9), first, t, i, j
    for t in range(squares.size):
        first = min(max(t - 4, 0), squares.size - width)
        for i in range(width):
            j = i
            while j and near[j - 1] > squares[first + i]:
                near[j], j = near[j - 1], j - 1
            near[j] = squares[first + i]
        tamed[t] = min(squares[t], WILD * WILD * near[width // 2])


def recent_scale(errors):
    """Return the next error's standard deviation over the root mean square of `errors`.

    After it come the factor by which it has changed, and 1 over the number of rows since then.
    """
    cdef Workspace workspace = Workspace()
    cdef Vector given = as_vector(errors), squares = workspace.vector(given.size)
    cdef Vector early = workspace.vector(given.size), late = workspace.vector(given.size)
    cdef double overall = 0.0
    cdef Change found
    cdef Py_ssize_t n = 0, t
    for t in range(given.size):
        if not isnan(given[t]):
            late[n], n = given[t] * given[t], n + 1
    tame(late.part(0, n), squares)
    for t in range(n):
        overall += squares[t]
    if n < 2 * FEWEST_ERRORS or not 0.0 < overall < INFINITY:
        return 1.0, 1.0, 0.0
    with nogil:
        for t in range(n):
            squares[t] = squares[t] / overall * n + 1e-12
        found = last_change(squares.part(0, n), 3, early, late)
    return exp(0.5 * found.log_variance), exp(0.5 * found.rise), found.newness
