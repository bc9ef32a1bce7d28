"""What a model tells about itself, without being fitted."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Self, TypeVar

import pandas as pd
from statsmodels.base.data import handle_data
from statsmodels.tsa.base.tsa_model import TimeSeriesModel

from .._typing import Array
from ..estimation._data import exog_of, has_values, rows_from, values_of
from ..estimation._parameters import Parameters, parameters_of, season_suffixes, state_names
from ..estimation._setup import Setup
from ..estimation._spec import DISTRIBUTIONS, PART_NAMES, Fixed, Spec
from ..exceptions import DataError, NotAvailableError, SpecificationError, TimeIndexError
from ..inference import _derivatives
from ..series._irregular import ObservationTimes, observe_at
from ..series._observations import Observations, observe
from ..series._records import Record
from ..series._values import index_of
from ..storage._record import model_from_record, model_to_record
from ._saving import OPENERS, own_attributes, reduced

Model = TypeVar("Model", bound="ModelSettings")

# The public model classes, by the names under which they are saved.
CLASSES: dict[str, type[Any]] = {}

_INITIAL = ("initial_level", "initial_trend", "initial_seasonal")


class ModelSettings(TimeSeriesModel):
    """A `Setup` in statsmodels' terms. Results know their model as this.

    statsmodels' constructor is not called: its index handling is slow and can shift a season.
    What its base classes need of it is supplied on demand.
    """

    k_endog = 1
    k_constant = 0
    _held: Fixed = {}  # noqa: RUF012 - `fix_params` replaces it, and never changes it

    def __init__(self, setup: Setup) -> None:
        for name, member in vars(ModelSettings).items():
            if isinstance(member, cached_property):
                self.__dict__.pop(name, None)
        self._setup = setup

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._setup.spec.label}, {self.nobs:,} observations>"

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(vars(self))
        return other

    def __reduce__(self) -> tuple[Any, ...]:
        subclass, added = additions_to(self)
        return reduced("model", model_to_record(self._setup), added, subclass)

    @cached_property
    def _rows(self) -> Observations:
        return rows_from(self._setup.data, self._setup.first)

    @property
    def _parameters(self) -> Parameters:
        return parameters_of(self._setup.spec, self._setup.data)

    @cached_property
    def endog(self) -> Array:
        """The series, with NaN where a value is missing."""
        return values_of(self._rows)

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
    def bounds(self) -> Any:
        """The kind of region, or the ranges of single parameters."""
        return dict(self._setup.spec.ranges) or self._setup.spec.bounds

    @cached_property
    def data(self) -> Any:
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
    def seasonal_periods(self) -> Any:
        """The steps in the model's cycle, or a list if it has several; 1 without a season."""
        return _one_or_all([cycle.period for cycle in self._setup.spec.form.cycles] or [1])

    @property
    def harmonics(self) -> Any:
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
    def endog_names(self) -> Any:
        """The name of the series; "y" if it has none."""
        return "y" if self._rows.name is None else self._rows.name

    @property
    def exog_names(self) -> list[str]:
        """`param_names`, which statsmodels' tests look for under this name."""
        return self.param_names

    def loglike(self, params: Any) -> float:
        """Return the Gaussian log-likelihood, with the variance at its maximising value.

        Parameters
        ----------
        params : array_like
            One value for each of `param_names`. The bounds do not apply.

        Returns
        -------
        float
            Minus infinity where a multiplicative model's prediction is not positive.
        """
        return _derivatives.loglike(*task_of(self), params)

    def score(self, params: Any) -> Array:
        """Return the gradient of `loglike`.

        It is analytic for the conditional likelihood, and from central differences for the exact.
        """
        return _derivatives.score(*task_of(self), self._parameters.read(params))

    def hessian(self, params: Any) -> Array:
        """Return the matrix of second derivatives of `loglike`, from differences of `score`."""
        return _derivatives.hessian(*task_of(self), self._parameters.read(params))

    def information(self, params: Any) -> Array:
        """Return the observed information: minus `hessian`."""
        return -self.hessian(params)

    @contextmanager
    def fix_params(self, params: Mapping[str, float]) -> Iterator[None]:
        """Hold parameters fixed for the fits made inside a ``with`` block.

        Parameters
        ----------
        params : dict
            Values by name, as in `fit`.
        """
        before = self._held
        self._held = {**before, **self._parameters.read_fixed(params)}
        try:
            yield
        finally:
            self._held = before

    def fit_constrained(
        self, constraints: Mapping[str, float], start_params: Any = None, **fit_kwds: Any
    ) -> Any:
        """Fit with some parameters fixed.

        Parameters
        ----------
        constraints : dict
            Values by name, as in `fit`. Here ``smoothing_trend`` is always the entry of ``params``.
        start_params, **fit_kwds
            As in `fit`.

        Returns
        -------
        SmoothingResults
        """
        with self.fix_params(constraints):
            return self.fit(start_params, **fit_kwds)

    def clone(self, endog: Any, exog: Any = None, **kwargs: Any) -> Self:
        """Return a model with the same settings for other data.

        Parameters
        ----------
        endog : array_like
            The series.
        exog : array_like, optional
            Its regressors, which a model that has some needs.
        **kwargs
            Arguments of the constructor to change. A model built with `times` needs new ones,
            unless they are the index of `endog`.

        Examples
        --------
        >>> import exsmooth as es
        >>> es.Holt([1, 2, 4], damped_trend=True).clone(es.datasets.load("ausair"))
        <Holt: ETS(A,Ad,N), ... observations>
        """
        kind, _, spec, data, guess, _ = self._setup
        if exog is None and data.regressors is not None:
            raise DataError("The model has regressors, so its clone needs exog= too.")
        known = spec.start == "known"
        start: dict[str, Any] = dict(zip(_INITIAL, spec.initial if known else guess, strict=True))
        if "initialization_method" in kwargs:
            start = {}
        elif known or kwargs.keys().isdisjoint(_INITIAL):
            start["initialization_method"] = spec.start
        names = ("error", "trend", "damped_trend", "seasonal", "bounds", "ar", "distribution")
        settings = start | {name: getattr(self, name) for name in names}
        settings["seasonal_periods"] = self.seasonal_periods if self.seasonal else spec.period
        settings["boxcox"] = spec.boxcox
        if kwargs.keys().isdisjoint({"seasonal", "seasonal_periods"}):
            settings["harmonics"] = self.harmonics
        if isinstance(data.timeline, ObservationTimes) and "times" not in kwargs:
            settings["times"] = _own_times(endog)
        if kwargs.get("times", settings.get("times")) is not None:
            settings["unit"] = _unit_of(data)
        build, other = CLASSES[kind].__init__, model_like(self, self._setup)
        accepted = inspect.signature(build).parameters
        kept = {name: value for name, value in settings.items() if name in accepted}
        build(other, endog, exog=exog, **kept | kwargs)
        if spec.fixed or spec.loss:  # from a label
            own = setup_of(other)
            held = {n: v for n, v in spec.fixed.items() if parameters_of(own.spec, own.data).has(n)}
            ModelSettings.__init__(
                other, own._replace(spec=own.spec._replace(fixed=held, loss=spec.loss))
            )
        return other

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Any:
        """Refuse: these models take no formula."""
        raise NotImplementedError("Pass the series as endog and the regressors as exog.")


def setup_of(model: ModelSettings) -> Setup:
    """Return the value behind a model."""
    return model._setup  # noqa: SLF001


def task_of(model: ModelSettings, any_rows: bool = False) -> tuple[Spec, Observations]:
    """Return what there is to estimate, with whatever ``fix_params`` holds."""
    setup = setup_of(model)
    if setup.first and has_values(setup.data) and not any_rows:
        raise NotAvailableError(
            "This model holds only the rows that extend added. Refit with append(refit=True), or "
            "start afresh with clone."
        )
    held = model._held  # noqa: SLF001
    return setup.spec.fixing(held) if held else setup.spec, rows_from(setup.data, setup.first)


def additions_to(model: ModelSettings) -> tuple[type | None, dict[str, Any]]:
    """Return a model's class if that is a user's, and the attributes that a user has set."""
    ours = CLASSES[setup_of(model).kind]
    return None if type(model) is ours else type(model), own_attributes(model, ours, ("_setup",))


def model_of(setup: Setup, subclass: type | None = None, added: Mapping[str, Any] = {}) -> Any:
    """Return the public model for a setup, without calling its constructor."""
    model: Any = object.__new__(subclass or CLASSES[setup.kind])
    vars(model).update(added, _setup=setup)
    return model


def model_like(model: Model, setup: Setup) -> Model:
    """Return a model of the same class, with whatever attributes a user has added."""
    other: Model = model_of(setup, *additions_to(model))
    return other


def _open(record: Record, subclass: type | None, added: Mapping[str, Any]) -> Any:
    return model_of(model_from_record(record), subclass, added)


OPENERS["model"] = _open


def observe_like(setup: Setup, endog: Any, times: Any) -> Observations:
    """Check another series as a model's own was."""
    if isinstance(setup.data.timeline, ObservationTimes):
        times = _own_times(endog) if times is None else times
        return observe_at(endog, times, _unit_of(setup.data))
    if times is not None:
        raise SpecificationError("times applies only to a model that was built with times=.")
    return observe(endog, seasonal=bool(setup.spec.form.season))


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values


def _unit_of(data: Observations) -> pd.Timedelta | None:
    nanos = data.timeline.unit_nanos if isinstance(data.timeline, ObservationTimes) else None
    return None if nanos is None else pd.Timedelta(nanos)


def _own_times(endog: Any) -> pd.Index:
    index = index_of(endog)
    if index is None or isinstance(index, pd.RangeIndex):
        raise TimeIndexError("This model was built with times=, so other data need times= too.")
    return index
