# The allowed weights, as the image of a unit cube. `_region.Region` is Python's side of it.
#
# Once phi is chosen alpha has an interval, then each gamma, then beta. That holds for the
# invertible region too, so the optimiser only ever meets a box.

cdef struct Interval:
    double low, high

cdef struct Region:
    Form* form
    Interval plain[WEIGHTS]
    Interval star[WEIGHTS]  # on beta / alpha or gamma / (1 - alpha), if `starred`
    bint starred[WEIGHTS]
    bint invertible
    int moving  # a bit for each cycle whose gamma may be other than 0
    int order[WEIGHTS]  # in which the `form.slots` weights are chosen
    int dimensions
    int axis[WEIGHTS]  # the weight along each dimension: those left to the optimiser

ORDER = (PHI, ALPHA, GAMMA, SECOND_GAMMA, THIRD_GAMMA, FOURTH_GAMMA, BETA, RHO, SHAPE, VARIANCE)

cdef double ROUNDING = 1e-9


cdef Region read_region(Form* form, region) except *:
    cdef Region out
    cdef int which, turn = 0
    limits = region.limits
    require(len(limits) == form.slots, "limits that do not fit the model")
    out.form, out.invertible, out.dimensions = form, region.invertible, 0
    for which in range(form.slots):
        out.plain[which].low, out.plain[which].high, star = limits[which]
        out.starred[which] = star is not None
        out.star[which] = Interval(star[0], star[1]) if star else Interval(-INFINITY, INFINITY)
        if (
            out.plain[which].low != out.plain[which].high
            and out.star[which].low != out.star[which].high
        ):
            out.axis[out.dimensions] = which
            out.dimensions += 1
    out.moving = 0
    for which in range(form.kind.cycles):
        if out.plain[gamma_of(which)].high != 0.0 and out.star[gamma_of(which)].high != 0.0:
            out.moving |= 1 << which
    for which in ORDER:
        if which < form.slots:
            out.order[turn] = which
            turn += 1
    return out


cdef inline double star_unit(int which, double* weights) noexcept nogil:
    return weights[<int>ALPHA] if which == BETA else 1.0 - weights[<int>ALPHA]


cdef inline Interval allowed(Region* region, int which, double* weights) noexcept nogil:
    """Return the interval of a weight, given those before it in ORDER; low > high if empty."""
    cdef Interval limits = region.plain[which], other
    cdef double unit
    if region.starred[which]:
        unit = star_unit(which, weights)
        other.low, other.high = unit * region.star[which].low, unit * region.star[which].high
        limits.low = max(limits.low, min(other.low, other.high))
        limits.high = min(limits.high, max(other.low, other.high))
    if region.invertible:
        other = invertible_interval(region.form, region.moving, which, weights)
        limits.low, limits.high = max(limits.low, other.low), min(limits.high, other.high)
    return limits


cdef bint place(Region* region, double* position, double* weights) noexcept nogil:
    """Fill `weights` from a position in the cube; return False if an interval is empty."""
    cdef Interval limits
    cdef int turn, which
    for turn in range(region.form.slots):
        which = region.order[turn]
        limits = allowed(region, which, weights)
        if limits.low > limits.high + ROUNDING:
            return False
        if position[which] == 1.0:
            weights[which] = limits.high
        else:
            weights[which] = limits.low + position[which] * max(limits.high - limits.low, 0.0)
    return True


cdef void locate(Region* region, Vector wanted, double* position, double* weights) noexcept nogil:
    """Fill `position` and `weights` with the allowed point nearest to the wanted one.

    `wanted` holds the starred form of a weight that has starred limits, so that it also tells
    where to stand in an interval that has shrunk to a point.
    """
    cdef Interval limits
    cdef double value, share, width
    cdef int turn, which
    for turn in range(region.form.slots):
        which = region.order[turn]
        limits, value = allowed(region, which, weights), wanted[which]
        if region.starred[which]:
            value *= star_unit(which, weights)
        width = max(limits.high - limits.low, 0.0)
        share = (value - limits.low) / width if width > 0.0 else wanted[which]
        position[which] = min(max(share, 0.0), 1.0)
        weights[which] = limits.low + position[which] * width


def allowed_range(form, region, int which, weights):
    """Return the interval of a weight, given those before it in ORDER; low > high if empty."""
    cdef Form model = read_form(form)
    cdef Region area = read_region(&model, region)
    cdef double w[WEIGHTS]
    read_weights(&model, weights, w)
    require(0 <= which < model.slots, "a weight that the model lacks")
    cdef Interval limits = allowed(&area, which, w)
    return limits.low, limits.high


def weights_at(form, region, positions):
    """Return the weights at each position in the cube; NaN where the region has none."""
    cdef Form model = read_form(form)
    cdef Region area = read_region(&model, region)
    cdef Matrix places = as_matrix(positions)
    require(places.columns == model.slots, "positions that do not fit the model")
    weights = np.zeros((places.rows, places.columns))
    cdef Matrix out = as_matrix(weights)
    cdef Py_ssize_t i, which
    with nogil:
        for i in range(places.rows):
            if not place(&area, places[i].data, out[i].data):
                for which in range(out.columns):
                    out[i][which] = NAN
            poll(1000.0)
    return weights


def position_of(form, region, start):
    """Return the position in the cube that is nearest to a start; see `Region.as_start`."""
    cdef Form model = read_form(form)
    cdef Region area = read_region(&model, region)
    cdef double position[WEIGHTS]
    cdef double weights[WEIGHTS]
    read_weights(&model, start, weights)
    locate(&area, as_vector(start), position, weights)
    return to_array(position, model.slots)
