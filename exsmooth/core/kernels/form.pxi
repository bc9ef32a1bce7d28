# Which model is meant, and where its weights and states sit. `_form.Form` is Python's side of it.

cdef extern from "kernels/step.h" nogil:
    enum:
        MOST_CYCLES

cpdef enum:
    NONE, ADD, MUL

# The weights. One that a model lacks is neutral: 1 for phi and 0 for the others. Arrays from
# Python stop after PHI, or after SHAPE, unless the model has a later one. VARIANCE sets the scales
# on the clock, which the kernels take as given.
cpdef enum:
    ALPHA, BETA, GAMMA, PHI, SECOND_GAMMA, THIRD_GAMMA, FOURTH_GAMMA, RHO, SHAPE, VARIANCE, WEIGHTS

# The states: a level, a slope, each cycle's seasonals or harmonic coefficients, the scale of t
# errors, and the last deviation if the errors are autoregressive. Regression coefficients follow.
# They and the scale never change.
cpdef enum:
    LEVEL, SLOPE, SEASON

cdef struct Kind:  # which equations apply
    int error, trend, season, distribution
    int cycles  # A model without a season has one cycle of one seasonal, which is 0.
    bint damped, ar, harmonic

cdef struct Cycle:
    double period
    int harmonics  # 0 if each step of the period has a seasonal of its own
    Py_ssize_t first, size  # its states

cdef struct Form:
    Kind kind
    bint brown
    Cycle cycle[MOST_CYCLES]
    Py_ssize_t size  # of the state, without regression coefficients
    int slots  # the length of an array of weights


cdef Form read_form(form) except *:
    cdef Form out
    cdef Cycle* cycle
    cdef int k
    out.kind.error, out.kind.trend, out.kind.season = form.error, form.trend, form.season
    out.kind.damped, out.kind.ar, out.kind.distribution = form.damped, form.ar, form.distribution
    out.brown, out.kind.harmonic, out.size = form.brown, False, SEASON
    cycles = form.cycles or ((1, 0),)
    require(len(cycles) <= MOST_CYCLES, "too many seasonal cycles")
    out.kind.cycles = len(cycles)
    for k in range(out.kind.cycles):
        cycle = &out.cycle[k]
        cycle.period, cycle.harmonics = cycles[k]
        require(1 <= cycle.period <= 1e9, "a period out of range")
        require(0 <= cycle.harmonics <= cycle.period / 2, "too many harmonics")
        if cycle.harmonics:  # The sine of the fastest possible wave is zero at every step.
            cycle.size = 2 * cycle.harmonics - (2 * cycle.harmonics == cycle.period)
            out.kind.harmonic = True
        else:
            cycle.size = <Py_ssize_t>cycle.period
            require(cycle.size == cycle.period, "a fractional period without harmonics")
        cycle.first = out.size
        out.size += cycle.size
    out.size += out.kind.ar + has_scale(out.kind.distribution)
    out.slots = PHI + 1
    if out.kind.cycles > 1 or out.kind.ar or has_shape(out.kind.distribution):
        out.slots = SHAPE + 1
    if form.smoothed_variance:
        out.slots = WEIGHTS
    return out


cdef inline int gamma_of(int cycle) noexcept nogil:
    return SECOND_GAMMA + cycle - 1 if cycle else GAMMA


cdef inline bint is_gamma(int which) noexcept nogil:
    return which == GAMMA or SECOND_GAMMA <= which <= FOURTH_GAMMA


cdef inline Py_ssize_t scale_at(Form* form) noexcept nogil:
    return form.size - 1 - form.kind.ar


cdef inline bint is_linear(Kind kind) noexcept nogil:
    """Say whether no part needs a positive mean."""
    return MUL not in (kind.error, kind.trend, kind.season) and not is_count(kind.distribution)


cdef inline bint is_classical(Kind kind) noexcept nogil:
    """Say whether this is one of the textbook's 30 models."""
    return kind.cycles == 1 and not (kind.harmonic or kind.ar or kind.distribution != NORMAL)


cdef inline Kind classical(Kind kind) noexcept nogil:
    """Return a classical `kind` in constants, so that the compiler drops the other branches."""
    kind.cycles, kind.ar, kind.distribution, kind.harmonic = 1, False, NORMAL, False
    return kind


cdef inline Kind constant_kind(int error, int season, bint ar) noexcept nogil:
    """Return a kind with one plain cycle and no multiplicative trend, wholly in constants."""
    return Kind(
        error=error, trend=ADD, season=season, distribution=NORMAL, cycles=1,
        damped=False, ar=ar, harmonic=False,
    )


cdef inline void fill_weights(Vector given, double* weights) noexcept nogil:
    cdef int which
    for which in range(WEIGHTS):
        weights[which] = given[which] if which < given.size else 0.0


cdef int read_weights(Form* form, given, double* weights) except -1:
    require(as_vector(given).size == form.slots, "weights that do not fit the model")
    fill_weights(as_vector(given), weights)
    return 0


cdef Vector read_state(Form* form, given) except *:
    """Return the model's own states, which regression coefficients may follow."""
    require(as_vector(given).size >= form.size, "too few states for the model")
    return as_vector(given).part(0, form.size)
