"""The releases' pickles and saved files still open, and what could be copied still can."""

import copy
import pickle
import zipfile
from functools import partial

import pytest
import release_additions as additions
import release_effects as effects
from release_interface import instance
from release_pickles import LASTING, PASSING, known_by
from release_values import (
    EXPECTED,
    FIRST,
    GIVEN,
    SEARCH,
    SECOND,
    STORED,
    THIRD,
    check,
    expected,
    observe,
)

import exsmooth as es

LATER = {SECOND: additions, THIRD: effects}
COPIERS = pytest.mark.parametrize(
    "copier",
    [lambda thing: pickle.loads(pickle.dumps(thing)), copy.deepcopy, copy.copy],
    ids=["pickle", "deepcopy", "copy"],
)


@pytest.mark.parametrize("name", LASTING | expected("pickles"))
def test_pickle_of_the_release(name):
    with zipfile.ZipFile(EXPECTED / FIRST / "pickles.zip") as archive:
        thing = pickle.loads(archive.read(name))
    check(expected("pickles")[name], lambda: known_by(name, thing), GIVEN)


def later(recorded, made):
    return [
        (release, name)
        for release, script in LATER.items()
        for name in getattr(script, made) | expected(recorded, release)
    ]


@pytest.mark.parametrize("ending", ["json", "pickle"])
@pytest.mark.parametrize(("release", "name"), later("stored", "STORED"))
def test_stored_object_of_a_later_release(release, name, ending):
    with zipfile.ZipFile(EXPECTED / release / "stored.zip") as archive:
        thing = additions.opened(ending, archive.read(f"{name}.{ending}"))
    check(expected("stored", release)[name], lambda: additions.known_by(name, thing), STORED)


@pytest.mark.parametrize(("release", "name"), later("pickles", "PICKLED"))
def test_pickle_of_a_later_release(release, name):
    with zipfile.ZipFile(EXPECTED / release / "stored.zip") as archive:
        thing = pickle.loads(archive.read(f"{name}.pickle"))
    read = partial(LATER[release].PICKLED[name][1], thing)
    check(expected("pickles", release)[name], read, STORED if release == SECOND else SEARCH)


# Pickling a search under a loss function draws a bootstrap sample, which takes seconds.
@pytest.mark.parametrize("name", [name for name in LASTING if name != "results-loss-function"])
def test_round_trip_of_models_and_results(name):
    thing = LASTING[name]()
    others = [pickle.loads(pickle.dumps(thing)), copy.deepcopy(thing), copy.copy(thing)]
    original = observe(lambda: known_by(name, thing))
    for other in others:
        assert type(other) is type(thing)
        check(original, partial(known_by, name, other), GIVEN)


@COPIERS
@pytest.mark.parametrize("name", PASSING)
def test_round_trip_of_other_objects(name, copier):
    thing, read = instance(name), PASSING[name]
    other = copier(thing)
    assert type(other) is type(thing)
    check(observe(lambda: read(thing)), lambda: read(other), GIVEN)


@COPIERS
@pytest.mark.parametrize("name", expected("interface")["exceptions"])
def test_round_trip_of_exceptions(name, copier):
    cls = getattr(es.exceptions, name)
    other = copier(cls("The reason."))
    assert (type(other), str(other)) == (cls, "The reason.")
