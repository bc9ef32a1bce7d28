# Arrays at the boundary with Python and inside the kernels, and the check for Ctrl-C.

cdef extern from "kernels/duals.h" nogil:
    cdef cppclass Vector:
        double* data
        Py_ssize_t size
        double& operator[](Py_ssize_t)
        Vector part(Py_ssize_t first, Py_ssize_t count)

    cdef cppclass Matrix:
        double* data
        Py_ssize_t rows, columns
        Vector operator[](Py_ssize_t)
        Vector flat()

    enum:
        LANES, STRIP

    cdef cppclass Lanes:
        Lanes operator+(Lanes)
        Lanes operator-(Lanes)
        Lanes operator*(Lanes)
        double operator[](int)

    Lanes operator*(double, Lanes)
    Lanes no_lanes()
    Lanes one_lane(Py_ssize_t)
    Lanes load(Vector row, Py_ssize_t first)
    void store(Vector row, Py_ssize_t first, Lanes values)

    cdef cppclass Strip:
        Strip operator+(Strip)
        Strip operator*(Strip)

    Strip operator*(double, Strip)
    Strip filled(double)
    Strip load_strip(Vector row, Py_ssize_t first)
    void store_strip(Vector row, Py_ssize_t first, Strip values)
    void add_strip(Vector row, Strip values)

    cdef cppclass Dual:
        double value
        Lanes change
        Dual operator+(Dual)
        Dual operator-(Dual)
        Dual operator*(Dual)
        Dual operator/(Dual)

    Dual operator+(double, Dual)
    Dual operator-(double, Dual)
    Dual operator*(double, Dual)
    Dual dual(double value, Lanes change)
    Dual power(Dual, Dual)
    double power(double, double)

    bint EXSMOOTH_CHECKED
    bint wide_vectors
    bint has_wide_vectors()
    double unpolled_work

ctypedef fused number:
    double
    Dual

CHECKED = EXSMOOTH_CHECKED


def use_wide_vectors(bint wanted):
    """Turn the kernels' AVX2 copies on or off, for tests; return whether they are on."""
    global wide_vectors
    wide_vectors = wanted and has_wide_vectors()
    return wide_vectors


cdef int poll(double operations) except -1 nogil:
    """Count work done, and some ten times a second let Python handle its signals."""
    global unpolled_work
    unpolled_work += operations
    if unpolled_work > 2e8:
        unpolled_work = 0.0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    return (count + LANES - 1) // LANES * LANES


cdef inline void clear(Vector values) noexcept nogil:
    memset(values.data, 0, values.size * sizeof(double))


cdef inline void copy(Vector source, Vector target) noexcept nogil:
    memcpy(target.part(0, source.size).data, source.data, source.size * sizeof(double))


cdef inline Matrix as_rows(
    Vector values, Py_ssize_t first, Py_ssize_t rows, Py_ssize_t columns
) noexcept nogil:
    cdef Matrix view
    view.data, view.rows, view.columns = values.part(first, rows * columns).data, rows, columns
    return view


cdef int require(bint condition, str fault) except -1:
    if not condition:
        raise ValueError(f"The engine was given {fault}.")
    return 0


cdef int read_buffer(array, int dimensions, Matrix* view) except -1:
    """View a C-ordered array of doubles, which the caller must keep alive.

    A typed memoryview would do the same, but takes as long as a short pass over the data.
    """
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef bint fits = buffer.ndim == dimensions and buffer.format != NULL
    fits = fits and strcmp(buffer.format, "d") == 0 and <size_t>buffer.buf % sizeof(double) == 0
    if fits:
        view.data, view.columns = <double*>buffer.buf, buffer.shape[dimensions - 1]
        view.rows = buffer.shape[0] if dimensions == 2 else 1
    PyBuffer_Release(&buffer)
    return require(fits, "an array of the wrong type or shape")


cdef Vector as_vector(array) except *:
    cdef Matrix view
    read_buffer(array, 1, &view)
    return view.flat()


cdef Matrix as_matrix(array) except *:
    cdef Matrix view
    read_buffer(array, 2, &view)
    return view


@cython.final
cdef class Workspace:
    """Zeroed memory for one call, given back when the call ends in any way."""

    cdef void** newest  # Each block begins with the address of the one before.

    def __dealloc__(self):
        cdef void** block
        while self.newest != NULL:
            block, self.newest = self.newest, <void**>self.newest[0]
            PyMem_Free(block)

    cdef void* take(self, Py_ssize_t count, size_t size) except NULL:
        cdef size_t margin = 64
        cdef void** block = NULL
        if 0 <= <double>count * size < PY_SSIZE_T_MAX / 2:
            block = <void**>PyMem_Calloc(1, count * size + margin)
        if block == NULL:
            raise MemoryError()
        block[0], self.newest = self.newest, block
        return <void*>((<size_t>block + margin) // margin * margin)  # aligned with the cache

    cdef Vector vector(self, Py_ssize_t size) except *:
        cdef Vector view
        view.data, view.size = <double*>self.take(size, sizeof(double)), size
        return view

    cdef Matrix matrix(self, Py_ssize_t rows, Py_ssize_t columns) except *:
        cdef Matrix view
        view.data = <double*>self.take(rows, columns * sizeof(double))
        view.rows, view.columns = rows, columns
        return view


cdef object to_array(const double* values, Py_ssize_t size):
    array = np.empty(size)
    memcpy(as_vector(array).data, values, size * sizeof(double))
    return array
