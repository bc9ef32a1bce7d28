# The columns of the regressors and effects, which are mostly zeros: compressed by column.

cdef struct Columns:
    Py_ssize_t count
    int* starts  # where each column's entries begin, and last where they end
    int* rows  # rising within a column
    Vector values


cdef int* as_integers(array, Py_ssize_t size) except NULL:
    """View 32-bit integers, which the caller must keep alive."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef int* data = <int*>buffer.buf
    cdef bint fits = buffer.ndim == 1 and buffer.itemsize == sizeof(int) and data != NULL
    fits = fits and buffer.shape[0] == size and buffer.format[0] in b"il"
    PyBuffer_Release(&buffer)
    require(fits, "indices of the wrong type or shape")
    return data


cdef Columns read_columns(given, Py_ssize_t rows) except *:
    cdef Columns x
    cdef Py_ssize_t column, i
    cdef int last
    cdef bint sound
    memset(&x, 0, sizeof(x))
    if given is None:
        return x
    x.count, x.values = len(given.starts) - 1, as_vector(given.values)
    require(x.count >= 0, "columns that do not match the rows")
    x.starts = as_integers(given.starts, x.count + 1)
    x.rows = as_integers(given.rows, x.values.size)
    sound = x.starts[0] == 0
    for column in range(x.count):
        sound, last = sound and x.starts[column] <= x.starts[column + 1] <= x.values.size, -1
        for i in range(x.starts[column], x.starts[column + 1] if sound else x.starts[column]):
            sound, last = sound and last < x.rows[i] < rows, x.rows[i]
    require(sound, "columns that do not match the rows")
    return x


cdef inline void combine_columns(Columns* x, Vector coefficients, Vector total) noexcept nogil:
    """Write x′θ for each row."""
    cdef Py_ssize_t column, i
    cdef double coefficient
    clear(total)
    for column in range(x.count):
        coefficient = coefficients[column]
        for i in range(x.starts[column], x.starts[column + 1]):
            total[x.rows[i]] = total[x.rows[i]] + coefficient * x.values[i]
