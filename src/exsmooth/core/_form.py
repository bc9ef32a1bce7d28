"""Which model is meant, and where its weights and states sit in the engine's arrays."""

from typing import NamedTuple

from ._compile import routine

NONE, ADD, MUL = 0, 1, 2

# Every model has four weights. Those it lacks are neutral: beta = gamma = 0 and phi = 1.
ALPHA, BETA, GAMMA, PHI = 0, 1, 2, 3
USUAL_PHI = (0.8, 0.98)

# Every model has a level, a slope and `period` seasonals in time order; those it lacks are 0.
# Regression coefficients follow, as states that never change.
LEVEL, SLOPE, SEASON = 0, 1, 2


class Form(NamedTuple):
    """One of the 30 models, or Brown's: Holt's with both gains set by the weight at ALPHA."""

    error: int = ADD
    trend: int = NONE
    damped: bool = False
    season: int = NONE
    period: int = 1
    brown: bool = False

    @property
    def code(self) -> str:
        """The short name, such as MAdM."""
        damping = "d" if self.damped else ""
        return "NAM"[self.error] + "NAM"[self.trend] + damping + "NAM"[self.season]

    @property
    def linear(self) -> bool:
        """Whether the model has no multiplicative part."""
        return is_linear(self)

    @property
    def weights(self) -> tuple[int, ...]:
        """The positions of the weights that the model has."""
        slope = bool(self.trend) and not self.brown
        return (ALPHA,) + (BETA,) * slope + (GAMMA,) * bool(self.season) + (PHI,) * self.damped

    @property
    def least_phi(self) -> float:
        """The smallest share of the slope that a step keeps, within the usual bounds."""
        return USUAL_PHI[0] if self.damped else 1.0

    @property
    def size(self) -> int:
        """The length of the state vector, without regression coefficients."""
        return SEASON + self.period

    @property
    def diffuse_count(self) -> int:
        """How many observations it takes to fix the states under the diffuse start."""
        return self.period + (self.trend != NONE and not self.damped)


@routine
def is_linear(form: Form) -> bool:
    """Return `form.linear`, in a way that kernels can call."""
    return form.error != MUL and form.trend != MUL and form.season != MUL
