# A mixture of t distributions for each step ahead, some of them of the values' logarithms.
#
# Each is taken to the normal by Wallace's (1959) formula, which is many times as fast as the exact
# distribution function, and has its 95% limits within 1% from five degrees of freedom on.

cdef struct Mixture:
    Vector shares, df, logs  # for each part
    Matrix centres, squared_scales  # by part and step


cdef Mixture read_mixture(shares, centres, squared_scales, df, logs) except *:
    cdef Mixture m = Mixture(
        as_vector(shares), as_vector(df), as_vector(logs),
        as_matrix(centres), as_matrix(squared_scales),
    )
    require(
        m.shares.size == m.df.size == m.logs.size == m.centres.rows == m.squared_scales.rows
        and m.centres.columns == m.squared_scales.columns,
        "unmatched parts of a mixture",
    )
    return m


cdef inline double wallace_factor(double df) noexcept nogil:
    return sqrt(df) * (8.0 * df + 1.0) / (8.0 * df + 3.0)


cdef double below(Mixture* m, Py_ssize_t h, double value, double* density) noexcept nogil:
    """Return the probability below a value at step `h`, and write the density there."""
    cdef double total = 0.0, width, factor, t, size, root, slope
    cdef Py_ssize_t k
    density[0] = 0.0
    for k in range(m.shares.size):
        if m.logs[k] and value <= 0.0:
            continue
        width, factor = sqrt(m.df[k] * m.squared_scales[k][h]), wallace_factor(m.df[k])
        t = ((log(value) if m.logs[k] else value) - m.centres[k][h]) / width
        size = min(max(fabs(t), 1e-8), 1e100)
        root = sqrt(log1p(size * size))
        slope = factor * size / (root * (1.0 + size * size) * width)
        slope *= exp(-0.5 * (factor * root) ** 2) / (value if m.logs[k] else 1.0)
        total += m.shares[k] * 0.5 * erfc(-copysign(factor * root, t) * sqrt(0.5))
        density[0] += m.shares[k] * slope / sqrt(2.0 * M_PI)
    return total


cdef double invert(Mixture* m, Py_ssize_t h, double probability, Vector reaches) noexcept nogil:
    """Return a quantile, by Newton's method within the parts' own."""
    cdef double low = INFINITY, high = -INFINITY, value = 0.0, own, excess, density, proposed
    cdef double tolerance = 1e-9 * min(probability, 1.0 - probability)
    cdef Py_ssize_t k
    for k in range(m.shares.size):
        own = m.centres[k][h] + reaches[k] * sqrt(m.squared_scales[k][h])
        own = exp(min(own, 340.0)) if m.logs[k] else own
        low, high, value = min(low, own), max(high, own), value + m.shares[k] * own
    for k in range(200 if isfinite(value) else 0):
        excess = below(m, h, value, &density) - probability
        low, high = (value, high) if excess < 0.0 else (low, value)
        proposed = value - excess / max(density, 1e-150)
        if fabs(excess) < 1e3 * tolerance and low <= proposed <= high:
            return proposed  # The error of this last step is about the square of that.
        if not low < proposed < high:
            proposed = sqrt(low) * sqrt(high) if low > 0.0 else 0.5 * (low + high)
        if fabs(excess) < tolerance or proposed == value:
            break
        value = proposed
    return value


def mixture_cdf(shares, centres, squared_scales, df, logs, values):
    """Return the probability below the value at each step."""
    cdef Mixture m = read_mixture(shares, centres, squared_scales, df, logs)
    probabilities = np.empty(m.centres.columns)
    cdef Vector at = as_vector(values), out = as_vector(probabilities)
    cdef double density
    cdef Py_ssize_t h
    require(at.size == out.size, "values that do not match the steps")
    with nogil:
        for h in range(out.size):
            out[h] = NAN if isnan(at[h]) else below(&m, h, at[h], &density)
            poll(200.0 * m.shares.size)
    return probabilities


def mixture_quantile(shares, centres, squared_scales, df, logs, double probability, double z):
    """Return the quantile at each step; `z` is that of the standard normal."""
    cdef Mixture m = read_mixture(shares, centres, squared_scales, df, logs)
    cdef Workspace workspace = Workspace()
    quantiles = np.empty(m.centres.columns)
    cdef Vector out = as_vector(quantiles), reaches = workspace.vector(m.shares.size)
    cdef Py_ssize_t k, h
    with nogil:
        for k in range(reaches.size):
            reaches[k] = copysign(
                sqrt(m.df[k] * expm1(min((z / wallace_factor(m.df[k])) ** 2, 200.0))), z
            )
        for h in range(out.size):
            out[h] = invert(&m, h, probability, reaches)
            poll(1000.0 * m.shares.size)
    return quantiles
