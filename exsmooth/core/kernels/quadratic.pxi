# The trust region's inner problem: a quadratic, convex or not, minimised within a box.

cdef struct Quadratic:
    int size
    double gradient[WEIGHTS]
    double curvature[WEIGHTS][WEIGHTS]
    double lower[WEIGHTS]
    double upper[WEIGHTS]
    double step[WEIGHTS]


cdef inline double slope_along(Quadratic* model, int i) noexcept nogil:
    cdef double slope = model.gradient[i]
    cdef int j
    for j in range(model.size):
        slope += model.curvature[i][j] * model.step[j]
    return slope


cdef double sweep(Quadratic* model) noexcept nogil:
    """Minimise along each coordinate in turn; return the gain."""
    cdef double gain = 0.0, slope, bend, now, low, high, best, change
    cdef int i
    for i in range(model.size):
        slope, bend, now = slope_along(model, i), model.curvature[i][i], model.step[i]
        low, high = model.lower[i], model.upper[i]
        if bend > 0.0:
            best = min(max(now - slope / bend, low), high)
        else:
            best = low if slope + bend * (0.5 * (low + high) - now) > 0.0 else high
        change = (best - now) * (slope + 0.5 * bend * (best - now))
        if change < 0.0:
            model.step[i] = best
            gain -= change
    return gain


cdef double newton(Quadratic* model) noexcept nogil:
    """Take a Newton step in the coordinates off their limits, up to a limit; return the gain."""
    cdef double factor[WEIGHTS][WEIGHTS]
    cdef double move[WEIGHTS]
    cdef double reach = 0.0, length = 1.0, ratio, limit
    cdef int n = model.size, i, j, k
    cdef bint inside
    for i in range(n):
        inside = model.lower[i] < model.step[i] < model.upper[i]
        move[i] = -slope_along(model, i)
        for j in range(n):
            factor[i][j] = model.curvature[i][j] if inside else 0.0
    for i in range(n):
        if factor[i][i] <= 1e-12 * fabs(model.curvature[i][i]):
            factor[i][i] = INFINITY  # This coordinate stays where it is.
        reach += move[i] * move[i] / factor[i][i]
        for k in range(i + 1, n):
            ratio = factor[i][k] / factor[i][i]
            move[k] -= ratio * move[i]
            for j in range(k, n):
                factor[k][j] -= ratio * factor[i][j]
    for i in range(n - 1, -1, -1):
        for j in range(i + 1, n):
            move[i] -= factor[i][j] * move[j]
        move[i] /= factor[i][i]
        if move[i] != 0.0:
            limit = model.upper[i] if move[i] > 0.0 else model.lower[i]
            length = min(length, (limit - model.step[i]) / move[i])
    for i in range(n):
        model.step[i] += length * move[i]
    return reach * length * (1.0 - 0.5 * length)


cdef double minimise_quadratic(Quadratic* model) noexcept nogil:
    """Leave the best step in `model.step`, and return the gain that it promises."""
    cdef double total, gain
    cdef int i
    for i in range(model.size):
        model.step[i] = 0.0
    total = sweep(model)
    for i in range(model.size + 2):
        total += newton(model)
        gain = sweep(model)
        total += gain
        if gain <= 1e-6 * total:
            break
    return total
