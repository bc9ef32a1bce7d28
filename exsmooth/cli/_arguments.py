"""The command's options, and the model that they describe."""

import argparse
from functools import partial
from typing import NoReturn

from .. import datasets
from .._checks import MAX_PERIOD, MAX_SEASONS, count, probability, suggestion
from .._version import __version__
from ..estimation._spec import DISTRIBUTIONS
from ..exceptions import SpecificationError
from ..files._sums import SPANS
from ..many._builders import Recipe, builder_of, read_model
from ..many._reconcile import METHODS
from ..models._catalogue import PLAIN, RATES, SEASONAL
from ._closed import Closures
from ._console import tell

_NAMES = ["auto", *PLAIN, *SEASONAL, *RATES]
_MODELS = f"{', '.join(_NAMES)}, a code such as MAdM, or a label such as 'ANA 24,168 AR'"
_FLAGS = {
    "seasonal_periods": "--period",
    "harmonics": "--harmonics",
    "ar": "--ar",
    "distribution": "--distribution",
    "holidays": "--holidays",
    "closed": "--closed",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        tell("error", f"{message}. See exsmooth --help.")
        raise SystemExit(2)


def parser() -> argparse.ArgumentParser:
    """Return the parser of the options."""
    whole = _Parser(
        prog="exsmooth",
        description="Forecast each series of a file by exponential smoothing.",
        epilog=f"Example series: {', '.join(datasets.names())}.",
        allow_abbrev=False,
    )
    add = whole.add_argument
    add("source", metavar="FILE", help="a CSV, TSV or xlsx file, or the name of an example series")
    add("--column", metavar="NAME", help="the column of values, by name or by number from 1")
    spans = f"add up the rows of each {', '.join(SPANS)}, as for a file of single sales"
    add("--sum", type=str.lower, choices=SPANS, metavar="SPAN", help=spans)
    steps = "how far to forecast (default: as far as the columns of --exog go, or 12)"
    add("--steps", type=int, metavar="N", help=steps)
    levels = "add the value with this probability below it, such as 0.95; may be repeated"
    add("--quantile", dest="quantiles", type=_levels, action="extend", metavar="P", help=levels)
    add("--total", action="store_true", help="forecast the total up to each step")
    add("--out", metavar="TABLE", help="write the forecasts to this file: xlsx if so named, or CSV")
    add("--report", metavar="HTML", help="write one page with the forecast, in words and charts")
    add("--version", action="version", version=f"exsmooth {__version__}")

    add = whole.add_argument_group("what is known ahead").add_argument
    exog = "a column such as a promotion or a price, with its plan in the rows after the last value"
    add("--exog", action="append", default=[], metavar="COLUMN", help=f"{exog}; may be repeated")
    add("--holidays", metavar="CODE", help="allow for public holidays, as of DE, US or AU-VIC")
    closed = "when the value is 0: such as sunday,holidays,2025-12-24, or a column of 1 and 0"
    add("--closed", action="append", default=[], metavar="DAYS", help=closed)

    add = whole.add_argument_group("the model").add_argument
    add("--model", default="auto", help=f"{_MODELS} (default: auto)")
    cycle = "steps in each seasonal cycle, such as 12, 52.18 or 24,168 (default: from dates)"
    add("--period", dest="seasonal_periods", type=_periods, metavar="N", help=cycle)
    waves = "waves in a smooth season: a number, auto, or one for each period, such as none,5"
    add("--harmonics", type=_harmonics, metavar="K", help=waves)
    add("--ar", type=int, choices=(0, 1), nargs="?", const=1, help="1: the errors follow an AR(1)")
    errors = f"{', '.join(DISTRIBUTIONS)}; t resists outliers, and the last two are for counts"
    add("--distribution", type=str.lower, choices=DISTRIBUTIONS, metavar="NAME", help=errors)

    add = whole.add_argument_group("several series").add_argument
    ids = "a column that tells the series apart; may be repeated"
    add("--id-column", action="append", metavar="NAME", help=ids)
    add("--all-columns", action="store_true", help="forecast every column of numbers")
    nested = "forecast totals too, by columns such as state,shop; repeat it for groups that cross"
    add("--hierarchy", type=_names, action="append", default=[], metavar="NAMES", help=nested)
    ways = f"how the totals are made to add up: {', '.join(METHODS)}"
    add("--reconcile", type=str.lower, choices=METHODS, metavar="NAME", help=ways)
    pool = "let young series lean on the seasons and effects of all, or of their group in a column"
    add("--pool", nargs="?", const=True, metavar="COLUMN", help=pool)
    add("--jobs", type=int, metavar="N", help="processes to use; -1 is one for each core (1)")
    bar = "whether to show a progress bar (default: after two seconds)"
    add("--progress", action=argparse.BooleanOptionalAction, help=bar)

    reading = whole.add_argument_group("if the file can be read in two ways")
    add = reading.add_mutually_exclusive_group().add_argument
    add("--time-column", metavar="NAME", help="the column of times")
    fixed = partial(add, action="store_const")
    fixed("--no-time-column", dest="time_column", const=False, help="take the rows in order")
    fixed = partial(reading.add_mutually_exclusive_group().add_argument, action="store_const")
    fixed("--dayfirst", const=True, help="01/02/2024 is 1 February")
    fixed("--monthfirst", dest="dayfirst", const=False, help="01/02/2024 is 2 January")
    add = reading.add_argument
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="the encoding of a text file, such as cp1251")
    add("--sheet", metavar="NAME", help="the sheet of a workbook, by name or by number from 1")
    marks = "what marks a missing value, such as -99; may be repeated"
    add("--missing", dest="na_values", action="append", metavar="MARK", help=marks)
    return whole


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _periods(text: str) -> list[float]:
    try:
        return [int(p) if p.is_integer() else p for p in map(float, text.split(","))]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 12, 52.18 or 24,168") from None


def _levels(text: str) -> list[float]:
    try:
        return [probability("--quantile", float(level)) for level in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not between 0 and 1, like 0.95") from None


def _harmonics(text: str) -> object:
    words = {"auto": "auto", "none": None}
    try:
        each = [
            words[k] if k in words else int(k) for k in text.lower().replace(" ", "").split(",")
        ]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 3, auto or none,5") from None
    return each if len(each) > 1 else each[0]


def model_of(arguments: argparse.Namespace, closures: Closures) -> Recipe:
    """Return the named model with its options; refuse options that it lacks."""
    name: str = arguments.model
    try:
        keywords = builder_of(name).keywords
    except SpecificationError as error:
        longer = error.cause if " " in name.strip() else suggestion(name, _NAMES).strip()
        raise SpecificationError(f"--model must be {_MODELS}; got {name!r}. {longer}") from None
    if arguments.pool and name.lower() != "auto":
        raise SpecificationError("--pool needs --model auto, whose average can lean on a group.")
    given = vars(arguments) | {"closed": closures.days or None}
    options = {key: given[key] for key in _FLAGS if given[key] is not None}
    known = {
        "--exog": arguments.exog,
        "--holidays": arguments.holidays,
        "--closed": arguments.closed,
    }
    if "exog" not in keywords and (flag := next(filter(known.get, known), None)):
        raise SpecificationError(
            f"{flag} does not apply: the {name} model knows only its own past. Try --model auto."
        )
    _check_seasons(arguments.seasonal_periods, arguments.harmonics)
    if options.get("seasonal_periods") == [1] and "seasonal_periods" not in keywords:
        del options["seasonal_periods"]
    for key in options:
        if key not in keywords:
            seasonal = key in ("seasonal_periods", "harmonics")
            lack = (
                "season. Try --model holt-winters" if seasonal else "likelihood. Try --model auto"
            )
            raise SpecificationError(
                f"{_FLAGS[key]} does not apply: the {name} model has no {lack}."
            )
    try:
        read_model(name, options)  # A bad option is told before the file is read.
    except SpecificationError as error:
        cause = error.cause.replace("holidays=", "--holidays ")
        raise SpecificationError(cause, option=error.option, advice=error.advice) from None
    return Recipe(name, options)


def _check_seasons(periods: list[float] | None, harmonics: object) -> None:
    for period in periods or ():
        if isinstance(period, int):
            count("--period", period, limit=MAX_PERIOD if harmonics is None else None)
        elif not 2 < period < float("inf"):
            raise SpecificationError(f"A fractional --period must be above 2; got {period:g}.")
    if periods and len(periods) > 1 and not len({*periods} - {1}) == len(periods) <= MAX_SEASONS:
        raise SpecificationError(f"--period lists up to {MAX_SEASONS} different numbers above 1.")
    if isinstance(harmonics, list) and len(harmonics) != len(periods or ()):
        raise SpecificationError("--harmonics takes one entry, or one for each number in --period.")
