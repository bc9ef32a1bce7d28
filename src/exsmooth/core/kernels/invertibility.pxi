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


cdef Interval invertible_interval(
    Form* form, bint still, int which, double* weights
) noexcept nogil:
    """Return the invertible interval of a weight, given those before it in ORDER.

    If the season is `still`, with gamma = 0, its roots rest on the unit circle and set no limit.
    """
    if which == PHI:
        return Interval(0.0, INFINITY)
    cdef Py_ssize_t m = 1 if still else form.cycle[0].size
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
    cdef int which
    read_weights(&model, weights, w)
    for which in range(model.slots):
        limits = invertible_interval(&model, w[<int>GAMMA] == 0.0, which, w)
        if not limits.low - ROUNDING <= w[which] <= limits.high + ROUNDING:
            return False
    return True
