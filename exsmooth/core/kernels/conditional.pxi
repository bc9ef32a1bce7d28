# The conditional likelihood as an objective, with the free states profiled out by Gauss-Newton.
# Where some are integrated out, the log of their volume is added to it.

cdef struct Notes:  # what a point remembers of its states
    Vector states, last_step
    Matrix sensitivity  # how the best states follow each moving weight
    Vector gradient  # by the moving weights, rather than by position
    Matrix curvature

# The predicted decrease of a point whose states would not come to their optimum.
cdef double STALLED = -1.0
cdef int MOST_PASSES = 60
cdef double VOLUME_NUDGE = 1e-6

cdef extern from "kernels/duals.h" nogil:
    int fastest_pass "FASTEST"(int (*)(LeastSquares*) except -1 nogil, LeastSquares*) except -1


cdef inline Py_ssize_t notes_size(LeastSquares* task) noexcept nogil:
    return (2 + task.moving) * task.basis.columns + (1 + task.moving) * task.moving


cdef inline Notes notes_of(LeastSquares* task, Point* point) noexcept nogil:
    cdef Py_ssize_t free = task.basis.columns, moving = task.moving, used = (2 + moving) * free
    cdef Notes notes
    notes.states, notes.last_step = point.notes.part(0, free), point.notes.part(free, free)
    notes.sensitivity = as_rows(point.notes, 2 * free, moving, free)
    notes.gradient = point.notes.part(used, moving)
    notes.curvature = as_rows(point.notes, used + moving, moving, moving)
    return notes


cdef inline int solve_pass(LeastSquares* task) except -1 nogil:
    """Linearise and, unless only the equations are wanted, solve them for the free states."""
    cdef Py_ssize_t first = DIRECTIONS + task.moving, k, i, j
    cdef Vector row
    cdef Lanes total
    if task.only_volume:
        linearise_volume(task)
        k = task.inverses.size - task.integrated
        return eliminate(task.normal, first + k, task.inverses.part(k, task.integrated), False)
    linearise(task)
    if task.only_equations or not task.squares < INFINITY:
        return 0
    eliminate(task.normal, first, task.inverses, True)
    for j in range(task.solution.columns // LANES):
        for k in range(task.inverses.size):
            row = task.normal[first + k]
            total = load(row, j * LANES)
            for i in range(k):
                total = total + row[first + i] * load(task.solution[i], j * LANES)
            store(task.solution[k], j * LANES, -task.inverses[k] * total)
    return 0


cdef inline double pass_value(LeastSquares* task) noexcept nogil:
    if task.form.kind.distribution == NORMAL or not task.squares < INFINITY:
        return task.nobs * log(max(task.squares, 1e-300)) + 2.0 * task.log_scale
    return task.deviance


cdef void take_solution(LeastSquares* task, Notes notes, double scale) noexcept nogil:
    """Move the free states to their optimum, and note the derivatives of the profile."""
    cdef Py_ssize_t k, i, j
    for k in range(notes.states.size):
        notes.last_step[k] = task.solution[k][RESIDUAL]
        notes.states[k] = notes.states[k] + notes.last_step[k]
        for i in range(task.moving):
            notes.sensitivity[i][k] = task.solution[k][DIRECTIONS + i]
    for i in range(task.moving):
        notes.gradient[i] = scale * task.normal[DIRECTIONS + i][RESIDUAL]
        for j in range(i + 1):
            notes.curvature[i][j] = scale * task.normal[DIRECTIONS + i][DIRECTIONS + j]
            notes.curvature[j][i] = notes.curvature[i][j]


cdef inline void back_off(Notes notes, double share) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(notes.states.size):
        notes.states[k] = notes.states[k] - share * notes.last_step[k]
        notes.last_step[k] = notes.last_step[k] * (1.0 - share)


cdef int profile(
    LeastSquares* task, Point* point, Point* near, double ceiling, double slack
) except -1 nogil:
    """Optimise the free states at the point's weights; set its value and its notes."""
    cdef Notes notes = notes_of(task, point), known = notes_of(task, near)
    cdef double reached = INFINITY, seen = INFINITY, step, value, left
    cdef Py_ssize_t failures = 0, k, i
    for k in range(notes.states.size):
        step = 0.0
        for i in range(task.moving):
            step += known.sensitivity[i][k] * (
                point.weights[task.moved[i]] - near.weights[task.moved[i]]
            )
        notes.states[k], notes.last_step[k] = known.states[k] + step, known.last_step[k] + step
    task.weights, task.free_states = point.weights, notes.states
    if task.integrated and not is_linear(task.form.kind):
        slack = max(min(slack, slack * slack), 1e-13)  # The volume errs by the root of this.
    for i in range(MOST_PASSES):
        fastest_pass(solve_pass, task)
        if task.nobs * log(task.squares) <= task.perfect:
            point.value, point.predicted_decrease, point.squares = task.perfect, 0.0, 0.0
            return 0
        value = pass_value(task)
        if not value < reached:
            # Back off along the last step: all the way, if it was only a forecast of the states.
            failures += 1
            back_off(notes, 1.0 if reached == INFINITY else 0.5)
            if failures > (1 if reached == INFINITY else 10) or not notes.states.size:
                break
            continue
        reached, failures, seen = value, 0, task.squares
        point.log_volume = log_volume(task) if task.integrated else 0.0
        value += point.log_volume
        if task.form.kind.distribution == NORMAL:
            left = max(task.normal[RESIDUAL][RESIDUAL], 1e-12 * seen)
            take_solution(task, notes, 2.0 * task.nobs / left)
            point.predicted_decrease = -task.nobs * log(left / seen)
        else:
            take_solution(task, notes, 2.0)
            left, point.predicted_decrease = seen, -task.normal[RESIDUAL][RESIDUAL]
        point.value, point.squares = value - point.predicted_decrease, left
        if point.predicted_decrease <= slack or value - 1.5 * point.predicted_decrease > ceiling:
            return 0
    # The promised fall did not come: stand by the value that was seen.
    back_off(notes, 1.0)
    point.value = reached + point.log_volume
    point.predicted_decrease, point.squares = STALLED, seen
    return 0


cdef void chain_rule(LeastSquares* task, Region* region, Point* point) noexcept nogil:
    """Turn the derivatives by weight into those by position in the cube."""
    cdef Notes notes = notes_of(task, point)
    cdef double chain[WEIGHTS][WEIGHTS]
    cdef double moved[WEIGHTS]
    cdef double share, nudge, bend
    cdef int i, j, k, which
    cdef bint inside
    for i in range(region.dimensions):
        which = region.axis[i]
        share = point.position[which]
        nudge = 1e-7 if share < 0.5 else -1e-7
        point.position[which] = share + nudge
        inside = place(region, point.position, moved)
        point.position[which] = share
        for k in range(task.moving):
            which = task.moved[k]
            chain[i][k] = (moved[which] - point.weights[which]) * (1.0 / nudge) if inside else 0.0
    for i in range(region.dimensions):
        point.gradient[i] = 0.0
        for j in range(region.dimensions):
            point.curvature[i][j] = 0.0
        for k in range(task.moving):
            point.gradient[i] += chain[i][k] * notes.gradient[k]
            bend = 0.0
            for j in range(task.moving):
                bend += chain[i][j] * notes.curvature[k][j]
            for j in range(region.dimensions):
                point.curvature[i][j] += bend * chain[j][k]


cdef int add_volume_gradient(LeastSquares* task, Region* region, Point* point) except -1 nogil:
    """Differentiate the log volume by differences, with the states following the weights."""
    cdef Notes notes = notes_of(task, point)
    cdef double position[WEIGHTS]
    cdef double weights[WEIGHTS]
    cdef double nudge, state
    cdef Py_ssize_t axis, i, k
    task.weights, task.free_states = weights, task.spare_states
    task.only_volume = task.in_strips
    for axis in range(region.dimensions):
        memcpy(position, point.position, sizeof(position))
        memcpy(weights, point.weights, sizeof(weights))
        nudge = VOLUME_NUDGE if position[region.axis[axis]] < 0.5 else -VOLUME_NUDGE
        position[region.axis[axis]] += nudge
        if not place(region, position, weights):
            continue
        for k in range(notes.states.size):
            state = notes.states[k] - notes.last_step[k]
            for i in range(task.moving):
                state += notes.sensitivity[i][k] * (
                    weights[task.moved[i]] - point.weights[task.moved[i]]
                )
            task.spare_states[k] = state
        fastest_pass(solve_pass, task)
        if task.squares < INFINITY:
            point.gradient[axis] += (log_volume(task) - point.log_volume) / nudge
    task.only_volume = False
    return 0


cdef int conditional_objective(
    void* given, Region* region, Point* point, Point* near, double ceiling, double slack
) except -1 nogil:
    cdef LeastSquares* task = <LeastSquares*>given
    cdef bint unchanged = near.predicted_decrease <= slack
    cdef int which
    if not place(region, point.position, point.weights):
        point.value = INFINITY
        return 0
    for which in range(task.form.slots):
        unchanged = unchanged and point.weights[which] == near.weights[which]
    if not unchanged:
        profile(task, point, near, ceiling, slack)
    if point.value < INFINITY and point.value <= ceiling and task.moving:
        chain_rule(task, region, point)
        if task.integrated and point.value > task.perfect:
            add_volume_gradient(task, region, point)
    return 0


def evaluate_conditional(given, weights):
    """Return the value at `weights` and the origin, and the sum of squares."""
    cdef Workspace workspace = Workspace()
    cdef LeastSquares* task = make_least_squares(workspace, given, [])
    cdef double w[WEIGHTS]
    read_weights(&task.form, weights, w)
    task.weights, task.free_states, task.only_equations = w, task.spare_states, True
    with nogil:
        fastest_pass(solve_pass, task)
    return pass_value(task), task.squares


def normal_equations(given, weights, list moved):
    """Return the sum of squares at the origin, J'r and J'J, by `moved` weights and free states."""
    cdef Workspace workspace = Workspace()
    cdef LeastSquares* task = make_least_squares(workspace, given, moved)
    cdef Py_ssize_t size = task.moving + task.basis.columns, i, j
    cdef double w[WEIGHTS]
    read_weights(&task.form, weights, w)
    task.weights, task.free_states, task.only_equations = w, task.spare_states, True
    gradient, normal = np.empty(size), np.empty((size, size))
    cdef Vector slopes = as_vector(gradient)
    cdef Matrix out = as_matrix(normal)
    with nogil:
        fastest_pass(solve_pass, task)
        for i in range(size):
            slopes[i] = task.normal[DIRECTIONS + i][RESIDUAL]
            for j in range(i + 1):
                out[i][j] = task.normal[DIRECTIONS + i][DIRECTIONS + j]
                out[j][i] = out[i][j]
    return task.squares, gradient, normal


def jacobian(given, weights):
    """Return each row's residual at the origin, and its derivatives by the free states."""
    cdef Workspace workspace = Workspace()
    cdef LeastSquares* task = make_least_squares(workspace, given, [], True)
    cdef double w[WEIGHTS]
    read_weights(&task.form, weights, w)
    task.weights, task.free_states, task.only_equations = w, task.spare_states, True
    table = np.zeros((task.y.size, DIRECTIONS + task.basis.columns))
    task.kept = as_matrix(table)
    with nogil:
        fastest_pass(solve_pass, task)
    return table[:, <int>RESIDUAL], table[:, <int>DIRECTIONS:]
