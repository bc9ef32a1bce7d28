"""The ``exsmooth`` command: from a file to a summary, forecasts and a report."""

import argparse
import sys
import warnings
from collections.abc import Sequence

from .._checks import MAX_STEPS, count
from .._checks import processes as read_processes
from ..exceptions import ExsmoothError, ExsmoothWarning, SpecificationError
from ..files._several import SeriesTable
from ._advice import in_command_terms
from ._arguments import model_of, parser
from ._closed import read_closures
from ._console import tell, write
from ._one import forecast_one
from ._outputs import check_outputs, write_outputs
from ._several import forecast_several
from ._source import read_source


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = parser().parse_args(argv)
    told: list[str] = []

    def show_once(message: Warning | str, *_: object, **__: object) -> None:
        if (text := in_command_terms(message)) not in told:
            told.append(text)
            tell("warning", text)

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ExsmoothWarning)
            warnings.showwarning = show_once  # type: ignore[assignment]
            _run(arguments, told)
    except (ExsmoothError, ImportError) as error:
        tell("error", in_command_terms(error))
    except OSError as error:
        tell("error", f"{error.filename or 'output'}: {error.strerror or error}.")
    except MemoryError:
        tell("error", "There is not enough memory. Use a shorter series or fewer steps.")
    except KeyboardInterrupt:
        return 130
    else:
        return 0
    return 1


def _run(arguments: argparse.Namespace, told: list[str]) -> None:
    """`told` grows by each warning as it is shown."""
    if arguments.steps is not None:
        count("--steps", arguments.steps, limit=MAX_STEPS)
    processes = read_processes(arguments.jobs, "--jobs")
    if arguments.reconcile and not arguments.hierarchy:
        raise SpecificationError("--reconcile needs --hierarchy, which says how the series add up.")
    closures = read_closures(arguments.closed, arguments.holidays)
    recipe = model_of(arguments, closures)
    check_outputs(arguments)
    source = read_source(arguments, closures.column)
    if isinstance(source, SeriesTable):
        output = forecast_several(source, recipe, processes, arguments, told)
    elif arguments.pool:
        raise SpecificationError(f"--pool needs several series, and {arguments.source} holds one.")
    else:
        output = forecast_one(source, recipe, arguments, told)
    write_outputs(arguments, output)
    write(sys.stdout, output.text)
