"""The outputs and errors of the releases, recorded by ``record_release.py``."""

import copy

import pytest
import release_additions as additions
from release_cases import BAD_CALLS, CASES, raised
from release_values import SECOND, check, expected, observe

# The release's intervals were too narrow in these; each has a test of its own below.
AFTER_GAPS = ("given-gaps-conditional", "given-gaps-mul")
ADJUSTED = ("summary-seasonal", "summary-MNN", "summary-given")


@pytest.mark.parametrize("name", AFTER_GAPS)
def test_a_gap_widens_the_intervals_and_changes_nothing_else(name):
    old = copy.deepcopy(expected("numbers")[name])
    then, now = (each[0]["dict"]["ahead"]["frame"] for each in (old, observe(CASES[name][0])))
    for column, sign in (("mean_se", 1), ("pi_upper", 1), ("pi_lower", -1)):
        for before, after in zip(then.pop(column)["values"], now[column]["values"], strict=True):
            assert 0 <= sign * (after - before) < 1e-3 * before  # The gaps are long past.
    check(old, *CASES[name])


@pytest.mark.parametrize("name", ADJUSTED)
def test_a_summary_differs_by_the_adjustment_alone(name, monkeypatch):
    for module in ("inference._adjustment", "report._notes"):
        monkeypatch.setattr(f"exsmooth.{module}.is_adjusted", lambda fit: False)
    check(expected("numbers")[name], *CASES[name])


@pytest.mark.parametrize(
    "name", [name for name in CASES | expected("numbers") if name not in AFTER_GAPS + ADJUSTED]
)
def test_output(name):
    if name == "command-sheet":
        pytest.importorskip("openpyxl")
    check(expected("numbers")[name], *CASES[name])


@pytest.mark.parametrize("name", BAD_CALLS | expected("errors"))
def test_class_of_error(name):
    assert set(expected("errors")[name]) <= set(raised(BAD_CALLS[name]))


@pytest.mark.parametrize("name", additions.CASES | expected("numbers", SECOND))
def test_output_of_an_addition(name):
    check(expected("numbers", SECOND)[name], *additions.CASES[name])


@pytest.mark.parametrize("name", additions.BAD_CALLS | expected("errors", SECOND))
def test_class_of_an_added_error(name):
    assert set(expected("errors", SECOND)[name]) <= set(raised(additions.BAD_CALLS[name]))
