"""The lines of ``effects`` in plain words."""

import calendar
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..report._plain import amounts
from . import _markup

_BESIDE = re.compile(r"(?P<owner>.+), (?P<count>\d+) (?P<unit>day|row)s? (?P<side>before|after)")
_PATTERNS = ("Calendar", "Curve")
_ABOUT = {
    "day of year": "Against the average, the pattern over the year",
    "day of month": "Against the average, the pattern over the month",
}
_MOST_UNCLEAR = 12


class Effects(NamedTuple):
    """A forecaster's `table` of effects, and what it takes to read it."""

    table: pd.DataFrame
    kinds: dict[str, str]  # an effect's class; of a regressor, "switch" for 0 or 1, or "amount"
    transformed: bool  # whether the sizes are on a Box-Cox scale

    @property
    def sizes(self) -> pd.DataFrame:
        """The estimates and their limits; in percent, if they multiply."""
        sizes = self.table[["estimate", "lower", "upper"]]
        return 100 * sizes.clip(upper=50).apply(np.expm1) if "percent" in self.table else sizes

    def written(self, sizes: pd.Series, signed: bool = True) -> list[str]:
        """Write the estimate and any limits of one line."""
        mark, known = "%" if "percent" in self.table else "", sizes.dropna()
        texts = amounts(known.round() if known.abs().min() >= 10 else known, 2)
        signs = ("+" if signed and size > 0 else "" for size in known)
        return [f"{sign}{text}{mark}" for sign, text in zip(signs, texts, strict=True)]


def on_effects(effects: Effects, unit: str) -> list[str]:
    """Give a sentence for each regressor, clear effect and pattern, and one for the others."""
    sizes, kinds = effects.sizes, effects.kinds
    sentences, unclear = [], []
    for pattern in (name for name, kind in kinds.items() if kind in _PATTERNS):
        own = sizes.index.str.startswith(f"{pattern}, ") if len(sizes) else np.zeros(0, bool)
        sentences += _on_pattern(effects, pattern, sizes[own])
        sizes = sizes[~own]
    single = []
    regressors = sizes.index.isin([name for name in kinds if kinds[name] in ("switch", "amount")])
    sizes = pd.concat([sizes[regressors], sizes[~regressors]])
    for name, line in sizes.dropna(subset="estimate").iterrows():
        subject = _subject(str(name), kinds, unit)
        if _is_clear(line) or line.hasnans:
            single.append(_on_size(effects, subject, line))
        elif name in kinds and kinds[name] != "Holidays":
            _, low, high = effects.written(line)
            single.append(f"{subject} has no clear effect ({low} to {high}).")
        else:
            shown = subject if subject == name else subject[0].lower() + subject[1:]
            unclear.append("{} ({} to {})".format(shown, *effects.written(line)[1:]))
    if unclear:
        more = len(unclear) - _MOST_UNCLEAR
        listed = "; ".join(unclear[:_MOST_UNCLEAR] + ([f"and {more} more"] if more > 0 else []))
        sentences.append(f"There is no clear effect of {listed}.")
    if effects.table["lower"].notna().any():
        sentences.append("Each effect very likely lies within its brackets, its 95% interval.")
    if effects.transformed and (single or sentences):
        sentences.append("These sizes are on the model's Box-Cox scale, not in the data's units.")
    return single + sentences


def _is_clear(line: pd.Series) -> bool:
    return bool(line["lower"] > 0 or line["upper"] < 0)


def _subject(name: str, kinds: dict[str, str], unit: str) -> str:
    if name in kinds:
        subjects = {
            "amount": f"On average, one unit more of {name}",
            "Ramp": f"Each {unit} of {name}",
            "Disruption": f"Once it is over, {name}",
            "Holidays": "The average holiday",
        }
        return subjects.get(kinds[name], name)
    if (beside := _BESIDE.fullmatch(name)) and (owner := beside["owner"]) in kinds:
        count, step = int(beside["count"]), beside["unit"].replace("row", unit)
        which = f"The {step}" if count == 1 else f"The {step} that is {count} {step}s"
        return f"{which} {beside['side']} {'a holiday' if kinds[owner] == 'Holidays' else owner}"
    return name


def _on_size(effects: Effects, subject: str, line: pd.Series) -> str:
    rises = line["estimate"] >= 0
    size, *limits = effects.written(line if rises else -line.iloc[[0, 2, 1]], signed=False)
    interval = " ({} to {})".format(*limits) if len(limits) == 2 else ""
    return f"{subject} {'raises' if rises else 'lowers'} the value by {size}{interval}."


def _on_pattern(effects: Effects, pattern: str, lines: pd.DataFrame) -> list[str]:
    """Name the highest and the lowest part of a pattern, if they stand out."""
    if lines.empty:
        return []
    ends = []
    for word, k in (
        ("highest", lines["estimate"].argmax()),
        ("lowest", lines["estimate"].argmin()),
    ):
        line = lines.iloc[k]
        if _is_clear(line) or line.hasnans:
            size, *limits = effects.written(line)
            interval = " ({} to {})".format(*limits) if len(limits) == 2 else ""
            part = str(line.name).removeprefix(f"{pattern}, ")
            ends.append(f"{word} {_when(part)}, at {size}{interval}")
    about = _ABOUT.get(pattern, f"The pattern of {pattern}")
    return [f"{about} is {', and '.join(ends) or 'nowhere clearly high or low'}."]


def _when(part: str) -> str:
    if part in calendar.month_name:
        return f"in {part}"
    if part.startswith("last "):
        return f"on the {part.replace('last but', 'last day but')}"
    return f"on {part}" if re.fullmatch(r"day \d+|\d+ [A-Z]\w+", part) else f"for {part}"


def effects_table(effects: Effects) -> str:
    """Write every line with its limits."""
    lines = effects.sizes.iterrows()
    rows = [[str(name), *effects.written(line), "", "", ""][:4] for name, line in lines]
    note = "Each effect very likely lies between low and high, its 95% interval."
    return _markup.table(["Effect", "Size", "Low", "High"], rows, note)
