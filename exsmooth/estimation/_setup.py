"""A model as a user built it."""

from typing import NamedTuple

from ..series._observations import Observations
from ._spec import NO_STATES, Initial, Spec


class Setup(NamedTuple):
    """A `Spec` with its data, and the little that only its public class cares about."""

    kind: str  # the name of that class
    title: str
    spec: Spec  # with only such fixed values and loss as a label gave it
    data: Observations
    guess: Initial = NO_STATES  # one more point to search from
    first: int = 0  # after ``extend``, the row of `data` at which the model begins

    def around(self, spec: Spec, data: Observations, first: int = 0) -> "Setup":
        """Return the setup of the model behind another fit."""
        drift = ("smoothing_trend", "initial_trend") if spec.median_drift else ()
        own = spec._replace(
            fixed={name: spec.fixed[name] for name in drift}, loss=None, priors=None
        )
        return self._replace(spec=own, data=data, first=first)
