"""The errors that exsmooth raises and the warnings that it gives."""

__all__ = [
    "ConvergenceWarning",
    "DataError",
    "DomainWarning",
    "ExsmoothError",
    "ExsmoothWarning",
    "FileFormatError",
    "FitError",
    "ForecastWarning",
    "InvertibilityWarning",
    "LimitError",
    "LoadError",
    "NotAvailableError",
    "PerfectFitWarning",
    "SpecificationError",
    "TimeIndexError",
    "TimeIndexWarning",
    "TooFewObservationsError",
]


class _Advised(Exception):
    """A message in two parts, so that the command can give its own advice for the same cause."""

    def __init__(self, *args: object, option: str | None = None, advice: str = "") -> None:
        super().__init__(*((f"{args[0]} {advice}",) if advice else args))
        self.cause, self.option, self.advice = str(args[0]) if args else "", option, advice


class ExsmoothError(_Advised, ValueError):
    """Base class of exsmooth's errors.

    Attributes
    ----------
    option : str or None
        The argument that settles the matter, where one does.
    cause, advice : str
        The message: what is wrong, and then how to use that argument.
    """


class DataError(ExsmoothError):
    """The values of a series or of its regressors cannot be used."""


class TooFewObservationsError(DataError):
    """The series is too short for the model."""


class TimeIndexError(DataError):
    """The labels of a series cannot be read as time, or a label is not among them."""


class SpecificationError(ExsmoothError):
    """An argument is unknown, out of range, or does not apply to the model."""


class LimitError(SpecificationError):
    """A request is larger than a stated limit."""


class FitError(ExsmoothError):
    """No parameters within the bounds give the data a finite likelihood."""


class NotAvailableError(ExsmoothError):
    """The quantity has no valid meaning for this fit, or needs data that were removed."""


class FileFormatError(ExsmoothError):
    """A data file is unreadable or ambiguous."""


class LoadError(ExsmoothError):
    """A saved result is damaged, or was written by a newer release."""


class ExsmoothWarning(_Advised, UserWarning):
    """Base class of exsmooth's warnings. They have the attributes of `ExsmoothError`."""


class TimeIndexWarning(ExsmoothWarning):
    """Rows were sorted or filled in, or uneven dates were taken as equal steps."""


class ConvergenceWarning(ExsmoothWarning):
    """The optimiser stopped before it reached an optimum."""


class PerfectFitWarning(ExsmoothWarning):
    """The model reproduces the data exactly, so there is no error to measure."""


class InvertibilityWarning(ExsmoothWarning):
    """At the fitted weights, old observations gain influence instead of losing it."""


class DomainWarning(ExsmoothWarning):
    """A forecast or an interval leaves the range in which the model is defined."""


class ForecastWarning(ExsmoothWarning):
    """A forecast is implausible: driven by one row, negative, or far outside the data's range."""
