"""An average as a record of plain values, and back."""

import numpy as np

from ..estimation._fit import Fit
from ..series._observations import Observations
from ..series._records import Record
from ..storage._record import (
    data_from_record,
    data_to_record,
    estimate_to_record,
    fit_from_record,
    spec_from_record,
    spec_to_record,
)
from ._blend import Blend
from ._candidates import CRITERION_NAMES, Options, read_candidates


def _fit_to_record(fit: Fit) -> Record:
    return estimate_to_record(fit) | {"model": spec_to_record(fit.spec)}


def _fit_from_record(record: Record, data: Observations) -> Fit:
    return fit_from_record(record, spec_from_record(record["model"], data), data)


def blend_to_record(blend: Blend) -> Record:
    """Return the series once, each member, and the options that can repeat the selection."""
    options, pairs = blend.options, zip(blend.members.items(), blend.shares.tolist(), strict=True)
    return {
        "data": data_to_record(blend.best.data),
        "members": [{"name": name, "share": s, **_fit_to_record(fit)} for (name, fit), s in pairs],
        "best": _fit_to_record(blend.best),
        "selection": {
            "candidates": list(options.codes),
            "seasonal_periods": options.period,
            "criterion": options.criterion,
            "steps": options.horizon,
            "bounds": options.bounds,
            "boxcox": options.boxcox,
        },
    }


def blend_from_record(record: Record) -> Blend:
    """Undo `blend_to_record`."""
    data, given = data_from_record(record["data"]), record["selection"]
    members = {each["name"]: _fit_from_record(each, data) for each in record["members"]}
    shares = np.array([each["share"] for each in record["members"]], dtype=float)
    if shares.size != len(members) or not (shares.min() > 0 and np.isclose(shares.sum(), 1)):
        raise ValueError("the shares do not sum to 1")
    if given["criterion"] not in CRITERION_NAMES:
        raise ValueError("the criterion is unknown")
    settings = (given[k] for k in ("seasonal_periods", "criterion", "steps", "bounds", "boxcox"))
    best = _fit_from_record(record["best"], data)
    best = next((fit for fit in members.values() if fit.spec == best.spec), best)
    return Blend(members, shares, best, Options(read_candidates(given["candidates"]), *settings))
