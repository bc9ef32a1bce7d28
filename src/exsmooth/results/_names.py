"""The names of the weights, as users type them and as JMP prints them."""

from ..core._engine import ALPHA, BETA, GAMMA, PHI

WEIGHT_NAMES = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")
STAR_NAMES = {BETA: "beta_star", GAMMA: "gamma_star"}
WEIGHT_OF = {name: which for which, name in (*enumerate(WEIGHT_NAMES), *STAR_NAMES.items())}
ALIASES = dict(zip(("alpha", "beta", "gamma", "phi"), WEIGHT_NAMES, strict=True))

# The form of each weight that textbooks print, and JMP's term for it.
TEXTBOOK_NAMES = {**dict(enumerate(WEIGHT_NAMES)), **STAR_NAMES}
JMP_TERMS = {
    ALPHA: "Level Smoothing Weight",
    BETA: "Trend Smoothing Weight",
    GAMMA: "Seasonal Smoothing Weight",
    PHI: "Damping Smoothing Weight",
}
