# The conditional likelihood as a least-squares problem: its data, and the memory of one pass.
#
# Every normal likelihood is a sum of squares. The residual is y - mean; under multiplicative
# errors it is the relative error times the geometric mean of the predictions. The other
# distributions give the rows of Fisher scoring; see `densities`.
#
# The directions of differentiation are the weights that can move, and then the free states: initial
# states and coefficients. The last of those may be integrated out rather than fitted.

cdef enum:
    # The columns of the Jacobian. SHARE turns a row into the derivative of the log prediction.
    SHARE, RESIDUAL, DIRECTIONS
    CHUNK = 128  # Its rows are folded into the normal matrix this many at a time, to stay in cache.
    WEIGHT_BLOCKS = 3  # of lanes, enough for all the weights
    FEWEST_FOR_STRIPS = 40  # With fewer free states, folding their Jacobian is as quick.

cdef struct Direction:  # a free state, with the entries of its column if it is a coefficient
    Py_ssize_t state, start, stop, cursor

cdef struct LeastSquares:
    Form form
    Py_ssize_t nobs  # observed values, less `flat`
    double perfect  # the value at which the fit is exact
    bint stationary  # whether the slope, the second free state, has its stationary prior
    Vector y
    Columns regressors
    Vector origin  # initial states and coefficients = origin + basis @ free states
    Matrix basis
    Matrix prior  # if any: each free state's precision, and the origin's distance from its mean
    Py_ssize_t integrated  # the last free states
    Py_ssize_t flat  # those among them that have no prior
    int moving  # weights
    int moved[WEIGHTS]  # which they are

    # The input and output of one pass.
    double* weights
    Vector free_states
    bint only_equations, only_volume
    double squares, log_scale  # The squares are infinite at an infeasible point.
    double deviance  # unless the errors are normal
    Matrix normal
    Matrix solution  # for each free state: its best step, and how that follows each weight
    Matrix kept  # If this has rows, it receives the Jacobian.

    Filter filter
    Vector state  # with the regression coefficients
    int* own  # for each coefficient, which free state it is; -1 if it is fixed
    int* cursor  # for each column, its first entry that is yet to be read
    Matrix seeds, tangents  # the derivatives of each state: initial and running
    Matrix gain_seeds  # the derivatives of each weight
    Matrix nudged_gains  # at uneven times: alphas and betas to either side of the weight
    Matrix jacobian
    Vector inverses  # of the free states' pivots
    Matrix spare
    Vector spare_states  # free ones, at first all 0

    bint in_strips
    Matrix head  # the normal matrix of the weights alone
    Matrix strip_states, products
    Vector row_weights  # the derivative of each residual by its mean; 0 if it is missing
    Direction* directions  # from the emptiest column to the fullest
    Direction* chosen  # those of one pass


cdef LeastSquares* make_least_squares(
    Workspace workspace, given, list moved, bint whole_jacobian=False
) except NULL:
    """Read a `ConditionalInput`, to be differentiated also by the weights in `moved`."""
    cdef LeastSquares* task = <LeastSquares*>workspace.take(1, sizeof(LeastSquares))
    cdef Py_ssize_t i, size, width, free
    cdef Vector scales
    task.form, task.nobs = read_form(given.form), given.nobs
    task.perfect, task.stationary = given.perfect, given.stationary
    task.y, task.origin = as_vector(given.y), as_vector(given.origin)
    task.basis, task.moving = as_matrix(given.basis), len(moved)
    task.regressors = read_columns(given.regressors, task.y.size)
    task.integrated, task.flat = given.integrated, given.flat
    size, free = task.form.size + task.regressors.count, task.basis.columns
    require(task.origin.size == size == task.basis.rows, "states that do not fit the model")
    require(not task.stationary or free > SLOPE, "no slope for its prior")
    require(task.moving <= task.form.slots, "too many weights")
    require(0 <= task.flat <= task.integrated <= free, "too many states to integrate")
    if given.prior is not None:
        task.prior = as_matrix(given.prior)
        require(task.prior.rows == 2 and task.prior.columns == free, "an unmatched prior")

    task.filter = make_filter(workspace, &task.form, read_clock(given.clock, task.y.size))
    task.state, task.inverses = workspace.vector(size), workspace.vector(free)
    task.spare_states = workspace.vector(free)
    if task.regressors.count:
        task.filter.clock.effects = workspace.vector(task.y.size)
        find_coefficients(workspace, task)
    width = padded(task.moving + free)
    task.seeds = workspace.matrix(task.form.size, width)
    task.tangents = workspace.matrix(task.form.size, width)
    task.gain_seeds = workspace.matrix(WEIGHTS, WEIGHT_BLOCKS * LANES)
    task.nudged_gains = workspace.matrix(4, task.filter.clock.gaps.size)
    task.spare = workspace.matrix(2, width + LANES)
    task.in_strips = (
        free >= FEWEST_FOR_STRIPS and is_linear(task.form.kind) and not whole_jacobian
        and task.form.kind.distribution == NORMAL and not task.filter.clock.gaps.size
    )
    if task.in_strips:
        task.jacobian = workspace.matrix(task.y.size, STRIP)
        task.strip_states = workspace.matrix(task.form.size, STRIP)
        task.products, width = workspace.matrix(free, STRIP), padded(DIRECTIONS + task.moving)
        task.head = workspace.matrix(width, width)
        order_directions(workspace, task)
        task.row_weights, scales = workspace.vector(task.y.size), task.filter.clock.scales
        for i in range(task.y.size):
            if not isnan(task.y[i]):
                task.row_weights[i] = -1.0 / scales[i] if scales.size else -1.0
    else:
        task.jacobian = workspace.matrix(CHUNK, width + LANES)
    width = padded(DIRECTIONS + task.moving + free)
    task.normal = workspace.matrix(width, width)
    task.solution = workspace.matrix(free, padded(DIRECTIONS + task.moving))
    for i in range(task.moving):
        task.moved[i] = moved[i]
        require(0 <= task.moved[i] < task.form.slots, "a weight that the model lacks")
        task.gain_seeds[task.moved[i]][i] = 1.0
    for i in range(task.form.size):
        copy(task.basis[i], task.seeds[i].part(task.moving, free))
    return task


cdef int find_coefficients(Workspace workspace, LeastSquares* task) except -1:
    cdef Py_ssize_t column, k
    cdef Vector row
    task.own = <int*>workspace.take(task.regressors.count, sizeof(int))
    task.cursor = <int*>workspace.take(task.regressors.count, sizeof(int))
    for column in range(task.regressors.count):
        task.own[column], row = -1, task.basis[task.form.size + column]
        for k in range(row.size):
            if row[k]:
                require(row[k] == 1.0 and task.own[column] < 0, "a coefficient tied to another")
                task.own[column] = k
    return 0


cdef int order_directions(Workspace workspace, LeastSquares* task) except -1:
    cdef Py_ssize_t free = task.basis.columns, k
    cdef int* starts = task.regressors.starts
    task.directions = <Direction*>workspace.take(free, sizeof(Direction))
    task.chosen = <Direction*>workspace.take(free, sizeof(Direction))
    entries = [(0, k, 0) for k in range(free)]
    for k in range(task.regressors.count):
        if task.own[k] >= 0:
            require(not entries[task.own[k]][0], "a coefficient tied to another")
            entries[task.own[k]] = (starts[k + 1] - starts[k], task.own[k], starts[k])
    for k, (count, state, start) in enumerate(sorted(entries)):
        task.directions[k] = Direction(state, start, start + count, start)
    return 0


cdef inline void set_initial_states(LeastSquares* task) noexcept nogil:
    """Set the states and coefficients from the free ones, and each row's effect from those."""
    cdef Py_ssize_t size = task.form.size, i, k
    cdef double total
    for i in range(size):
        total = task.origin[i]
        for k in range(task.basis.columns):
            total += task.basis[i][k] * task.free_states[k]
        task.state[i] = total
    if not task.regressors.count:
        return
    for i in range(task.regressors.count):
        k = task.own[i]
        task.state[size + i] = task.origin[size + i] + (task.free_states[k] if k >= 0 else 0.0)
    combine_columns(
        &task.regressors, task.state.part(size, task.regressors.count), task.filter.clock.effects
    )
