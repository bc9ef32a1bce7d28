# Objectives whose derivatives come from differences: the exact likelihood, with the regression
# coefficients profiled out, and the multi-step loss.

cdef struct Exact:
    Form form
    Py_ssize_t nobs  # observations that count in the likelihood
    double perfect  # the value at which the fit is exact
    double offset  # added to the value
    Py_ssize_t unseen  # leading regressors that stand for missing values, and are integrated out
    double squares  # at the last weights
    Multistep* multistep  # One of these three is set.
    Kalman* kalman
    Chandrasekhar* chandrasekhar
    Regression* fit
    Py_ssize_t first  # the column of `fit` for the data's first row

cdef double LARGEST_NUDGE = 5e-5


cdef Exact* make_exact(Workspace workspace, given) except NULL:
    """Read an `ExactInput` or a `MultistepInput`."""
    cdef Exact* task = <Exact*>workspace.take(1, sizeof(Exact))
    task.form, task.nobs, task.perfect = read_form(given.form), given.nobs, given.perfect
    if given.steps:
        task.multistep = make_multistep(workspace, &task.form, given)
        return task
    cdef Matrix data = as_matrix(given.data)
    task.offset, task.unseen = given.offset, given.unseen
    require(0 <= task.unseen < data.rows, "more missing values than regressors")
    if given.differenced:
        task.chandrasekhar = make_chandrasekhar(workspace, &task.form, data)
        task.fit, task.first = &task.chandrasekhar.fit, 1
    else:
        task.kalman = make_kalman(
            workspace, &task.form, data, read_clock(given.clock, data.columns)
        )
        task.fit, task.first = &task.kalman.fit, 0
    return task


cdef int exact_value(Exact* task, double* weights, double* value) except -1 nogil:
    cdef Py_ssize_t i
    if task.multistep != NULL:
        task.squares = multistep_squares(task.multistep, weights)
        value[0] = task.nobs * log(task.squares + 1e-300) if task.squares < INFINITY else INFINITY
        return 0
    if task.kalman != NULL:
        run_kalman(task.kalman, weights, True)
    else:
        task.chandrasekhar.weights = weights
        fastest_recursion(recurse, task.chandrasekhar)
    task.squares = residual_squares(task.fit)
    value[0] = task.nobs * log(task.squares)
    if value[0] <= task.perfect:
        value[0] = task.perfect
        return 0
    value[0] += task.fit.log_variances + log(task.fit.product) + task.offset
    for i in range(task.first, task.first + task.unseen):
        value[0] += log(task.fit.factor[i][i])
    if not fabs(value[0]) < INFINITY:
        value[0] = INFINITY
    return 0


cdef int exact_rise(
    Exact* task, Region* region, Point* point, int i, double by, int j, double and_by, double* rise
) except -1 nogil:
    """Find the rise in value from nudges along two axes; infinite outside the region."""
    cdef double position[WEIGHTS]
    cdef double weights[WEIGHTS]
    memcpy(position, point.position, sizeof(position))
    memcpy(weights, point.weights, sizeof(weights))
    position[region.axis[i]] += by
    position[region.axis[j]] += and_by
    rise[0] = INFINITY
    if place(region, position, weights):
        exact_value(task, weights, rise)
    rise[0] -= point.value
    return 0


cdef int exact_objective(
    void* given, Region* region, Point* point, Point* near, double ceiling, double slack
) except -1 nogil:
    """Evaluate, with derivatives by differences: the likelihood is smooth across the bounds."""
    cdef Exact* task = <Exact*>given
    cdef double nudge[WEIGHTS]
    cdef double bend[WEIGHTS]
    cdef double up, down, mixed
    cdef int i, j
    point.value, point.predicted_decrease = INFINITY, 0.0
    if place(region, point.position, point.weights):
        exact_value(task, point.weights, &point.value)
        point.squares = task.squares
    if not point.value < ceiling:
        return 0
    for i in range(region.dimensions):
        # A long series pins a weight so closely that the usual nudge would step over the optimum.
        nudge[i] = min(LARGEST_NUDGE, 0.05 / sqrt(fabs(near.curvature[i][i]) + 1.0))
        exact_rise(task, region, point, i, nudge[i], i, 0.0, &up)
        exact_rise(task, region, point, i, -nudge[i], i, 0.0, &down)
        if not isfinite(up + down):  # At the region's edge, use the inner side.
            up = up if isfinite(up) else -down if isfinite(down) else 0.0
            down = -up
        point.gradient[i], bend[i] = 0.5 * (up - down) / nudge[i], up + down
        point.curvature[i][i] = bend[i] / (nudge[i] * nudge[i])
        for j in range(i):
            exact_rise(task, region, point, i, nudge[i], j, nudge[j], &up)
            exact_rise(task, region, point, i, -nudge[i], j, -nudge[j], &down)
            mixed = 0.5 * (up + down - bend[i] - bend[j]) if isfinite(up + down) else 0.0
            point.curvature[i][j] = point.curvature[j][i] = mixed / (nudge[i] * nudge[j])
    return 0


def evaluate_exact(given, weights):
    """Return the value at `weights`, the sum of squares, and the regression's coefficients."""
    cdef Workspace workspace = Workspace()
    cdef Exact* task = make_exact(workspace, given)
    cdef double w[WEIGHTS]
    cdef double value
    read_weights(&task.form, weights, w)
    with nogil:
        exact_value(task, w, &value)
    if task.multistep != NULL:
        return value, task.squares, np.empty(0)
    return value, task.squares, coefficients(task.fit, task.first + task.unseen)
