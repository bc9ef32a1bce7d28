# Student's t, Poisson and negative binomial likelihoods, as rows of a least-squares problem.
#
# The deviance is -2 log density. Fisher scoring needs half its derivative by the mean, and the
# information. SHAPE is 1 / df for t, and d in the count's variance of mean + d mean².

cpdef enum:  # in the order of `_families.FAMILIES`
    NORMAL, STUDENT, POISSON, NEGBIN

cdef struct Term:
    double deviance, gradient, information

cdef struct Scores:  # sums over the rows, for the parameters that act on the density directly
    double deviance, scale_gradient, shape_gradient, shape_squares


cpdef inline bint is_count(int distribution) noexcept nogil:
    return distribution in (POISSON, NEGBIN)


cpdef inline bint has_shape(int distribution) noexcept nogil:
    """Say whether the weight SHAPE applies."""
    return distribution in (STUDENT, NEGBIN)


cpdef inline bint has_scale(int distribution) noexcept nogil:
    """Say whether the scale of the errors is among the states."""
    return distribution == STUDENT


cdef inline Term row_term(Kind kind, Filter* s, double y, Scores* sums) noexcept nogil:
    """Return what the row that `s` has just predicted adds, unless its error is normal."""
    if kind.distribution == STUDENT:
        return student_term(kind, y, s.next.mean, s.gains.shape, s.now.scale, s.next.scale, sums)
    return count_term(kind, y, s.next.mean, s.gains.shape, sums)


cdef inline double log1p_over(double shape, double x) noexcept nogil:
    return log1p(shape * x) / shape if shape else x


cdef inline double student_constant(double shape) noexcept nogil:
    """Return the deviance of a standard t at its centre."""
    if shape < 2e-3:  # where the difference of the log gammas loses its digits
        return log(2.0 * M_PI) + shape / 2.0 - shape * shape * shape / 12.0
    return log(M_PI / shape) + 2.0 * (lgamma(0.5 / shape) - lgamma(0.5 / shape + 0.5))


cdef inline double rising(double y, double shape) noexcept nogil:
    """Return the sum of log(1 + j shape) over j below y."""
    if y < 2.0 or shape == 0.0:
        return 0.0
    cdef double r = 1.0 / shape, top = y + r
    if r < 50.0:
        return lgamma(top) - lgamma(r) + y * log(shape)
    return (  # Stirling's series
        (top - 0.5) * log1p(y * shape) - y + (1.0 / top - shape) / 12.0
        - (1.0 / (top * top * top) - shape * shape * shape) / 360.0
    )


cdef inline double count_deviance(double y, double mean, double shape) noexcept nogil:
    """Return the part of it that depends on the shape."""
    return 2.0 * ((1.0 + shape * y) * log1p_over(shape, mean) - rising(y, shape))


cdef inline Term count_term(
    Kind kind, double y, double mean, double shape, Scores* sums
) noexcept nogil:
    cdef double variance = mean * (1.0 + shape * mean), low, high, rise
    if kind.distribution == NEGBIN:
        high = shape + 1e-4 * (shape + 1.0 / (1.0 + mean + y))
        low = max(2.0 * shape - high, 0.0)
        rise = count_deviance(y, mean, high) - count_deviance(y, mean, low)
        sums.shape_gradient += 0.5 * rise / (high - low)
        # The expected information for large and for small means, and close to it in between.
        sums.shape_squares += 0.5 * (mean * mean / variance) ** 2 / (1.0 + shape / (1.0 + mean))
    return Term(
        count_deviance(y, mean, shape) + (2.0 * (lgamma(y + 1.0) - y * log(mean)) if y else 0.0),
        (mean - y) / variance,
        1.0 / variance,
    )


cdef inline Term student_term(
    Kind kind, double y, double mean, double shape, double scale, double own_scale, Scores* sums
) noexcept nogil:
    """Leave out what is the same for each row; `add_direct_rows` has that."""
    cdef double unit = own_scale * scale * (mean if kind.error == MUL else 1.0)
    cdef double z = (y - mean) / unit, x = shape * z * z, weight = (1.0 + shape) / (1.0 + x)
    cdef double kernel = log1p_over(shape, z * z)
    cdef Term term = Term((1.0 + shape) * kernel, -weight * z / unit, weight / (unit * unit))
    cdef double bend = (  # the kernel's derivative by the shape
        (z * z / (1.0 + x) - kernel) / shape if x > 1e-4
        else z * z * z * z * (-0.5 + x * (2.0 / 3.0 - 0.75 * x))
    )
    sums.scale_gradient += (1.0 - weight * z * z) / scale
    sums.shape_gradient += 0.5 * (kernel + (1.0 + shape) * bend)
    if own_scale != 1.0:
        term.deviance += 2.0 * log(own_scale)
    if kind.error == MUL:
        term.deviance += 2.0 * log(mean)
        term.gradient = (term.gradient * y + 1.0) / mean
        term.information += 2.0 / (mean * mean)
    return term


cdef void add_direct_rows(
    Kind kind, double n, double flat, double shape, double scale, Scores* sums, Vector by_shape,
    Vector by_scale, Vector first, Vector second,
) noexcept nogil:
    """Write two rows, from their residuals on, whose squares are the information on both.

    `by_shape` and `by_scale` hold the derivatives of those two in each direction. Each of the
    `flat` states that are integrated out takes one row's worth of the scale with it.
    """
    cdef double a = 0.0, b = 0.0, c = sqrt(sums.shape_squares), low = max(shape - 1e-5, 0.0)
    cdef Py_ssize_t j
    if kind.distribution == STUDENT:
        sums.deviance += n * (student_constant(shape) + 2.0 * log(scale)) - 2.0 * flat * log(scale)
        sums.scale_gradient -= flat / scale
        sums.shape_gradient += (
            0.5 * n * (student_constant(shape + 1e-5) - student_constant(low))
            / (shape + 1e-5 - low)
        )
        # The Cholesky factor of the expected information; for the shape, close to it.
        a = sqrt(2.0 * n / (1.0 + 3.0 * shape))
        a, b = a / scale, a / (1.0 + shape)
        c = sqrt(3.5 * n / ((1.0 + shape) * (1.0 + 3.0 * shape)) - b * b)
    first[0] = sums.scale_gradient / a if a else 0.0
    second[0] = (sums.shape_gradient - b * first[0]) / c if c else 0.0
    for j in range(by_scale.size):
        first[1 + j] = a * by_scale[j] + (b * by_shape[j] if j < by_shape.size else 0.0)
        second[1 + j] = c * by_shape[j] if j < by_shape.size else 0.0
