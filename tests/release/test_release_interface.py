"""Every name and call of the releases still works. Additions are allowed."""

import pytest
import release_interface as interface
from release_values import FIRST, RELEASES, expected


def entries(name):
    return [(release, key) for release in RELEASES for key in expected(name, release)]


@pytest.mark.parametrize(("release", "owner"), entries("interface"))
def test_members(release, owner):
    for name in expected("interface", release)[owner]:
        check_member(release, owner, name)


def check_member(release, owner, name):
    recorded = expected("interface", release)
    old = recorded[owner][name]
    if (release, owner) == (FIRST, "extended") and "call" in old:
        old = recorded["SmoothingResults"][name]  # Its methods passed every argument on to these.
    if owner == "sktime":
        pytest.importorskip("sktime")
    if owner in [*interface.MODULES, *interface.ADDED_MODULES]:
        thing = interface.module(owner)
        assert name in thing.__all__
    else:
        thing = interface.instance(owner)
    bases = [base for base in interface.BASES if isinstance(thing, base)]
    if old.get("inherited") and bases and not any(hasattr(base, name) for base in bases):
        return  # This version of statsmodels has no such member.

    new = interface.member(thing, name)
    assert ("call" in new) == ("call" in old), name
    assert set(old.get("is", ())) <= set(new.get("is", ())), name
    assert new.get("on_class") or not old.get("on_class"), name
    if "call" in old and not (old.get("inherited") and new.get("inherited")):
        passed_on = interface.passed_on(recorded, owner, name)
        assert not interface.breaks(old["call"], new["call"], passed_on), name


@pytest.mark.parametrize(("release", "owner"), entries("classes"))
def test_isinstance(release, owner):
    old, new = expected("classes", release)[owner], interface.kinds(type(interface.instance(owner)))
    assert set(old) <= set(new)
    # A caller may also tell the released classes apart by isinstance.
    assert not (set(new) - set(old)) & set(expected("interface", release)["exsmooth"])


@pytest.mark.parametrize(("release", "flag"), entries("flags"))
def test_flag(release, flag):
    assert interface.flags().get(flag) == expected("flags", release)[flag]


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        ("a b=1", "a b=1 c=2 * d=3", False),
        ("a * b=1", "a=0 b=1", False),
        ("a **kw", "a * b=1 **rest", False),
        ("a b=1", "a c=2 b=1", True),
        ("a b=1", "a * b=1", True),
        ("a b=1", "a / b=1", True),
        ("a b=1", "a b=2", True),
        ("a b=1", "a b", True),
        ("a * b=1", "a * c=1", True),
        ("a", "a * b", True),
        ("a **kw", "a", True),
    ],
)
def test_which_changes_of_signature_count(old, new, broken):
    assert bool(interface.breaks(old.split(), new.split())) == broken
