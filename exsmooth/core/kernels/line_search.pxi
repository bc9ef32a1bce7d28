# The search for a single weight: scan its whole interval, then close in on each dip.

cdef enum:
    NODES = 13

cdef struct Node:
    double place, value

cdef double GOLDEN = 0.381966, FLAT = 1e-11


cdef int visit(Search* search, Node* node) except -1 nogil:
    if search.region.dimensions:
        search.trial.position[search.region.axis[0]] = node.place
    try_point(search, &search.origin, -INFINITY, 0.0)
    node.value = search.trial.value
    return 0


cdef int close_in(Search* search, Node left, Node* best, Node right) except -1 nogil:
    """Shrink a bracket by parabolas, or golden sections where they stall; return 1 if it closed."""
    cdef Node trial
    cdef double flat, far, before, after, rise_left, rise_right, move
    cdef long step
    for step in range(search.limit):
        flat = FLAT + 2e-14 * fabs(best.value)
        if (
            max(left.value, right.value) - best.value < flat
            or right.place - left.place < 1e-14
            or best.value <= search.perfect
        ):
            return 1
        before, after = best.place - left.place, right.place - best.place
        far = -before if before > after else after
        rise_left = (left.value - best.value) * after
        rise_right = (right.value - best.value) * before
        move = 0.5 * (rise_left * after - rise_right * before) / (rise_left + rise_right)
        if before == 0.0 or after == 0.0:
            move = 0.03 * far  # At a bound, look ever closer for a dip beside it.
        elif step % 4 == 3 or not fabs(move) < fabs(far):
            move = GOLDEN * far
        elif fabs(move) < 0.01 * fabs(far):
            move = 0.01 * far
        trial.place = best.place + move
        visit(search, &trial)
        if trial.value < best.value - 0.1 * flat:
            trial, best[0], move = best[0], trial, -move
        if move < 0.0:
            left = trial
        else:
            right = trial
    return 0


cdef int run_line_search(Search* search) except -1 nogil:
    """Leave the optimum in `search.best`. The region has at most one dimension."""
    cdef Node scan[NODES]
    cdef Node winner = Node(0.0, INFINITY), dip, left, right
    cdef int count = NODES if search.region.dimensions else 0, i
    cdef bint converged = True, closed
    for i in range(count):
        # The likelihood changes fastest near 0, so the nodes crowd there.
        scan[i].place = (i / (NODES - 1.0)) ** 2
        visit(search, &scan[i])
    for i in range(count):
        left, dip, right = scan[max(i - 1, 0)], scan[i], scan[min(i + 1, NODES - 1)]
        if dip.value < INFINITY and dip.value <= min(left.value, right.value):
            closed = close_in(search, left, &dip, right)
            if dip.value < winner.value:
                winner, converged = dip, closed
    visit(search, &winner)
    copy_point(&search.trial, &search.best)
    search.best.converged = converged
    return 0
