"""What someone with only a file and the options can do about an error or a warning."""

from .._checks import message_of
from ..exceptions import ExsmoothError, ExsmoothWarning, TooFewObservationsError

_IN_ORDER = "To take the rows in the file's order, pass --no-time-column."
# By the library's argument that settles the matter.
_ADVICE = {
    "bounds": "--model auto rules such weights out.",
    "closed": "If nothing happens then, name such days with --closed. If not, fill them in, or "
    "pass a shorter --period.",
    "column": "Give --column a name or a number from 1, or forecast all with --all-columns.",
    "dates": "Give the file a column of dates.",
    "dayfirst": "--dayfirst and --monthfirst set the order of day and month.",
    "decimal": "--decimal ',' or --decimal '.' sets the decimal mark.",
    "distribution": "Check those values. --model auto copes with a wild value and with a shift.",
    "encoding": "Name its encoding with --encoding, such as cp1250.",
    "endog": "Add such rows, empty if they were not observed or with 0 if nothing happened.",
    "exog": "Give --exog the name of a column, or its number from 1.",
    "fixed": "Choose a simpler model.",
    "freq": "To keep them, give the file a row for every day.",
    "groups": "Give --hierarchy the names of columns, such as state,shop, and --pool that of one.",
    "id_column": "Give --id-column the name or number of the column that tells series apart.",
    "index": _IN_ORDER,
    "initial_seasonal": "Fill it in, or pass a shorter --period.",
    "model": "Check the last values, or use --model auto.",
    "na_values": "If it marks a missing value, name it with --missing.",
    "nonnegative": "--model auto stops at 0.",
    "seasonal": "--model auto chooses a kind of season that fits.",
    "seasonal_periods": "Pass --period, such as 12 for monthly or 4 for quarterly data.",
    "sheet": "Give --sheet a name, or a number from 1.",
    "steps": "Ask for fewer --steps, or pass --no-time-column.",
    "sum": "Give --sum a span that holds them.",
    "time_column": f"Give --time-column the one column that holds the whole time. {_IN_ORDER}",
    "times": "Pass --no-time-column to accept that.",
}
# Where the same argument settles another class of matter, which needs other words.
_BY_CLASS = {
    "closed": (
        ExsmoothError,
        "--closed is for rows whose value is 0. It takes weekdays, holidays and dates, as in "
        "sunday,holidays,2025-12-24, or else one column.",
    ),
    "distribution": (ExsmoothError, "Pass --distribution normal or t."),
    "freq": (
        ExsmoothError,
        "Give the file one row for each step of a regular calendar, or pass --no-time-column and "
        "--period to take the rows in order.",
    ),
    "index": (
        ExsmoothError,
        f"Add them up with --sum day (or week, month), or keep one row for each time. {_IN_ORDER}",
    ),
    "na_values": (
        ExsmoothWarning,
        "Name what marks a missing value with --missing; --missing '' names nothing.",
    ),
    "seasonal_periods": (TooFewObservationsError, "Leave that period out of --period."),
}


def in_command_terms(source: object) -> str:
    """Write the cause of an error or a warning, with the command's advice for the library's."""
    message = message_of(source)
    if message.option not in _ADVICE:
        return str(message)
    kind, advice = _BY_CLASS.get(message.option, ((), ""))
    return f"{message.cause} {advice if isinstance(source, kind) else _ADVICE[message.option]}"
