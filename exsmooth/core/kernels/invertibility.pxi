# The weights at which no moving-average root of the equivalent ARIMA is inside the unit circle.

cdef double crossing(
    double lean, double gamma, double period, double low, double high
) noexcept nogil:
    """Solve lean cot(w/2) + gamma cot(period w/2) = 0, whose left side falls on (low, high)."""
    cdef double w = 0.5 * (low + high), slow, fast, value, fall, guess
    cdef int _turn
    for _turn in range(60):  # Newton's method, within a bracket.
        slow, fast = 1.0 / tan(0.5 * w), 1.0 / tan(0.5 * period * w)
        value = lean * slow + gamma * fast
        low, high = (w, high) if value > 0.0 else (low, w)
        fall = 0.5 * (lean * (1.0 + slow * slow) + gamma * period * (1.0 + fast * fast))
        guess = w + value / fall
        if fabs(guess - w) < 1e-15 * w or high - low < 1e-15 * high:
            break
        w = guess if low < guess < high else 0.5 * (low + high)
    return w


cdef double largest_beta(Py_ssize_t period, double alpha, double gamma, double phi) noexcept nogil:
    """Return the beta at which a moving-average root first reaches the unit circle.

    A root exp(iw) makes the model's transfer function vanish. The imaginary part of that
    equation fixes w and the real part then gives beta.
    """
    cdef double room = 2.0 - alpha - gamma, frequency = M_PI, step = M_PI / period
    cdef double lean = alpha + room * (1.0 - phi) / (1.0 + phi), low
    if period > 1 and room >= 0.0:  # beta grows with w, so the lowest frequency binds
        low = step if lean >= 0.0 else 0.0
        frequency = crossing(lean, gamma, period, low, low + step)
    elif period % 2 == 0:
        low = M_PI - (step if lean >= 0.0 else 2.0 * step)
        frequency = crossing(lean, gamma, period, low, low + step)
    return room * (1.0 - 2.0 * phi * cos(frequency) + phi * phi) / (phi * (1.0 + phi))


cdef double largest_beta_of_cycles(Form* form, int moving, double* weights) noexcept nogil:
    """The same for any cycles, whose weights are not negative; `moving` has a bit for each."""
    cdef double phi = weights[<int>PHI], room = 2.0 - weights[<int>ALPHA], low = 0.0, high = M_PI
    cdef double w, value, gamma, pitch
    cdef int _turn, k, j
    for k in range(form.kind.cycles):
        room -= weights[gamma_of(k)]
        if moving >> k & 1:
            high = min(high, 2.0 * M_PI / form.cycle[k].period)
    for _turn in range(45):  # The imaginary part falls between 0 and the slowest cycle's pitch.
        w = 0.5 * (low + high)
        value = (weights[<int>ALPHA] + room * (1.0 - phi) / (1.0 + phi)) / tan(0.5 * w)
        for k in range(form.kind.cycles):
            gamma = weights[gamma_of(k)]
            if gamma and not form.cycle[k].harmonics:
                value += gamma / tan(0.5 * form.cycle[k].period * w)
            for j in range(form.cycle[k].harmonics if gamma else 0):
                pitch = 2.0 * M_PI * (j + 1) / form.cycle[k].period
                value += gamma / form.cycle[k].harmonics * sin(w) / (cos(pitch) - cos(w))
        low, high = (w, high) if value > 0.0 else (low, w)
    return room * (1.0 - 2.0 * phi * cos(w) + phi * phi) / (phi * (1.0 + phi))


cdef Interval interval_with_cycles(
    Form* form, int moving, int which, double* weights
) noexcept nogil:
    """With several cycles or harmonics, alpha and the gammas may sum to 2 at most."""
    cdef double room = 2.0 - weights[<int>ALPHA]
    cdef int k
    if which == ALPHA:
        return Interval(0.0, 2.0)
    if which == BETA and form.kind.trend != NONE:
        return Interval(0.0, largest_beta_of_cycles(form, moving, weights))
    for k in range(form.kind.cycles):
        if which == gamma_of(k):
            return Interval(0.0, room)
        room -= weights[gamma_of(k)]
    return Interval(-INFINITY, INFINITY)


cdef Interval invertible_interval(
    Form* form, int moving, int which, double* weights
) noexcept nogil:
    """Return the invertible interval of a weight, given those before it in ORDER.

    If a cycle is not `moving`, with gamma = 0, its roots rest on the unit circle and set no limit.
    """
    if which == PHI:
        return Interval(0.0, INFINITY)
    if form.kind.cycles > 1 or form.kind.harmonic:
        return interval_with_cycles(form, moving, which, weights)
    cdef Py_ssize_t m = form.cycle[0].size if moving else 1
    cdef double alpha = weights[<int>ALPHA], gamma = weights[<int>GAMMA], phi = weights[<int>PHI]
    # The root near 1 stays outside the circle while gamma * tilt + offset is not negative.
    cdef double tilt = (1.0 + phi) / m - (1.0 - phi)
    cdef double offset = 2.0 * (phi * alpha + 1.0 - phi), ceiling = 1.0 + 1.0 / phi
    if which == ALPHA and m > 1 and tilt > 0.0:
        return Interval(-(ceiling * tilt + 2.0 * (1.0 - phi)) / (2.0 * phi - tilt), ceiling)
    if which == ALPHA:
        return Interval(1.0 - 1.0 / phi, ceiling)
    if which == GAMMA and m > 1:
        return Interval(
            -offset / tilt if offset < 0.0 < tilt else 0.0,
            min(-offset / tilt if tilt < 0.0 else INFINITY, ceiling - alpha),
        )
    if which == BETA and form.kind.trend != NONE and not form.brown:
        return Interval(
            (phi - 1.0) / phi * (alpha + gamma / m), largest_beta(m, alpha, gamma, phi)
        )
    return Interval(-INFINITY, INFINITY)


def is_invertible(form, weights):
    """Say whether the influence of old observations does not grow with time."""
    cdef Form model = read_form(form)
    cdef double w[WEIGHTS]
    cdef Interval limits
    cdef int which, moving = 0
    read_weights(&model, weights, w)
    for which in range(model.kind.cycles):
        moving |= (w[gamma_of(which)] != 0.0) << which
    for which in range(model.slots):
        limits = invertible_interval(&model, moving, which, w)
        if not limits.low - ROUNDING <= w[which] <= limits.high + ROUNDING:
            return False
    return True
