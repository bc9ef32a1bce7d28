# Python's way into the searches, for either likelihood.

cdef Search* prepare(Workspace workspace, given, region, Matrix starts, long limit) except NULL:
    """Set up a search of an `ExactInput` or a `ConditionalInput`."""
    cdef Form* form = <Form*>workspace.take(1, sizeof(Form))
    cdef Region* area = <Region*>workspace.take(1, sizeof(Region))
    cdef LeastSquares* squares
    cdef Search* search
    cdef int i
    form[0] = read_form(given.form)
    area[0] = read_region(form, region)
    if given.exact:
        search = make_search(workspace, area, starts, 0, limit)
        search.evaluate, search.task = exact_objective, make_exact(workspace, given)
    else:
        moved = [i for i in range(form.slots) if area.plain[i].low != area.plain[i].high]
        squares = make_least_squares(workspace, given, moved if starts.rows else [])
        search = make_search(workspace, area, starts, notes_size(squares), limit)
        search.evaluate, search.task, search.learns = conditional_objective, squares, True
        search.tolerance = max(FINE, given.tolerance)
    search.perfect = given.perfect
    return search


def maximise(given, region, starts, long limit):
    """Search a region from `starts`. With none, scan the exact likelihood's one dimension.

    The conditional likelihood's optimum has its states, in the scaled data's units.
    """
    cdef Workspace workspace = Workspace()
    cdef Matrix points = as_matrix(starts)
    cdef Search* search = prepare(workspace, given, region, points, limit)
    require(points.rows or (given.exact and search.region.dimensions <= 1), "no starts")
    with nogil:
        if points.rows:
            run_search(search, points, True)
        else:
            run_line_search(search)
    cdef Optimum found = report_search(search)
    cdef LeastSquares* task = <LeastSquares*>search.task
    if not given.exact:
        task.free_states = notes_of(task, &search.best).states
        set_initial_states(task)
        found.states = to_array(task.state.data, task.state.size)
    return found


def survey(given, region, positions):
    """Return the value at each position in the cube: roughly, and more so where it is high."""
    cdef Workspace workspace = Workspace()
    cdef Matrix places = as_matrix(positions)
    cdef Matrix no_starts = as_rows(places.flat(), 0, 0, places.columns)
    cdef Search* search = prepare(workspace, given, region, no_starts, 0)
    values = np.empty(places.rows)
    cdef Vector out = as_vector(values)
    cdef double lowest = INFINITY
    cdef Py_ssize_t i
    with nogil:
        for i in range(places.rows):
            fill_weights(places[i], search.trial.position)
            try_point(search, &search.origin, lowest + 20.0 if search.learns else -INFINITY, SLACK)
            out[i], lowest = search.trial.value, min(lowest, search.trial.value)
    return values
