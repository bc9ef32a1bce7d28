# The bootstrap's loop: the likelihood ratio of each of many series.

cdef int restart_search(Search* search) except -1 nogil:
    cdef Py_ssize_t i
    search.best.value = search.best.predicted_decrease = INFINITY
    for i in range(search.starts):
        search.ends[i].value = search.ends[i].predicted_decrease = INFINITY
        search.ends[i].converged = False
    return 0


def likelihood_ratios(given, tables, null, null_starts, free, free_starts, long limit):
    """Return the ratio between two regions' best values, for each row of `tables`.

    A row takes the place of the input's data, which must be writable. The first of `free_starts`
    is replaced by the optimum in the `null` region. The ratio is NaN if that has none.
    """
    cdef Workspace workspace = Workspace()
    cdef Matrix rows = as_matrix(tables), first = as_matrix(null_starts)
    cdef Matrix starts = as_matrix(free_starts)
    cdef Matrix second = workspace.matrix(starts.rows, starts.columns)
    copy(starts.flat(), second.flat())
    cdef Search* narrow = prepare(workspace, given, null, first, limit)
    cdef Search* wide = prepare(workspace, given, free, second, limit)
    own = given.data if given.exact else given.y
    cdef Vector data = as_matrix(own).flat() if given.exact else as_vector(own)
    require(own.flags.writeable and rows.columns == data.size, "series that do not fit the input")
    require(first.rows and second.rows, "no starts")
    ratios = np.empty(rows.rows)
    cdef Vector out = as_vector(ratios)
    cdef double unit
    cdef Py_ssize_t i
    cdef int which
    with nogil:
        for i in range(rows.rows):
            copy(rows[i], data)
            restart_search(narrow)
            restart_search(wide)
            run_search(narrow, first, False)
            out[i] = NAN
            if narrow.best.value < INFINITY:
                for which in range(second.columns):
                    unit = 1.0
                    if wide.region.starred[which]:
                        unit = star_unit(which, narrow.best.weights)
                    second[0][which] = narrow.best.weights[which] / unit if unit else 0.0
                run_search(wide, second, False)
                out[i] = max(narrow.best.value - wide.best.value, 0.0)
    return ratios
