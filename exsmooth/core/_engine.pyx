# cython: language_level=3, wraparound=False, cdivision=True, cpow=True
# cython: binding=False, auto_pickle=False
"""The compiled engine: one extension, made of the files in ``kernels/``.

Functions that Python calls check every shape, and then release the GIL.
"""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.math cimport (
    INFINITY, M_PI, NAN, atan, copysign, cos, erfc, exp, expm1, fabs, fmod, isfinite, isnan, lgamma,
    log, log1p, pow, sin, sqrt, tan
)
from libc.string cimport memcpy, memset, strcmp

import numpy as np

include "kernels/arrays.pxi"

# The model
include "kernels/form.pxi"
include "kernels/step.pxi"
include "kernels/seasons.pxi"
include "kernels/clock.pxi"
include "kernels/columns.pxi"
include "kernels/filter.pxi"
include "kernels/paths.pxi"
include "kernels/initial.pxi"
include "kernels/variance.pxi"

# The search for the weights
include "kernels/region.pxi"
include "kernels/invertibility.pxi"
include "kernels/quadratic.pxi"
include "kernels/search.pxi"
include "kernels/line_search.pxi"

# The conditional likelihood
include "kernels/normal_matrix.pxi"
include "kernels/densities.pxi"
include "kernels/least_squares.pxi"
include "kernels/tangents.pxi"
include "kernels/strips.pxi"
include "kernels/linearise.pxi"
include "kernels/conditional.pxi"
include "kernels/posterior.pxi"

# The exact likelihood
include "kernels/regression.pxi"
include "kernels/kalman.pxi"
include "kernels/chandrasekhar.pxi"
include "kernels/multistep.pxi"
include "kernels/exact.pxi"

include "kernels/maximise.pxi"
include "kernels/bootstrap.pxi"
include "kernels/errors.pxi"
include "kernels/mixture.pxi"

# Breaks
include "kernels/shocks.pxi"
include "kernels/breaks.pxi"
include "kernels/scale.pxi"
