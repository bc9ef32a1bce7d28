# Weighted least squares, one row at a time, by Givens rotations without roots (Gentleman 1973).
# The exact filters pass y and its regressors through together, and leave their errors here.

cdef struct Regression:
    Vector row  # the next errors: each regressor's, and last y's
    Matrix factor  # unit upper triangular, but for the squared lengths on its diagonal
    double log_variances, product  # the sum of logs so far, and what is yet to join it

cdef double NEGLIGIBLE = 1e-100


cdef Regression make_regression(Workspace workspace, Py_ssize_t columns) except *:
    return Regression(workspace.vector(columns), workspace.matrix(columns, columns), 0.0, 1.0)


cdef inline void restart(Regression* fit) noexcept nogil:
    clear(fit.factor.flat())
    fit.log_variances, fit.product = 0.0, 1.0


cdef inline double absorb(
    Regression* fit, Py_ssize_t first, double variance, double weight, double least
) noexcept nogil:
    """Take in `fit.row` from column `first` on; `weight` is 1 / `variance`.

    A coefficient of which nothing is known yet is fixed by an entry above `least`. The row's last
    entry is left as its error given the earlier rows, and that error's weight is returned.
    """
    cdef Vector row = fit.row, line
    cdef Py_ssize_t last = row.size - 1, i, j
    cdef double entry, grown, keep, take, other
    for i in range(first, last):
        line, entry = fit.factor[i], row[i]
        grown = line[i] + weight * entry * entry
        if grown > 0.0 and fabs(entry) > (NEGLIGIBLE if line[i] else least):
            keep, take = line[i] / grown, weight * entry / grown
            line[i], weight = grown, weight * keep
            for j in range(i + 1, last + 1):
                other = row[j]
                row[j], line[j] = other - entry * line[j], keep * line[j] + take * other
    fit.factor[last][last] = fit.factor[last][last] + weight * row[last] * row[last]
    fit.product *= variance
    if not 1e-100 < fit.product < 1e100:
        fit.log_variances, fit.product = fit.log_variances + log(fit.product), 1.0
    return weight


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


def recursive_errors(rows, least):
    """Regress the last column on the others, row by row; see `absorb` for each row's `least`.

    Returns each row's error given the earlier ones, its weight, which is 0 where the row fixes a
    coefficient, and the diagonal of the normal matrix's factor.
    """
    cdef Workspace workspace = Workspace()
    cdef Matrix table = as_matrix(rows)
    cdef Vector thresholds = as_vector(least)
    require(table.columns and thresholds.size == table.rows, "unmatched rows")
    cdef Regression fit = make_regression(workspace, table.columns)
    cdef Py_ssize_t t, last = table.columns - 1
    found = np.empty((2, table.rows))
    cdef Matrix out = as_matrix(found)
    with nogil:
        for t in range(table.rows):
            copy(table[t], fit.row)
            out[1][t] = absorb(&fit, 0, 1.0, 1.0, thresholds[t])
            out[0][t] = fit.row[last]
            poll(<double>last * last)
        for t in range(last):
            fit.row[t] = fit.factor[t][t]
    return found[0], found[1], to_array(fit.row.data, last)
