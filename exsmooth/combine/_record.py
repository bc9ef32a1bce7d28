"""An average as a record of plain values, and back."""

import numpy as np

from .._checks import choice, count
from ..effects._affected import as_recorded
from ..effects._effect import effect_from_record
from ..estimation._breaks import Break
from ..estimation._fit import Fit
from ..estimation._label import without_rows
from ..estimation._seasons import read_periods
from ..estimation._spec import DISTRIBUTIONS
from ..series._observations import Observations
from ..series._records import Record
from ..storage._record import (
    data_from_record,
    data_to_record,
    fit_from_record,
    fit_to_record,
    ranges_from_record,
    ranges_to_record,
    spec_from_record,
    spec_to_record,
    terms_from_record,
    terms_to_record,
)
from ._options import CRITERION_NAMES, Options
from ._state import AverageState


def _break_to_record(found: Break) -> Record:
    return {name: np.asarray(v).item() if v == v else None for name, v in found._asdict().items()}


def _break_from_record(record: Record) -> Break:
    return Break._make(np.nan if record[name] is None else record[name] for name in Break._fields)


def _fit_from_record(record: Record, series: list[Observations]) -> Fit:
    data = series[record.get("series", 0)]
    return fit_from_record(record, spec_from_record(record["model"], data), data)


def average_to_record(state: AverageState) -> Record:
    """Return the series once, each member, and the options that can repeat the selection."""
    options, pairs = state.options, zip(state.members.items(), state.shares.tolist(), strict=True)
    settled = [terms_to_record(state.data)]  # Members may have effects that were found for them.

    def fit_record(fit: Fit) -> Record:
        if (own := terms_to_record(fit.data)) not in settled:
            settled.append(own)
        return fit_to_record(fit) | {
            "model": spec_to_record(fit.spec),
            "series": settled.index(own),
        }

    return {
        "data": data_to_record(state.data),
        "omitted": list(state.omitted),
        "members": [{"name": name, "share": s, **fit_record(fit)} for (name, fit), s in pairs],
        "best": fit_record(state.best),
        "settled": settled[1:],
        "breaks": state.breaks and [_break_to_record(each) for each in state.breaks],
        "spreads": state.spreads.tolist(),
        "fitted_rows": state.fitted_rows,
        "rule": state.rule,
        "selection": {
            "candidates": options.codes and list(options.codes),
            "seasonal_periods": list(options.periods),
            "other_periods": list(options.other_periods),
            "harmonics": list(options.harmonics),
            "criterion": options.criterion,
            "steps": options.horizon,
            "bounds": options.bounds,
            "ranges": ranges_to_record(options.ranges),
            "boxcox": options.boxcox,
            "ar": options.ar,
            "distribution": None
            if options.distribution is None
            else DISTRIBUTIONS[options.distribution],
            "nonnegative": options.nonnegative,
            "omit_outliers": options.omit_outliers,
            "effects": [effect.to_record() for effect in options.effects],
        },
    }


def average_from_record(record: Record) -> AverageState:
    """Undo `average_to_record`."""
    data = data_from_record(record["data"])
    others = (terms_from_record(each, as_recorded(data)) for each in record.get("settled", ()))
    seen = [without_rows(each, tuple(record.get("omitted", ()))) for each in (data, *others)]
    members = {each["name"]: _fit_from_record(each, seen) for each in record["members"]}
    shares = np.array([each["share"] for each in record["members"]], dtype=float)
    if shares.size != len(members) or not (shares.min() > 0 and np.isclose(shares.sum(), 1)):
        raise ValueError("the shares do not sum to 1")
    best, options = _fit_from_record(record["best"], seen), _options_from(record["selection"])
    rule = record.get("rule", f"Shares are proportional to exp(-{options.information}/6).")
    spreads = np.array(record.get("spreads", shares**0), dtype=float).reshape(shares.shape)
    breaks = (
        None if record.get("breaks") is None else tuple(map(_break_from_record, record["breaks"]))
    )
    rows = record.get("fitted_rows")
    rows = None if rows is None else count("fitted_rows", rows, limit=data.timeline.n)
    return AverageState(members, shares, spreads, best, data, options, rule, breaks, rows, {})


def _options_from(record: Record) -> Options:
    """Read the options. Version 2 had only the first six of today's."""
    periods = tuple(p for p in read_periods(record["seasonal_periods"] or None) or () if p != 1)
    distribution = record.get("distribution")
    return Options(
        codes=record["candidates"] and tuple(record["candidates"]),
        wide=False,
        periods=periods,
        other_periods=read_periods(record.get("other_periods") or None) or (),
        harmonics=tuple(record.get("harmonics", [None] * len(periods))),
        criterion=choice("the criterion", record["criterion"], CRITERION_NAMES),
        horizon=record["steps"],
        bounds=record["bounds"],
        ranges=ranges_from_record(record.get("ranges", {})),
        boxcox=record["boxcox"],
        ar=record.get("ar", False),
        distribution=distribution and DISTRIBUTIONS.index(distribution),
        nonnegative=record.get("nonnegative", False),
        omit_outliers=record.get("omit_outliers", False),
        effects=tuple(map(effect_from_record, record.get("effects", ()))),
    )
