"""The summary, and its tables as pandas objects."""

import math
from functools import cached_property

import numpy as np
import pandas as pd

from .._checks import probability
from ..core._engine import BETA, GAMMA, MUL
from ..report._summary import Summary, Table, format_number
from ._covariance import FIXED, NOT_IDENTIFIED, ON_BOUND
from ._inference import Inference
from ._names import JMP_TERMS, TEXTBOOK_NAMES, WEIGHT_NAMES, WEIGHT_OF

_STARTS = {
    "diffuse": "diffuse (initial states integrated out)",
    "estimated": "estimated",
    "heuristic": "heuristic",
    "first": "first value",
    "known": "known",
}
_SYMBOLS = ("alpha", "beta", "gamma", "phi")
_MOST_SEASONALS_SHOWN = 12


class Reporting(Inference):
    """The part of a result that prints."""

    @cached_property
    def _error_measures(self) -> tuple[float, float, float]:
        """R squared, MAPE and MAE of the filter's one-step errors, on the scale of the data."""
        y = self.model.endog[self._counted]
        errors = y - self._original(self._one_step[0][self._counted])
        spread = float(np.sum((y - y.mean()) ** 2))
        r_squared = 1 - float(errors @ errors) / spread if spread else np.nan
        mape = 100 * float(np.mean(np.abs(errors / y))) if y.all() else np.nan
        return r_squared, mape, float(np.mean(np.abs(errors)))

    @property
    def model_summary(self) -> pd.Series:
        """JMP's Model Summary, under its labels. MAPE is NaN if the series has a zero."""
        r_squared, mape, mae = self._error_measures
        lines = {
            "DF": self.df_resid,
            "Sum of Squared Errors": self.sse,
            "Variance Estimate": self.sigma2,
            "Standard Deviation": math.sqrt(self.sigma2),
            "Akaike's 'A' Information Criterion": self.aic,
            "Schwarz's Bayesian Criterion": self.bic,
            "RSquare": r_squared,
            "RSquare Adj": 1 - (1 - r_squared) * (self.nobs_effective - 1) / self.df_resid,
            "MAPE": mape,
            "MAE": mae,
            "-2LogLikelihood": -2 * self.llf,
            "Stable": "Yes" if self.phi is None or abs(self.phi) <= 1 else "No",
            "Invertible": "Yes" if self.invertible else "No",
        }
        return pd.Series(lines, name="Model Summary", dtype=object)

    @property
    def _terms(self) -> dict[str, str]:
        """The name behind each row of the parameter estimates."""
        terms = {JMP_TERMS[which]: TEXTBOOK_NAMES[which] for which in self.model._form.weights}
        return terms | {name: name for name in self.model.param_names if name not in WEIGHT_OF}

    def _estimates(self, terms: dict[str, str]) -> pd.DataFrame:
        values = np.array([self._value(name) for name in terms.values()])
        errors = np.array([self._standard_error(name) for name in terms.values()])
        columns = {"Estimate": values, "Std Error": errors, "t Ratio": values / errors}
        columns["Prob>|t|"] = self._two_sided(values / errors)
        return pd.DataFrame(columns, pd.Index(list(terms), name="Term"))

    @property
    def parameter_estimates(self) -> pd.DataFrame:
        """JMP's Parameter Estimates: α, β*, γ* and φ under its terms, then the rest of `params`."""
        return self._estimates(self._terms)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return JMP's tables, with profile intervals and checks of the residuals.

        Parameters
        ----------
        alpha : float, optional
            One minus the level of the intervals.

        Returns
        -------
        Summary
            It prints as text and shows as HTML in a notebook. See also its ``as_latex``.
        """
        alpha = probability("alpha", alpha)
        title = self.model._title + ("" if self._form.brown else f": {self.model._label}")
        return Summary(title, self._tables(alpha), self._method_notes() + self._model_notes())

    def _tables(self, alpha: float) -> list[Table]:
        tables = [
            Table("", pd.Series(self._description()).to_frame(), header=False),
            Table("Model Summary", self.model_summary.to_frame(), header=False, wrap=2),
            Table("Parameter Estimates", self._printed_estimates(alpha), digits=8),
        ]
        if BETA in self._form.weights or GAMMA in self._form.weights:
            rows = {
                f"{_SYMBOLS[which]} ({WEIGHT_NAMES[which]})": WEIGHT_NAMES[which]
                for which in self.model._form.weights
            }
            table = self._estimates(rows)[["Estimate", "Std Error"]]
            tables.append(Table("State-Space Weights", table, digits=8))
        return tables

    def _description(self) -> dict[str, str]:
        model = self.model
        observations = f"{self.nobs:,}"
        if self.nobs_effective < self.nobs:
            observations += f" ({self.nobs_effective:,} in the likelihood)"
        lines = {} if model._name is None else {"Series": str(model._name)}
        lines |= {
            "Observations": observations,
            "Start": _STARTS[model.initialization_method],
            "Likelihood": "exact" if model._exact else "conditional",
        }
        if self._form.season:
            lines["Seasonal periods"] = str(self._form.period)
        if model.bounds != "usual":
            lines["Bounds"] = model._kind + ", with ranges of your own" * bool(model._ranges)
        if self.boxcox is not None:
            lines["Box-Cox power"] = format_number(self.boxcox, 4)
        if hasattr(model._timeline, "pace"):
            unit = model._timeline.unit_name or "unit of time"
            lines["Times"] = f"as given; weight per {unit}; median gap {model._pace:.6g}"
        return lines

    def _interval(self, name: str, alpha: float) -> tuple[float, float]:
        """Return the interval that the summary prints."""
        if name in WEIGHT_OF or name == "boxcox":
            return self._profile_interval(name, alpha)
        return self._wald_interval(name, alpha)

    def _printed_estimates(self, alpha: float) -> pd.DataFrame:
        terms = self._terms
        if self._form.period > _MOST_SEASONALS_SHOWN:
            terms = {
                t: name for t, name in terms.items() if not name.startswith("initial_seasonal.")
            }
        table, level = self._estimates(terms), f"{100 * (1 - alpha):g}%"
        marks = [self._standing(name) for name in terms.values()]
        limits = [
            (np.nan, np.nan) if mark == FIXED else self._interval(name, alpha)
            for name, mark in zip(terms.values(), marks, strict=True)
        ]
        printed = table[["Estimate"]].copy()
        printed["Std Error"] = [format_number(error, 5) for error in table["Std Error"]]
        printed["t Ratio"] = ["." if np.isnan(t) else f"{t:.2f}" for t in table["t Ratio"]]
        printed["Prob>|t|"] = [format_probability(p) for p in table["Prob>|t|"]]
        for side, label in enumerate(("Lower", "Upper")):
            printed[f"{label} {level}"] = [format_number(pair[side], 4) for pair in limits]
        if any(marks):
            printed[""] = marks
        return printed

    def _method_notes(self) -> list[str]:
        """Return the notes on how the parameters were estimated."""
        model, marks = self.model, self._placement[1].values()
        others = len(self._terms) > len(marks) + (model._power == "auto")
        notes = [
            "The weights' limits are profile-likelihood intervals"
            + ("; the other limits are Wald intervals." if others else ".")
        ]
        if self._optimum is not self:
            notes.append(
                "These parameters do not maximise the likelihood of these rows, which reaches "
                f"-2LogLikelihood = {-2 * self._optimum.llf:.6g}. Profile intervals and lr_test "
                "refer to that maximum."
            )
        if self._perfect:
            notes.append("The model reproduces the data exactly, so the likelihood has no meaning.")
        elif NOT_IDENTIFIED in marks:
            notes.append("Given the other weights, any value of an unidentified one fits as well.")
        if ON_BOUND in marks:
            notes.append(
                "At a bound, the standard error and t ratio are poor guides. Trust the interval, "
                "or use lr_test."
            )
        if model._exact:
            used = self._form.diffuse_count
            notes.append(
                f"The exact likelihood spends {used} observation{'s' * (used > 1)} on the initial "
                "states. Its AIC compares only with fits that spend as many; for others, use "
                "es.compare."
            )
        return notes

    def _model_notes(self) -> list[str]:
        """Return the notes that hold however the parameters were estimated."""
        model, notes = self.model, []
        if self._form.brown:
            a = self.alpha
            notes.append(f"As Holt's model: alpha = {a * (2 - a):.6g}, beta = {a * a:.6g}.")
        if self._form.period > _MOST_SEASONALS_SHOWN and "initial_seasonal.0" in model.param_names:
            notes.append("The initial seasonals are in parameter_estimates.")
        if self._form.error == MUL:
            notes.append("The sum of squares and the variance are those of the relative errors.")
        if self.boxcox is not None:
            notes.append(
                "The states, the sum of squares and the variance are on the transformed scale; the "
                "likelihood, RSquare, MAPE and MAE on that of the data. Forecasts are medians, or "
                "means with bias_adjust=True."
            )
        if not self.converged:
            notes.append("The search did not converge.")
        return notes


def format_probability(p: float) -> str:
    """Write a p-value as JMP does."""
    return "." if np.isnan(p) else "<.0001" if p < 1e-4 else f"{p:.4f}"
