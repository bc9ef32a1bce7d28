"""The innovations that drive a simulation."""

from typing import Any

import numpy as np

from .._checks import warn
from .._typing import Array
from ..estimation._fit import Fit
from ..exceptions import DomainWarning, SpecificationError


def draw_innovations(
    fit: Fit,
    source: Any,
    shape: tuple[int, int],
    rng: np.random.Generator,
    unseen: int = 0,
    by_step: bool = False,
) -> Array:
    """Return a row for each path; `shape` is (steps, paths), as users give their own.

    The rows begin with `unseen` more values, for a gap between the last observation and the paths.
    Drawn `by_step`, as t errors always are, fewer steps get the first of the same draws.
    """
    steps, paths = shape
    size = (paths, unseen + steps)
    if source is None:
        return fit.family.innovations(size, rng, by_step)
    if hasattr(source, "rvs"):
        frozen = source(*source.fit(_residuals(fit))) if callable(source) else source
        return np.array(frozen.rvs(size=size, random_state=rng), dtype=float)
    if isinstance(source, str) and source == "bootstrap":
        return rng.choice(_residuals(fit), size)
    try:
        given = np.array(source, dtype=float)
    except (TypeError, ValueError):
        raise SpecificationError(
            "random_errors must be 'bootstrap', an array or a scipy distribution; "
            f"got {source!r:.60}."
        ) from None
    if given.shape != shape and (given.shape, paths) != ((steps,), 1):
        raise SpecificationError(f"random_errors must have shape {shape}; it has {given.shape}.")
    if np.isinf(given).any():
        raise SpecificationError("random_errors holds an infinite value.")
    innovations = np.zeros(size)
    innovations[:, unseen:] = np.nan_to_num(given.reshape(shape).T)  # as across a missing value
    return innovations


def refuse_errors_for_counts(source: object) -> None:
    """Refuse ``random_errors``, which would give values that are no counts."""
    if source is not None:
        raise SpecificationError(
            "random_errors does not apply: counts come from their distribution."
        )


def is_drawn(source: object) -> bool:
    """Say whether ``random_errors`` asks for random draws, rather than giving the values."""
    return source is None or isinstance(source, str) or hasattr(source, "rvs")


def _residuals(fit: Fit) -> Array:
    residuals = (fit.innovations / fit.scales[:-1])[fit.start.first :]
    return residuals[~np.isnan(residuals)]


def warn_if_unsound(paths: Array) -> None:
    """Say so if a path overflowed or left the model's domain."""
    if unsound := np.count_nonzero(~np.isfinite(paths).all(axis=1)):
        warn(
            f"{unsound:,} of {len(paths):,} simulated paths overflowed or gave the trend a "
            "negative growth factor, and are NaN from there on.",
            DomainWarning,
        )
