# Weighted least squares, one row at a time, by Givens rotations without roots (Gentleman 1973).
# The exact filters pass y and its regressors through together, and leave their errors here.

cdef struct Regression:
    Vector row  # the next errors: each regressor's, and last y's
    Matrix factor  # unit upper triangular, but for the squared lengths on its diagonal
    double log_variances, product  # the sum of logs so far, and what is yet to join it


cdef Regression make_regression(Workspace room, Py_ssize_t columns) except *:
    return Regression(room.vector(columns), room.matrix(columns, columns), 0.0, 1.0)


cdef inline void restart(Regression* fit) noexcept nogil:
    clear(fit.factor.flat())
    fit.log_variances, fit.product = 0.0, 1.0


cdef inline void absorb(
    Regression* fit, Py_ssize_t first, double variance, double weight
) noexcept nogil:
    """Take in `fit.row` from column `first` on; `weight` is 1 / `variance`."""
    cdef Vector row = fit.row, line
    cdef Py_ssize_t last = row.size - 1, i, j
    cdef double entry, grown, keep, take, other
    for i in range(first, last):
        line, entry = fit.factor[i], row[i]
        grown = line[i] + weight * entry * entry
        if grown > 0.0 and fabs(entry) > 1e-100:
            keep, take = line[i] / grown, weight * entry / grown
            line[i], weight = grown, weight * keep
            for j in range(i + 1, last + 1):
                other = row[j]
                row[j], line[j] = other - entry * line[j], keep * line[j] + take * other
    fit.factor[last][last] = fit.factor[last][last] + weight * row[last] * row[last]
    fit.product *= variance
    if not 1e-100 < fit.product < 1e100:
        fit.log_variances, fit.product = fit.log_variances + log(fit.product), 1.0


cdef inline double residual_squares(Regression* fit) noexcept nogil:
    return fit.factor[fit.row.size - 1][fit.row.size - 1]


cdef object coefficients(Regression* fit, Py_ssize_t first):
    """Return those of the regressors from column `first` on."""
    cdef Py_ssize_t last = fit.row.size - 1, i, j
    for i in range(last - 1, first - 1, -1):
        fit.row[i] = fit.factor[i][last]
        for j in range(i + 1, last):
            fit.row[i] = fit.row[i] - fit.factor[i][j] * fit.row[j]
    return to_array(fit.row.data + first, last - first)
