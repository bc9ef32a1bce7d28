# A trust-region search of the unit cube, from several starts.
#
# The objective is -2 log-likelihood, up to a constant, with everything but the weights profiled
# out. Tolerances are in its units.

cdef struct Point:
    double position[WEIGHTS]
    double weights[WEIGHTS]
    double value, squares
    double predicted_decrease  # how far off the value may be
    double log_volume  # the part of the value that comes from integrating
    bint converged
    double gradient[WEIGHTS]  # along the region's axes, like the curvature
    double curvature[WEIGHTS][WEIGHTS]
    Vector notes  # the objective's own

# Reads `point.position` and fills in the rest, starting from what it learnt at `near`. It should
# bring the predicted decrease below `slack`, and may leave out the derivatives above `ceiling`.
ctypedef int (*Objective)(
    void* task, Region* region, Point* point, Point* near, double ceiling, double slack
) except -1 nogil

cdef struct Search:
    Objective evaluate
    void* task
    Region* region
    double perfect  # the value at which the fit is exact
    double tolerance  # on the value at the optimum
    bint learns  # whether the objective's curvature is only approximate
    long limit  # on the steps from each start
    Point best, origin, trial
    Point* ends  # one for each start
    Py_ssize_t starts
    Quadratic model
    double secant[WEIGHTS][WEIGHTS]  # what was learnt of the curvature

cdef double ROUGH = 1e-2, NEAR_ENOUGH = 1e-4, FINE = 1e-12, SLACK = 1.0
# A start is given up if so many times its next gain would still leave it this far behind the best,
# or if it is bound for a place and a value this close to those of a known optimum.
cdef double OPTIMISM = 10.0, MARGIN = 3.0
cdef double SAME_PLACE = 0.05, SAME_VALUE = 0.5
cdef double FIRST_RADIUS = 0.25
# So many steps that gain so little have reached a flat floor.
cdef int PATIENCE = 20
cdef double CRAWL = 1e-5
cdef double SNAP_DISTANCE = 1e-3, SNAP_COST = 1e-9


cdef Point make_point(Workspace workspace, Py_ssize_t notes) except *:
    cdef Point point
    memset(&point, 0, sizeof(point))
    point.notes, point.value, point.predicted_decrease = workspace.vector(notes), INFINITY, INFINITY
    return point


cdef Search* make_search(
    Workspace workspace, Region* region, Matrix starts, Py_ssize_t notes, long limit
) except NULL:
    cdef Search* search = <Search*>workspace.take(1, sizeof(Search))
    cdef Py_ssize_t i
    require(starts.columns == region.form.slots, "starts that do not fit the model")
    search.region, search.limit, search.starts = region, limit, starts.rows
    search.tolerance = FINE
    search.best, search.origin = make_point(workspace, notes), make_point(workspace, notes)
    search.trial, search.model.size = make_point(workspace, notes), region.dimensions
    search.ends = <Point*>workspace.take(starts.rows, sizeof(Point))
    for i in range(starts.rows):
        search.ends[i] = make_point(workspace, notes)
    return search


cdef inline void copy_point(Point* source, Point* target) noexcept nogil:
    cdef Vector notes = target.notes
    target[0] = source[0]
    target.notes = notes
    copy(source.notes, notes)


cdef int try_point(Search* search, Point* near, double ceiling, double slack) except -1 nogil:
    return search.evaluate(search.task, search.region, &search.trial, near, ceiling, slack)


cdef double propose(Search* search, Point* point, double radius) noexcept nogil:
    """Find the best step within the cube and the radius; return the gain that it promises."""
    cdef Quadratic* model = &search.model
    cdef double here
    cdef int i, j
    for i in range(model.size):
        here, model.gradient[i] = point.position[search.region.axis[i]], point.gradient[i]
        model.lower[i], model.upper[i] = max(-here, -radius), min(1.0 - here, radius)
        for j in range(model.size):
            model.curvature[i][j] = point.curvature[i][j] + search.secant[i][j]
    return minimise_quadratic(model)


cdef void learn(Search* search, Point* old, Point* new) noexcept nogil:
    """Correct an approximate curvature by the change of gradient seen along the last step."""
    cdef double change[WEIGHTS]
    cdef double expected[WEIGHTS]
    cdef double* step = search.model.step
    cdef double along = 0.0, seen = 0.0, mix
    cdef int n = search.model.size, i, j
    for i in range(n):
        change[i], expected[i] = new.gradient[i] - old.gradient[i], 0.0
        for j in range(n):
            expected[i] += new.curvature[i][j] * step[j]
        along += expected[i] * step[i]
        seen += change[i] * step[i]
    if seen < 0.2 * along:  # Powell's damping keeps the model convex.
        mix = 0.8 * along / (along - seen)
        for i in range(n):
            change[i] = mix * change[i] + (1.0 - mix) * expected[i]
        seen = 0.2 * along
    for i in range(n):
        for j in range(n):
            search.secant[i][j] = (
                change[i] * change[j] / seen - expected[i] * expected[j] / along
                if along > 0.0 else 0.0
            )


cdef bint is_known(Search* search, Point* point, double expected) noexcept nogil:
    """Say whether the next step leads to an optimum that an earlier start has reached."""
    cdef Point* other
    cdef double distance, heading
    cdef Py_ssize_t start, i, which
    for start in range(search.starts):
        other = &search.ends[start]
        if other.converged and expected > other.value - SAME_VALUE:
            distance = 0.0
            for i in range(search.model.size):
                which = search.region.axis[i]
                heading = point.position[which] + search.model.step[i]
                # Optima lie closer together near 0.
                distance = max(distance, fabs(sqrt(fabs(heading)) - sqrt(other.position[which])))
            if distance < SAME_PLACE:
                return True
    return False


cdef bint turn_corner(Region* region, Point* point) noexcept nogil:
    """Where an interval has shrunk to a point, go to its other end, which may be the way out."""
    cdef Interval limits
    cdef bint turned = False
    cdef int i, which
    for i in range(region.dimensions):
        which = region.axis[i]
        if which == BETA or is_gamma(which):
            limits = allowed(region, which, point.weights)
            if limits.high <= limits.low:
                point.position[which], turned = 1.0 if point.position[which] < 0.5 else 0.0, True
    return turned


cdef double take_step(Search* search) noexcept nogil:
    """Move the trial point by the proposed step, and return the step's length."""
    cdef double* position = search.trial.position
    cdef double length = 0.0, moved
    cdef int i, which
    for i in range(search.model.size):
        which = search.region.axis[i]
        moved = position[which] + search.model.step[i]
        position[which] = 0.0 if moved < 1e-15 else 1.0 if moved > 1 - 1e-15 else moved
        length = max(length, fabs(search.model.step[i]))
    return length


cdef int descend(Search* search, Point* point, double tolerance) except -1 nogil:
    """Take a point downhill: until a step gains less than `tolerance`."""
    cdef Point* trial = &search.trial
    cdef bint polishing = tolerance < ROUGH
    tolerance += 4e-15 * fabs(point.value) * polishing
    cdef double radius = FIRST_RADIUS, milestone = INFINITY, value, gain, slack, length, success
    cdef bint crawling = False, stays
    cdef long turn, corners = 0
    point.converged = False
    memset(search.secant, 0, sizeof(search.secant))
    for turn in range(search.limit):
        value = point.value
        if turn % PATIENCE == 0:
            crawling, milestone = milestone - value < CRAWL, value
        if value <= search.perfect or crawling:
            point.converged = True
            break
        gain = propose(search, point, radius)
        slack = min(max(0.1 * gain, 0.5 * tolerance), SLACK)
        if not polishing and (
            value - OPTIMISM * gain > search.best.value + MARGIN
            or is_known(search, point, value - gain)
        ):
            break
        copy_point(point, trial)
        stays = point.predicted_decrease > 3.0 * slack
        if gain <= tolerance and not stays:
            stays, corners = corners < 2 and turn_corner(search.region, trial), corners + 1
            if not stays:
                point.converged = True
                break
        if stays:  # The same weights, evaluated more closely or seen from another corner.
            try_point(search, point, INFINITY, slack)
            if trial.value < INFINITY:
                copy_point(trial, point)
            point.predicted_decrease = min(point.predicted_decrease, slack)
            memset(search.secant, 0, sizeof(search.secant))
            continue
        length = take_step(search)
        try_point(search, point, value, slack)
        success = (value - trial.value) / gain
        if success > 0.0:
            if search.learns:
                learn(search, point, trial)
            copy_point(trial, point)
        if success > 0.6:
            radius = max(radius, 2.0 * length)
        elif not success > 0.2:
            radius = (0.5 if success > 0.0 else 0.25) * length
    return 0


cdef int set_out(Search* search, Point* point, Vector start) except -1 nogil:
    cdef int _retreat, which
    locate(search.region, start, point.position, point.weights)
    for _retreat in range(3):
        search.evaluate(search.task, search.region, point, &search.origin, INFINITY, SLACK)
        if point.value < INFINITY:
            break
        for which in range(WEIGHTS):  # Smaller gains keep the predictions positive.
            if which == ALPHA or which == BETA or is_gamma(which):
                point.position[which] *= 0.5
    return 0


cdef int snap_to_bounds(Search* search) except -1 nogil:
    """Finish the way to an optimum on a flat bound, which is approached but never reached."""
    cdef Point* best = &search.best
    cdef int i, which
    for i in range(search.region.dimensions):
        which = search.region.axis[i]
        if 0.0 < min(best.position[which], 1.0 - best.position[which]) < SNAP_DISTANCE:
            copy_point(best, &search.trial)
            search.trial.position[which] = 0.0 if best.position[which] < 0.5 else 1.0
            try_point(search, best, INFINITY, search.tolerance)
            if search.trial.value <= best.value + SNAP_COST:
                copy_point(&search.trial, best)
    return 0


cdef int run_search(Search* search, Matrix starts, bint precisely) except -1 nogil:
    """Leave the optimum in `search.best`, and where each start led in `search.ends`."""
    cdef Point* point
    cdef Py_ssize_t start
    for start in range(starts.rows):
        point = &search.ends[start]
        if search.best.value > search.perfect:
            set_out(search, point, starts[start])
        if point.value < INFINITY:
            descend(search, point, ROUGH)
            if point.value < search.best.value:
                copy_point(point, &search.best)
    if search.best.value < INFINITY:
        descend(search, &search.best, max(search.tolerance, 0.0 if precisely else NEAR_ENOUGH))
        if precisely:
            snap_to_bounds(search)
    return 0


@cython.final
cdef class Optimum:
    """The outcome of a search. Its value is infinite if no start was feasible."""

    cdef readonly double value, squares
    cdef readonly bint converged
    cdef readonly object weights, states
    cdef readonly list ends  # the weights at each local optimum that was reached


cdef Optimum report_search(Search* search):
    cdef Optimum found = Optimum.__new__(Optimum)
    cdef Point* best = &search.best
    cdef Py_ssize_t slots = search.region.form.slots, start, which
    found.value, found.squares, found.converged = best.value, best.squares, best.converged
    found.weights, found.ends = to_array(best.weights, slots), []
    for start in range(search.starts):
        if search.ends[start].converged:
            found.ends.append([search.ends[start].weights[which] for which in range(slots)])
    return found
