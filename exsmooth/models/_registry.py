"""The public model classes by name, and models built without their constructors."""

from collections.abc import Mapping
from typing import TypeVar, cast

from ..estimation._setup import Setup
from ..series._records import Record
from ..storage._record import model_from_record
from ._saving import OPENERS, own_attributes
from ._settings import ModelSettings, setup_of

Model = TypeVar("Model", bound=ModelSettings)

# By the names under which they are saved.
CLASSES: dict[str, type[ModelSettings]] = {}


def additions_to(model: ModelSettings) -> tuple[type | None, dict[str, object]]:
    """Return a model's class if that is a user's, and the attributes that a user has set."""
    ours = CLASSES[setup_of(model).kind]
    return None if type(model) is ours else type(model), own_attributes(model, ours, ("_setup",))


def model_of(
    setup: Setup, subclass: type | None = None, added: Mapping[str, object] = {}
) -> ModelSettings:
    """Return the public model for a setup, without calling its constructor."""
    model: ModelSettings = object.__new__(subclass or CLASSES[setup.kind])
    model.__dict__.update(added, _setup=setup)
    return model


def model_like(model: Model, setup: Setup) -> Model:
    """Return a model of the same class, with whatever attributes a user has added."""
    return cast(Model, model_of(setup, *additions_to(model)))


def _open(record: Record, subclass: type | None, added: Mapping[str, object]) -> ModelSettings:
    return model_of(model_from_record(record), subclass, added)


OPENERS["model"] = _open
