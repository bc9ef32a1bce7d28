"""The errors that exsmooth raises and the warnings that it gives."""

__all__ = [
    "ConvergenceWarning",
    "DataError",
    "DomainWarning",
    "ExsmoothError",
    "ExsmoothWarning",
    "FileFormatError",
    "FitError",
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


class ExsmoothError(ValueError):
    """Base class of exsmooth's errors."""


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


class ExsmoothWarning(UserWarning):
    """Base class of exsmooth's warnings."""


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
