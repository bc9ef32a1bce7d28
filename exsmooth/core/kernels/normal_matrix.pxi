# The normal equations of a least-squares problem, kept as the lower triangle of one matrix.
# Rows are a whole number of lanes long; what lies above the diagonal is never read.

cdef inline void fold_strip(
    Matrix jacobian, Py_ssize_t rows, Matrix normal, Py_ssize_t i, Py_ssize_t j, int tiles
) noexcept nogil:
    """Add to `tiles` 4 x 4 tiles from (i, j) on. Three tiles' sums just fit in the registers."""
    cdef Lanes sums[3][LANES]
    cdef Lanes right[3]
    cdef Vector row
    cdef Py_ssize_t t
    cdef int tile, line
    for tile in range(tiles):
        for line in range(LANES):
            sums[tile][line] = load(normal[i + line], j + tile * LANES)
    for t in range(rows):
        row = jacobian[t]
        for tile in range(tiles):
            right[tile] = load(row, j + tile * LANES)
        for line in range(LANES):
            for tile in range(tiles):
                sums[tile][line] = sums[tile][line] + row[i + line] * right[tile]
    for tile in range(tiles):
        for line in range(LANES):
            store(normal[i + line], j + tile * LANES, sums[tile][line])


cdef inline void fold(Matrix jacobian, Py_ssize_t rows, Matrix normal) noexcept nogil:
    """Add J'J for the first `rows` rows of the Jacobian."""
    cdef Py_ssize_t strip, done, left
    for strip in range(normal.rows // LANES):
        done = 0
        while done <= strip:
            left = strip + 1 - done
            if left == 1:
                fold_strip(jacobian, rows, normal, strip * LANES, done * LANES, 1)
                done += 1
            elif left == 2 or left == 4:
                fold_strip(jacobian, rows, normal, strip * LANES, done * LANES, 2)
                done += 2
            else:
                fold_strip(jacobian, rows, normal, strip * LANES, done * LANES, 3)
                done += 3


cdef inline void add_multiple(
    Vector target, double scale, Vector source, Py_ssize_t count
) noexcept nogil:
    """Add to the first `count` entries, and to the rest of their last lanes."""
    cdef Py_ssize_t j = 0
    while j < count:
        store(target, j, load(target, j) + scale * load(source, j))
        j += LANES


cdef inline int eliminate(
    Matrix normal, Py_ssize_t first, Vector inverses, bint corner
) except -1 nogil:
    """Eliminate one unknown for each of `inverses`, the last first, and note its pivot's inverse.

    Any `corner` before row `first` is left as the normal matrix of the others, with these at their
    optimum. An unknown that the later ones already explain gets the inverse 0.
    """
    cdef Vector pivot
    cdef double inverse
    cdef Py_ssize_t k, i
    for k in range(inverses.size):
        inverses[k] = normal[first + k][first + k]
    for k in range(inverses.size - 1, -1, -1):
        pivot = normal[first + k]
        inverse = 1.0 / pivot[first + k] if pivot[first + k] > 1e-13 * inverses[k] else 0.0
        inverses[k] = inverse
        for i in range(first + k - 1, -1 if corner else first - 1, -1):
            add_multiple(normal[i], -inverse * pivot[i], pivot, i + 1)
        if k > 256:
            poll(k * k)
    return 0
