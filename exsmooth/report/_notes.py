"""The remarks under a fit's summary."""

from ..core._engine import MUL
from ..core._form import Form
from ..effects._affected import closed_rows, parts_of
from ..estimation._breaks import breaks_of
from ..estimation._fit import Fit
from ..exceptions import TimeIndexError
from ..inference._adjustment import is_adjusted
from ..inference._covariance import NOT_IDENTIFIED, ON_BOUND, placement
from ..inference._diagnostics import errors_to_test
from ..inference._effects import is_effect
from ..inference._profile import optimum
from ..inference._resampling import LOSS_DRAWS, printed_sample
from ..series._labels import show
from ..series._timeline import Timeline
from ._break_notes import on_breaks

_MOST_SEASONALS_SHOWN = 12


def hides_seasonals(fit: Fit) -> bool:
    """Say whether a fit has too many initial seasonals for its summary."""
    many = sum(cycle.size for cycle in fit.form.cycles) > _MOST_SEASONALS_SHOWN
    return many and any(name.startswith("initial_seasonal") for name in fit.parameters.states)


def describe_cycles(form: Form) -> str:
    """Return the periods, with their numbers of harmonics."""
    return ", ".join(
        f"{period:.12g}" + f" ({k} harmonic{'s' * (k > 1)})" * bool(k) for period, k in form.cycles
    )


def likelihood_kind(fit: Fit) -> str:
    """Return the word for how a fit's likelihood treats the initial states."""
    return (
        "exact"
        if fit.spec.exact
        else "integrated"
        if fit.spec.start == "diffuse"
        else "conditional"
    )


def on_effects(fit: Fit) -> list[str]:
    """Say what is shrunken, what is closed, and which seasons were never observed."""
    notes, closed = [], closed_rows(fit.data)
    if shrunken := dict.fromkeys(part.owner for part in parts_of(fit.data) if not part.flat):
        notes.append(
            f"Shrunken towards 0 and integrated out: {', '.join(shrunken)}. The variances of their "
            f"priors count in the criteria, {len(fit.spec.priors or ())} in all."
        )
    if closed is not None and closed.any():
        notes.append(f"Closed rows, which do not count: {closed.sum():,}.")
    if fit.form.unseen:
        notes.append(
            f"Seasons never observed, which start without an effect: {len(fit.form.unseen)}."
        )
    return notes


def notes_on(fit: Fit) -> list[str]:
    """Return the notes on how the parameters were estimated, and then those on the model."""
    return (_on_likelihood(fit) if fit.spec.loss is None else _on_loss(fit)) + _on_model(fit)


def on_rows(timeline: Timeline, extended: bool, start: object) -> list[str]:
    """Return the notes on the rows that ``extend`` added, and on statsmodels' ``start``."""
    notes = []
    if extended:
        notes.append(
            f"These tables are of the whole series. The last {timeline.n:,} of its rows came "
            "from extend, and did not move the parameters."
        )
    if start is not None:
        if (first := timeline.position(start)) >= timeline.n:
            raise TimeIndexError(f"start={start!r} lies after the last row of the series.")
        notes.append(
            f"Sample: {show(timeline.index[first])} to {show(timeline.index[-1])}. The statistics "
            "cover every row."
        )
    return notes


def on_selection(candidates: int) -> list[str]:
    """Say that a model was the best of so many, and what that does to its inference."""
    note = (
        f"This model was chosen from the data, as the best of {candidates}. The p-values and "
        "limits do not allow for that choice: they overstate the evidence for the parts that it "
        "has, and the residual checks flatter it."
    )
    return [note] if candidates > 1 else []


def _on_likelihood(fit: Fit) -> list[str]:
    marks = placement(fit).standing.values()
    notes = [
        "Trust the limits and the p-Value, which agree, over Prob>|t|, which takes the likelihood "
        "to be a parabola. The weights' limits are profile-likelihood intervals"
        + (
            ", with a cut-off raised for small samples. They and their p-values are conservative."
            if is_adjusted(fit)
            else ", conservative near a bound."
        )
    ]
    if any(is_effect(fit, name) for name in fit.parameters.states):
        notes.append(
            "The limits and p-values of coefficients and of an initial trend allow for the error "
            "in the weights; their standard errors do not. A step's are conservative if the level "
            "is steady."
        )
    if "initial_trend" in fit.parameters.states:
        notes.append(
            "Those of initial_trend are conservative if the slope is steady, and speak of the "
            "first slope alone"
            + ", against a growth factor of 1" * (fit.form.trend == MUL)
            + ". To ask whether there is a trend, use test_trend()."
        )
    if optimum(fit) is not fit:
        notes.append(
            "These parameters do not maximise the likelihood of these rows, which reaches "
            f"-2LogLikelihood = {-2 * optimum(fit).llf:.6g}. Profile intervals and lr_test "
            "refer to that maximum."
        )
    if fit.perfect:
        notes.append("The model reproduces the data exactly, so the likelihood has no meaning.")
    elif NOT_IDENTIFIED in marks:
        notes.append("Given the other weights, any value of an unidentified one fits as well.")
    if ON_BOUND in marks:
        notes.append(
            "At a bound, the standard error and t ratio are poor guides. Trust the interval, "
            "or use lr_test."
        )
    if fit.spec.start == "diffuse":
        used = fit.problem.observed - fit.nobs_effective
        notes.append(
            f"The {likelihood_kind(fit)} likelihood spends {used} observation{'s' * (used > 1)} on "
            "the initial states. Its AIC compares only with fits that spend as many; for others, "
            "use es.compare."
        )
    return notes


def _on_loss(fit: Fit) -> list[str]:
    limits = f"The limits are percentiles of {LOSS_DRAWS} bootstrap fits under the same loss."
    if printed_sample(fit) is None:
        limits = "For bootstrap intervals, which take long here, call conf_int()."
    if ON_BOUND in placement(fit).standing.values():
        limits += " For a weight on its bound they are too narrow."
    if fit.perfect:
        limits = "The model reproduces the data exactly, so there are no errors to resample."
    return [
        "The fit does not maximise a likelihood, so it has no AIC or standard errors.",
        limits,
        "Prediction intervals assume that the model holds at these weights, with unbiased "
        "normal errors of the variance above.",
    ]


def _on_model(fit: Fit) -> list[str]:
    form, notes = fit.form, []
    if form.brown:
        a = fit.value("smoothing_level")
        notes.append(f"As Holt's model: alpha = {a * (2 - a):.6g}, beta = {a * a:.6g}.")
    if form.counts:
        variance = "mean + dispersion x mean squared" if form.shaped else "its mean"
        notes.append(
            f"A count's variance is {variance}. The checks use randomised quantile residuals."
        )
    if form.smoothed_variance:
        notes.append(
            "The errors' scale follows their recent size. The variance shown is that of the first "
            "error, and the squares are scaled to it."
        )
    if form.scale:
        notes.append("The variance is that of the t errors. The checks use their normal scores.")
    if fit.remains is None and fit.clock.ticks is not None:
        notes.append("The season follows the calendar across clock changes and holidays.")
    if fit.spec.start != "diffuse" and errors_to_test(fit).spent is not None:
        notes.append(
            "Fitted seasonals have seen the future, so the checks use the errors of the same model "
            "under the diffuse start."
        )
    if hides_seasonals(fit):
        notes.append("The initial seasonals are in parameter_estimates.")
    if form.error == MUL:
        notes.append("The sum of squares and the variance are those of the relative errors.")
    if fit.power is not None:
        notes.append(
            "The states, the sum of squares and the variance are on the transformed scale; the "
            "likelihood, RSquare, MAPE and MAE on that of the data. Forecasts are medians, or "
            "means with bias_adjust=True."
        )
    notes += on_effects(fit)
    notes += on_breaks(fit.data, breaks_of(fit), modelled=False)
    if not fit.estimate.converged:
        notes.append("The search did not converge.")
    return notes
