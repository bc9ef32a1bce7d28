"""Repeat a selection from origins within its series."""

from ..exceptions import SpecificationError
from ..results._results import SmoothingResults
from ._average import Average
from ._rolling import Roller
from ._selection import Selection, select_with

# The fewest rows on which the simplest model has an AICc.
_FEWEST_ROWS = 5


class Reselector(Roller):
    """Select afresh in every window. Of the winner on the whole series, only the data are used."""

    def __init__(self, source: Selection | Average, refit: bool, window: int | None) -> None:
        if not refit:
            raise SpecificationError(
                "refit=False does not apply to a selection or an average, which is made afresh in "
                "every window. Leave it out, raise stride to save time, or pass one model."
            )
        super().__init__(source._best if isinstance(source, Average) else source.best, True, window)
        self._options, self._averaged = source._options, isinstance(source, Average)

    def rows_needed(self, available: int) -> int:
        """Return the rows that a selection needs, with two cycles if that many are `available`."""
        exog, cycles = self.model.exog, 2 * self._options.period
        extra = (0 if exog is None else exog.shape[1]) + (self._options.boxcox == "auto")
        return max(_FEWEST_ROWS + extra, cycles if cycles <= available else 0)

    def forecaster_at(self, origin: int) -> SmoothingResults | Average:
        """Return the best model, or the average, of a selection on the window up to `origin`."""
        selection = select_with(self._options, *self._data(self.start(origin), origin))
        return selection.average() if self._averaged else selection.best
