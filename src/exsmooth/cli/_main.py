"""The ``exsmooth`` command: from a file to a summary, forecasts and a report."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TextIO

import numpy as np
import pandas as pd

from .. import datasets
from .._atomic import write_atomically
from .._checks import MAX_PERIOD, MAX_STEPS, count, warn
from .._version import __version__
from ..estimation._label import read_label
from ..exceptions import ExsmoothError, ExsmoothWarning, FileFormatError, SpecificationError
from ..files._read import read_series
from ..models._catalogue import OTHER_NAMES, PLAIN, SEASONAL
from ..models._ets import ETSModel
from ..report._csv import to_csv
from ..report._page import html_page
from ..report._summary import Summary, Table
from ..series._labels import as_time_index, is_shuffled_rows, show, ticks
from ..study._selection import select

_MODELS = f"auto, {', '.join(PLAIN | SEASONAL)}, or a code such as MAdM"
_READER_OPTIONS = ("column", "time_column", "dayfirst", "decimal", "encoding", "sheet")
_DEFAULT_STEPS = 12
_IN_ORDER = "To take the rows in the file's order, pass --no-time-column."
# The library's advice, and what someone with only a file and the options can do instead.
_ADVICE = {
    r"decimal=',' \(--decimal\)": "--decimal ,",
    r"\b[a-z_]+=(?:True|False)? \((--[^)]*)\)": r"\1",
    r"column= and time_column=": "--column and --time-column",
    r"Pass seasonal_periods": "Pass --period",
    r"Keep one value for each time, .*": "Merge the repeated rows into one. " + _IN_ORDER,
    r"SimpleExpSmoothing and Brown weigh .*": "Pass --no-time-column to accept that.",
    r"Put them on a regular calendar.*": (
        "Give the file one row for each step of a regular calendar, or pass --no-time-column "
        "and --period to take the rows in order."
    ),
    r"If the labels (do not stand for time|are just row numbers), .*": _IN_ORDER,
    r"as NaN if they were not observed or as 0": "empty if they were not observed or with 0",
    r"Pass bounds='both' to rule such weights out": "--model auto rules such weights out",
    r"Give initial_seasonal, or use a shorter period": "Fill it in, or pass a shorter --period",
    r", or fix some weights or initial states": "",
    r"label the series with a PeriodIndex or with integers": "pass --no-time-column",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _tell("error", f"{message}. See exsmooth --help.")
        raise SystemExit(2)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="exsmooth",
        description="Fit an exponential smoothing model to a series, and forecast it.",
        epilog=f"Example series: {', '.join(datasets.names())}.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("source", metavar="FILE", help="a CSV, TSV or xlsx file, or the name of an example series")
    add("--column", metavar="NAME", help="the column of values, by name or by number from 1")
    add("--model", default="auto", help=f"{_MODELS} (default: auto)")
    add("--period", type=int, metavar="N", help="steps in a seasonal cycle (default: from dates)")
    add("--steps", type=int, default=_DEFAULT_STEPS, metavar="N", help="how far to forecast (12)")
    add("--out", metavar="CSV", help="write the forecasts to this file")
    add("--report", metavar="HTML", help="write one page with the tables and plots")
    add("--version", action="version", version=f"exsmooth {__version__}")

    reading = parser.add_argument_group("if the file can be read in two ways")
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
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = _parser().parse_args(argv)
    told: set[str] = set()

    def show_once(message: Warning | str, *_: Any, **__: Any) -> None:
        if (text := str(message)) not in told:
            told.add(text)
            _tell("warning", text)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ExsmoothWarning)
            warnings.showwarning = show_once  # type: ignore[assignment]
            _run(arguments)
    except (ExsmoothError, ImportError) as error:
        _tell("error", str(error))
    except OSError as error:
        _tell("error", f"{error.filename or 'output'}: {error.strerror or error}.")
    except MemoryError:
        _tell("error", "There is not enough memory. Use a shorter series or fewer steps.")
    except KeyboardInterrupt:
        return 130
    else:
        return 0
    return 1


def _run(arguments: argparse.Namespace) -> None:
    steps, period = count("--steps", arguments.steps, limit=MAX_STEPS), arguments.period
    period = None if period is None else count("--period", period, limit=MAX_PERIOD)
    build = _model_builder(arguments.model, period)
    _check_outputs(arguments)
    y = _up_to_last_value(_read(arguments))

    if build is None:
        choice = select(y, period)
        fit, forecaster, others = choice.best, choice.average(), [choice.summary()]
        title = "Forecasts of the Averaged Models, with 95% Intervals"
    else:
        fit = forecaster = build(y).fit()
        title, others = "Forecasts, with 95% Intervals", []
    frame = forecaster.get_forecast(steps).summary_frame()
    frame = frame.rename_axis(frame.index.name or "time")
    parts: list[Summary | Table] = [fit.summary(), *others, Table(title, frame, digits=6)]

    files = {}
    if arguments.out is not None:
        text = to_csv(frame)
        # Without the mark, spreadsheets read other letters in a legacy code page.
        files[arguments.out] = text.encode("ascii" if text.isascii() else "utf-8-sig")
    if arguments.report is not None:
        plots = partial(forecaster.plot_forecast, steps), fit.plot_components, fit.plot_diagnostics
        heading = Path(arguments.source).name + ("" if y.name is None else f": {y.name}")
        files[arguments.report] = html_page(heading, parts, _figures(plots)).encode()
    for path, content in files.items():
        write_atomically(path, content)
    _write(sys.stdout, "\n\n".join(part.as_text() for part in parts))


def _model_builder(name: str, period: int | None) -> Callable[..., Any] | None:
    """Return what builds the named model from a series; None if the choice is automatic."""
    key = name.lower().replace("_", "-")
    key = OTHER_NAMES.get(key, key)
    if key == "auto":
        return None
    if key in PLAIN:
        if period not in (None, 1):
            raise SpecificationError(
                f"--period does not apply: the {key} model has no season. Try --model holt-winters."
            )
        return PLAIN[key]
    if key in SEASONAL:
        return partial(SEASONAL[key], seasonal_periods=period)
    try:
        return partial(ETSModel.from_code, code=str(read_label(name)), seasonal_periods=period)
    except SpecificationError:
        raise SpecificationError(f"--model must be {_MODELS}; got {name!r}.") from None


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Refuse, before any work, an output that cannot be written or would replace another file."""
    taken = {"the input": arguments.source} if _is_file(arguments.source) else {}
    for flag, name in (("--out", arguments.out), ("--report", arguments.report)):
        if name is None:
            continue
        path = Path(os.path.expanduser(name))
        if path.is_dir():
            raise SpecificationError(f"{flag} needs the name of a file; {name!r} is a folder.")
        if not path.parent.is_dir():
            raise SpecificationError(f"{flag}: there is no folder {str(path.parent)!r}.")
        if path.suffix.lower() in (".xlsx", ".xls", ".pdf"):
            kind = "CSV" if flag == "--out" else "HTML"
            raise SpecificationError(f"{flag} writes {kind}. Name the file .{kind.lower()}.")
        for owner, other in taken.items():
            if _same_file(path, Path(os.path.expanduser(other))):
                raise SpecificationError(f"{flag} would overwrite {owner}. Choose another name.")
        taken[f"the file of {flag}"] = name


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return os.path.realpath(one) == os.path.realpath(other)


def _is_file(name: str) -> bool:
    path = os.path.expanduser(name)
    return os.path.exists(path) and not os.path.isdir(path)


def _read(arguments: argparse.Namespace) -> pd.Series:
    """Read the file or, if there is none of that name, the example series."""
    source, options = arguments.source, {name: vars(arguments)[name] for name in _READER_OPTIONS}
    if not _is_file(source) and source in datasets.names():
        if given := [name for name, value in options.items() if value is not None]:
            raise SpecificationError(
                f"--{given[0].replace('_', '-')} applies to a file; {source} is an example series."
            )
        return datasets.load(source)
    if source.isidentifier() and not os.path.exists(source):
        raise FileFormatError(
            f"{source} is neither a file nor an example series: {', '.join(datasets.names())}."
        )
    return read_series(source, **options)


def _up_to_last_value(y: pd.Series) -> pd.Series:
    """Drop the empty rows that a planning sheet holds for the times still to come."""
    times = None if is_shuffled_rows(y.index) else as_time_index(y.index)
    order = np.arange(len(y)) if times is None else ticks(times)
    known = y.notna().to_numpy()
    if not known.any() or not (later := order > order[known].max()).any():
        return y
    last, empty = y.index[known][order[known].argmax()], int(later.sum())
    at = "" if isinstance(y.index, pd.RangeIndex) else f", at {show(last)}"
    warn(
        f"The forecasts start after the last value{at}; {empty:,} later "
        f"{'rows are' if empty > 1 else 'row is'} empty.",
        ExsmoothWarning,
    )
    return y[~later]


def _figures(plots: Sequence[Callable[[], Any]]) -> list[Any]:
    """Draw what the fit allows, with no need of a display."""
    import matplotlib

    matplotlib.use("agg")
    figures = []
    for plot in plots:
        try:
            figures.append(plot())
        except ExsmoothError as error:
            warn(f"The report lacks a plot. {error}", ExsmoothWarning)
    return figures


def _tell(kind: str, message: str) -> None:
    for advice, instead in _ADVICE.items():
        message = re.sub(advice, instead, message)
    line = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(message.split()))
    _write(sys.stderr, f"exsmooth: {kind}: {line}")


def _write(stream: TextIO | None, text: str) -> None:
    """Print a line, whatever the console's encoding and whether or not anyone still reads."""
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
    except OSError as error:
        with suppress(OSError):  # Python would try the rest of the buffer again on its way out.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise
