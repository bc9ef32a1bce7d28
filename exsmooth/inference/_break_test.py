"""The test for a break at an unknown date: the largest likelihood ratio, and its bootstrap."""

import itertools
from typing import NamedTuple

import numpy as np

from .._typing import Array
from ..core._break_scan import Scanner
from ..core._engine import ALPHA, BETA, RHO, is_invertible, weights_at
from ..core._form import GAMMAS, Form
from ..core._layout import directions
from ..effects._affected import design_of, flat_names
from ..estimation._bounds import region_of
from ..estimation._boxcox import transform
from ..estimation._data import gaps_of, values_of
from ..estimation._fit import Fit
from ..exceptions import NotAvailableError, TooFewObservationsError
from ._covariance import placement
from ._replicas import replica_values

# A break misleads these weights, so they are fitted again at each date, at these shares of their
# ranges. The others stay at their estimates.
_SHARES = {
    ALPHA: (0.0, 0.03, 0.07, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0),
    BETA: (0.0, 0.1, 0.4),
    RHO: (0.5, 0.7, 0.9),
}
_FEWEST_SPARE = 4
_OVERSAMPLING = 3  # series that are simulated for each that is kept
_MOST_AT_ONCE = 2_000_000  # simulated values


class Dating(NamedTuple):
    """The evidence for one break."""

    statistic: float
    pvalue: float
    row: int
    size: float
    logs: bool  # whether the size is on logarithms
    probabilities: Array  # of each row, given that there is a break


def date_break(fit: Fit, step: bool, draws: int, seed: int) -> Dating:
    """Test for one more step or pulse than the fit has."""
    values = values_of(fit.data)
    if gaps_of(fit.data) is not None:
        raise NotAvailableError("test_break needs equal steps, so it does not go with times=.")
    if fit.perfect:
        raise NotAvailableError("The model reproduces the data exactly, so it has no break.")
    form, grid = _linear(fit.form), _grid(fit)
    unknown = len(directions(form, None)[1]) + len(flat_names(fit.data))
    if np.count_nonzero(~np.isnan(values)) < unknown + _FEWEST_SPARE:
        raise TooFewObservationsError("The series is too short to test for a break.")
    scanner, places = _scanner(fit, values[None], step)
    scans = [scanner.at(weights) for weights in grid]
    deviances = np.array([scan.deviances[0] - scan.gains[0] for scan in scans])
    statistic = min(scan.deviances[0] for scan in scans) - deviances.min()
    # The size and the weights are integrated out, the latter by the points of the grid.
    integrated = deviances + np.array([scan.log_precisions for scan in scans])
    shares = np.exp((integrated.min() - integrated) / 2)
    probabilities = np.append(shares.sum(axis=0), 0.0)[places] / shares.sum()
    place = places[row := int(probabilities.argmax())]
    size = np.average([scan.sizes[0, place] for scan in scans], weights=shares[:, place])
    own = int(np.argmin([scan.deviances[0] for scan in scans]))
    beyond = np.count_nonzero(_null_statistics(fit, step, grid, own, draws, seed) >= statistic)
    logs = fit.power == 0 or not fit.form.linear
    return Dating(
        float(statistic), (beyond + 1) / (draws + 1), row, float(size), logs, probabilities
    )


def _linear(form: Form) -> Form:
    return form.linear_twin._replace(damped=form.damped, brown=form.brown, unseen=())


def _grid(fit: Fit) -> list[Array]:
    """Return the fitted weights and others, as the linear model has them, that do not explode."""
    form, region, position = (
        _linear(fit.form),
        region_of(fit.spec, fit.data),
        placement(fit).position,
    )
    moved = [which for which in _SHARES if which in region.free]
    points = [*itertools.product(*(_SHARES[which] for which in moved))]
    positions = np.tile(position, (len(points), 1))
    positions[:, moved] = points
    still = fit.weights.copy()
    still[[which for which in (BETA, *GAMMAS) if which < still.size]] = 0.0
    every = np.vstack([fit.weights, weights_at(fit.form, region, positions)])[:, : form.slots]
    grid = [each for each in np.unique(every, axis=0) if is_invertible(form, each.copy())]
    return grid or [still[: form.slots].clip(-1, 1)]


def _scanner(fit: Fit, values: Array, step: bool) -> tuple[Scanner, Array]:
    """Return that of rows of values, and where it has each row of the data; -1 if nowhere."""
    y = transform(values, fit.power)
    y = y if fit.form.linear else np.log(y + 0.5 * fit.form.counts)
    columns = np.empty((0, fit.nobs))
    if (design := design_of(fit.data)) is not None:
        shrunken = fit.coefficients * (np.arange(design.count) >= design.flat_count)
        y, columns = y - design.times(shrunken), design.flat.T
    # Where the seasonal clock jumps, the rows between are missing; of two at one tick, one counts.
    rows, ticks = np.flatnonzero(~np.isnan(fit.data.values)), fit.clock.ticks
    own = rows if ticks is None else ticks[np.maximum(rows - fit.start.lead, 0)].astype(int)
    own, first = np.unique(own, return_index=True)
    own, rows, places = own - own[0], rows[first], np.full(fit.nobs, -1)
    places[rows] = own
    series, spread = np.full((len(y), own[-1] + 1), np.nan), np.zeros((len(columns), own[-1] + 1))
    series[:, own], spread[:, own] = y[:, rows], columns[:, rows] - columns[:, :1]
    return Scanner(_linear(fit.form), series, spread, step), places


def _null_statistics(
    fit: Fit, step: bool, grid: list[Array], best: int, draws: int, seed: int
) -> Array:
    """Return those of the simulated series whose best alpha is nearest to that of `grid[best]`.

    The statistic's distribution depends on the true alpha, but hardly does so given its estimate.
    """
    total, found = _OVERSAMPLING * draws, []
    batches = min(1 + total * fit.nobs // _MOST_AT_ONCE, total)
    for own in np.random.default_rng(seed).integers(2**63, size=batches).tolist():
        scanner = _scanner(fit, replica_values(fit, -(-total // batches), own), step)[0]
        each = ((s.deviances, s.deviances - s.gains.max(axis=1)) for s in map(scanner.at, grid))
        found.append(np.array([*each]))
    null, free = np.concatenate(found, axis=2).swapaxes(0, 1)
    cells = np.abs(np.subtract.outer([w[ALPHA] for w in grid], _SHARES[ALPHA])).argmin(axis=1)
    nearest = np.abs(cells[null.argmin(axis=0)] - cells[best]).argsort(kind="stable")[:draws]
    return np.asarray(null.min(axis=0) - free.min(axis=0))[nearest]
