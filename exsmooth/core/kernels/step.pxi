# The one recursion behind every model: Hyndman, Koehler, Ord and Snyder (2008), tables 2.2 and 2.3.
# On doubles it gives values, and on duals their derivatives too.
#
# In terms of the plain error e = y - mean, the states move in the same way under additive and
# multiplicative errors; the two differ only in how that error is distributed.

cdef extern from "kernels/step.h" nogil:
    cdef cppclass Gains[T]:
        T alpha, beta, phi, rho, shape
        T gamma[MOST_CYCLES]

    cdef cppclass Components[T]:
        T level, slope, scale, deviation
        T season[MOST_CYCLES]  # each cycle's value at this point of its period

    cdef cppclass Prediction[T]:
        T slope, base, season, deviation, effect, mean
        double scale  # of this row's error, relative to the others'
        bint affected  # whether there is an effect


cdef inline void predict(
    Kind kind, Gains[number]* w, Components[number]* last, double gap, Prediction[number]* next
) noexcept nogil:
    """Carry the components `gap` steps on, and combine them."""
    cdef int k
    next.affected, next.scale = False, 1.0
    if kind.trend == MUL:
        next.slope = power(last.slope, w.phi) if kind.damped else last.slope  # b^φ
        next.base = last.level * next.slope                                   # ℓ b^φ
    else:
        next.slope = w.phi * last.slope                                       # φb
        next.base = last.level + gap * next.slope                             # ℓ + φb

    next.season = last.season[0]                                              # s
    if kind.season == MUL:
        for k in range(1, kind.cycles):
            next.season = next.season * last.season[k]
        next.mean = next.base * next.season                                   # (ℓ + φb) s
    else:
        for k in range(1, kind.cycles):
            next.season = next.season + last.season[k]
        next.mean = next.base + next.season                                   # ℓ + φb + s

    if kind.ar:  # Taylor (2003): a share of the last deviation from the smoothed mean persists.
        next.deviation = w.rho * last.deviation
        next.mean = next.mean + next.deviation


cdef inline double effect_of(Kind kind, double regression) noexcept nogil:
    """Return what x′θ adds to a linear mean, or the factor by which it multiplies any other."""
    return regression if is_linear(kind) else exp(regression)


cdef inline void affect(Kind kind, number effect, Prediction[number]* next) noexcept nogil:
    next.affected, next.effect = True, effect
    next.mean = next.mean + effect if is_linear(kind) else next.mean * effect


cdef inline void correct(
    Kind kind, Gains[number]* w, Prediction[number]* next, number error, Components[number]* x
) noexcept nogil:
    """Update the components `x`: each takes its share of the error, in its own units."""
    cdef number size, level_error, slope_error, season_error, own_error
    cdef int k
    if kind.distribution == STUDENT:  # Harvey and Luati (2014): the score, with shape = 1 / ν.
        size = error / (next.scale * (x.scale * next.mean if kind.error == MUL else x.scale))
        error = error / (1.0 + w.shape * size * size)
    if next.affected and not is_linear(kind):  # The states describe the series without effects.
        error = error / next.effect
    if kind.ar:
        error = next.deviation + error
        x.deviation = error

    level_error = error / next.season if kind.season == MUL else error        # e / s
    slope_error = level_error / x.level if kind.trend == MUL else level_error  # e / (s ℓ)
    season_error = error / next.base if kind.season == MUL else error         # e / (ℓ + φb)

    x.level = next.base + w.alpha * level_error                               # ℓ + φb + αe
    x.slope = next.slope + w.beta * slope_error                               # φb + βe
    for k in range(kind.cycles):
        own_error = season_error
        if kind.season == MUL and kind.cycles > 1:  # over the other cycles' factors too
            own_error = season_error * x.season[k] / next.season
        x.season[k] = x.season[k] + w.gamma[k] * own_error                    # s + γe


cdef inline void set_gains(Form* form, number* weights, Gains[number]* w) noexcept nogil:
    cdef int k
    w.alpha, w.beta, w.phi = weights[<int>ALPHA], weights[<int>BETA], weights[<int>PHI]
    w.rho, w.shape = weights[<int>RHO], weights[<int>SHAPE]
    for k in range(MOST_CYCLES):
        w.gamma[k] = weights[gamma_of(k)]
    if form.brown:  # Holt's model, with both gains set by one weight.
        w.alpha, w.beta = w.alpha * (2.0 - w.alpha), w.alpha * w.alpha


cdef inline bint is_feasible(
    Kind kind, Components[double]* last, Prediction[double]* next
) noexcept nogil:
    """Say whether everything that a multiplicative part divides by is positive."""
    cdef int k
    if kind.trend == MUL and not (last.level > 0.0 and last.slope > 0.0):
        return False
    if has_scale(kind.distribution) and not last.scale > 0.0:
        return False
    if kind.season == MUL:
        for k in range(kind.cycles):
            if not (last.season[k] > 0.0 and next.base > 0.0):
                return False
    return is_linear(kind) or next.mean > 0.0
