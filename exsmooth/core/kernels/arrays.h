// Views of arrays of doubles that can be kept in structs, which Cython's memoryviews cannot.
// They own nothing. In a checked build, an index out of range stops the process.
#pragma once

#include <Python.h>

#include <cstdio>
#include <cstdlib>

// Kernels rely on `cdef inline` being obeyed: see FASTEST in duals.h.
#undef CYTHON_INLINE
#if defined(_MSC_VER)
#define CYTHON_INLINE __forceinline
#else
#define CYTHON_INLINE inline __attribute__((always_inline))
#endif

#ifndef EXSMOOTH_CHECKED
#define EXSMOOTH_CHECKED 0
#endif

CYTHON_INLINE void check_range(Py_ssize_t first, Py_ssize_t count, Py_ssize_t size) {
    if (EXSMOOTH_CHECKED && (first < 0 || count < 0 || first + count > size)) {
        std::fprintf(stderr, "exsmooth: %zd values from %zd, of %zd\n", count, first, size);
        std::abort();
    }
}

struct Vector {
    double* data;
    Py_ssize_t size;

    CYTHON_INLINE double& operator[](Py_ssize_t i) const {
        check_range(i, 1, size);
        return data[i];
    }
    CYTHON_INLINE Vector part(Py_ssize_t first, Py_ssize_t count) const {
        check_range(first, count, size);
        return {data + first, count};
    }
};

struct Matrix {
    double* data;
    Py_ssize_t rows, columns;

    CYTHON_INLINE Vector operator[](Py_ssize_t row) const {
        check_range(row, 1, rows);
        return {data + row * columns, columns};
    }
    CYTHON_INLINE Vector flat() const { return {data, rows * columns}; }
};

// The operations that this thread has done since it last looked for Ctrl-C.
static thread_local double unpolled_work = 0.0;
