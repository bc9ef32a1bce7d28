from typing import Final, TypeAlias

from .._typing import Array
from ._design import Columns
from ._form import Clock, Form
from ._inputs import ConditionalInput, ExactInput, MultistepInput
from ._region import Region

Input: TypeAlias = ConditionalInput | ExactInput | MultistepInput

NONE: Final[int]
ADD: Final[int]
MUL: Final[int]

NORMAL: Final[int]
STUDENT: Final[int]
POISSON: Final[int]
NEGBIN: Final[int]

ALPHA: Final[int]
BETA: Final[int]
GAMMA: Final[int]
PHI: Final[int]
SECOND_GAMMA: Final[int]
THIRD_GAMMA: Final[int]
FOURTH_GAMMA: Final[int]
RHO: Final[int]
SHAPE: Final[int]
VARIANCE: Final[int]
WEIGHTS: Final[int]
ORDER: Final[tuple[int, ...]]

LEVEL: Final[int]
SLOPE: Final[int]
SEASON: Final[int]

CHECKED: Final[bool]

class Optimum:
    value: float
    squares: float
    converged: bool
    weights: Array
    states: Array
    ends: list[list[float]]

def is_count(distribution: int) -> bool: ...
def has_shape(distribution: int) -> bool: ...
def has_scale(distribution: int) -> bool: ...
def use_wide_vectors(wanted: bool) -> bool: ...

# The recursion
def run(
    form: Form, weights: Array, initial: Array, y: Array, clock: Clock | None = None
) -> tuple[Array, Array, Array]: ...
def predicted_parts(
    form: Form, weights: Array, initial: Array, y: Array, clock: Clock | None = None
) -> Array: ...
def simulate(
    form: Form,
    weights: Array,
    initial: Array,
    innovations: Array,
    clock: Clock | None = None,
    scales: Array | None = None,
) -> Array: ...
def step_states(
    form: Form, weights: Array, states: Array, tick: float, errors: Array | None = None
) -> Array: ...
def moments(
    form: Form, weights: Array, state: Array, sigma2: float, steps: int, clock: Clock | None = None
) -> tuple[Array, Array, Array]: ...
def forecast_errors(
    form: Form,
    weights: Array,
    states: Array,
    series: Array,
    regressors: Columns | None,
    clock: Clock | None,
    exact: bool,
    ahead: int,
    rows: Array,
) -> Array: ...
def shifted_state(form: Form, state: Array, ticks: float) -> Array: ...
def uneven_gains(form: Form, weight: float, y: Array, gaps: Array) -> Array: ...
def describe(y: Array) -> tuple[float, float, int, int]: ...
def rough_states(form: Form, y: Array) -> Array: ...

# The region of the weights
def allowed_range(
    form: Form, region: Region, which: int, weights: Array
) -> tuple[float, float]: ...
def weights_at(form: Form, region: Region, positions: Array) -> Array: ...
def position_of(form: Form, region: Region, start: Array) -> Array: ...
def is_invertible(form: Form, weights: Array) -> bool: ...

# The search
def maximise(given: Input, region: Region, starts: Array, limit: int) -> Optimum: ...
def likelihood_ratios(
    given: Input,
    tables: Array,
    null: Region,
    null_starts: Array,
    free: Region,
    free_starts: Array,
    limit: int,
) -> Array: ...
def survey(given: Input, region: Region, positions: Array) -> Array: ...

# The conditional likelihood
def evaluate_conditional(given: ConditionalInput, weights: Array) -> tuple[float, float]: ...
def normal_equations(
    given: ConditionalInput, weights: Array, moved: list[int]
) -> tuple[float, Array, Array]: ...
def jacobian(given: ConditionalInput, weights: Array) -> tuple[Array, Array]: ...
def recursive_errors(rows: Array, least: Array) -> tuple[Array, Array, Array]: ...
def sample_weights(
    given: ConditionalInput,
    region: Region,
    proposal: Array,
    uniform: Array,
    future: Array,
    contrasts: Array,
    clock: Clock | None = None,
) -> tuple[Array, ...]: ...
def carry_draws(
    form: Form, weights: Array, states: Array, sigma2: Array, df: float, y: Array, steps: int
) -> tuple[Array, Array, Array, Array, Array]: ...

# The exact likelihood
def evaluate_exact(
    given: ExactInput | MultistepInput, weights: Array
) -> tuple[float, float, Array]: ...
def filter_series(
    form: Form, weights: Array, y: Array, clock: Clock | None = None
) -> tuple[Array, Array, Array]: ...
def unseen_covariance(
    form: Form, weights: Array, y: Array, clock: Clock | None = None
) -> Array: ...

# The mixture of an average
def mixture_cdf(
    shares: Array, centres: Array, squared_scales: Array, df: Array, logs: Array, values: Array
) -> Array: ...
def mixture_quantile(
    shares: Array,
    centres: Array,
    squared_scales: Array,
    df: Array,
    logs: Array,
    probability: float,
    z: float,
) -> Array: ...

# Breaks
PULSE: Final[int]
STEP: Final[int]

def search_breaks(
    y: Array,
    slots: Array,
    grid: Array,
    position: Array,
    held: Array,
    limits: tuple[float, float, float, int],
    fitted: bool,
) -> tuple[Array, Array, Array, float]: ...
def recent_scale(errors: Array) -> tuple[float, float, float]: ...
