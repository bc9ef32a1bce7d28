"""What a model tells about itself, without being fitted."""

from collections.abc import Hashable
from functools import cached_property
from typing import NoReturn, TypeVar

from statsmodels.base.data import ModelData, handle_data
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from .._typing import Array, Bounds
from ..estimation._data import exog_of, recorded_values, rows_from, values_of
from ..estimation._parameters import Parameters, parameters_of, season_suffixes, state_names
from ..estimation._setup import Setup
from ..estimation._spec import DISTRIBUTIONS, PART_NAMES, VARIANCES
from ..series._observations import Observations

Item = TypeVar("Item")


class ModelSettings(TimeSeriesModel):
    """A `Setup` in statsmodels' terms. Results know their model as this.

    statsmodels' constructor is not called: its index handling is slow and can shift a season.
    What its base classes need of it is supplied on demand.
    """

    k_endog = 1
    k_constant = 0

    def __init__(self, setup: Setup) -> None:
        for name, member in vars(ModelSettings).items():
            if isinstance(member, cached_property):
                self.__dict__.pop(name, None)
        self._setup = setup

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._setup.spec.label}, {self.nobs:,} observations>"

    @cached_property
    def _rows(self) -> Observations:
        return rows_from(self._setup.data, self._setup.first)

    @property
    def _parameters(self) -> Parameters:
        return parameters_of(self._setup.spec, self._setup.data)

    @cached_property
    def endog(self) -> Array:
        """The series, with NaN where a value is missing."""
        return recorded_values(self._rows)

    @cached_property
    def exog(self) -> Array | None:
        """The regressors, a column for each; None without any."""
        values_of(self._rows)
        return exog_of(self._rows)

    @cached_property
    def nobs(self) -> int:
        """The number of rows, missing values included."""
        return self._rows.timeline.n

    @cached_property
    def bounds(self) -> Bounds:
        """The kind of region, or the ranges of single parameters."""
        return dict(self._setup.spec.ranges) or self._setup.spec.bounds

    @cached_property
    def data(self) -> ModelData:
        """The data as statsmodels' base classes hold them."""
        rows = self._rows
        data = handle_data(rows.timeline.wrap(rows.values, name=rows.name), None, "none", False)
        data.xnames = data.param_names = self.param_names
        return data

    @property
    def initialization_method(self) -> str:
        """Where the initial states come from."""
        return self._setup.spec.start

    @property
    def error(self) -> str:
        """The kind of error: "add" or "mul"."""
        return str(PART_NAMES[self._setup.spec.form.error])

    @property
    def trend(self) -> str | None:
        """The kind of trend: "add", "mul" or None."""
        return PART_NAMES[self._setup.spec.form.trend]

    @property
    def damped_trend(self) -> bool:
        """Whether the trend is damped."""
        return self._setup.spec.form.damped

    @property
    def seasonal(self) -> str | None:
        """The kind of season: "add", "mul" or None."""
        return PART_NAMES[self._setup.spec.form.season]

    @property
    def seasonal_periods(self) -> float | list[float]:
        """The steps in the model's cycle, or a list if it has several; 1 without a season."""
        return _one_or_all([cycle.period for cycle in self._setup.spec.form.cycles] or [1])

    @property
    def harmonics(self) -> int | list[int | None] | None:
        """The number of harmonics, or a list for several seasons; None for a season of indices."""
        return _one_or_all([k or None for _, k in self._setup.spec.form.cycles] or [None])

    @property
    def ar(self) -> int:
        """The order of the errors' autoregression: 0 or 1."""
        return int(self._setup.spec.form.ar)

    @property
    def distribution(self) -> str:
        """The distribution of each value, given the past."""
        return DISTRIBUTIONS[self._setup.spec.form.distribution]

    @property
    def variance(self) -> str:
        """Whether the errors' variance is "constant" or "smoothed"."""
        return VARIANCES[self._setup.spec.form.smoothed_variance]

    @property
    def has_trend(self) -> bool:
        """Whether the model has a trend."""
        return self.trend is not None

    @property
    def has_seasonal(self) -> bool:
        """Whether the model has a season."""
        return self.seasonal is not None

    @property
    def k_params(self) -> int:
        """The length of ``params``."""
        return len(self._parameters.names)

    @property
    def short_name(self) -> str:
        """The model's code, such as "MAdM"."""
        return self._setup.spec.form.code

    @property
    def param_names(self) -> list[str]:
        """The names of the entries of ``params``."""
        return list(self._parameters.names)

    @property
    def state_names(self) -> list[str]:
        """The columns of a result's ``states``."""
        suffixes = season_suffixes(self._setup.spec.form)
        return ["level", *["trend"] * self.has_trend, *(f"seasonal{s}" for s in suffixes)]

    @property
    def initial_state_names(self) -> list[str]:
        """The names of the entries of a result's ``initial_state``."""
        return list(state_names(self._setup.spec.form))

    @property
    def endog_names(self) -> Hashable:
        """The name of the series; "y" if it has none."""
        return "y" if self._rows.name is None else self._rows.name

    @property
    def exog_names(self) -> list[str]:
        """`param_names`, which statsmodels' tests look for under this name."""
        return self.param_names

    @classmethod
    def from_formula(cls, *args: object, **kwargs: object) -> NoReturn:
        """Refuse: these models take no formula."""
        raise NotImplementedError("Pass the series as endog and the regressors as exog.")


def setup_of(model: ModelSettings) -> Setup:
    """Return the value behind a model."""
    return model._setup  # noqa: SLF001


def _one_or_all(values: list[Item]) -> Item | list[Item]:
    return values[0] if len(values) == 1 else values
