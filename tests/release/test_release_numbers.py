"""The outputs and errors of the releases, recorded by ``record_release.py``."""

import copy

import pytest
import release_additions as additions
from release_cases import BAD_CALLS, CASES, raised
from release_values import SECOND, check, expected, observe

# The release's intervals were too narrow in these; each has a test of its own below.
AFTER_GAPS = ("given-gaps-conditional", "given-gaps-mul")
# The release refused these, which now work.
ALLOWED = ("diffuse-mul",)
OTHERS = ("compare-mixed", "command-output")
ADJUSTED = ("summary-seasonal", "summary-MNN", "summary-given")


@pytest.mark.parametrize("name", AFTER_GAPS)
def test_a_gap_widens_the_intervals_and_changes_nothing_else(name):
    old = copy.deepcopy(expected("numbers")[name])
    then, now = (each[0]["dict"]["ahead"]["frame"] for each in (old, observe(CASES[name][0])))
    for column, sign in (("mean_se", 1), ("pi_upper", 1), ("pi_lower", -1)):
        for before, after in zip(then.pop(column)["values"], now[column]["values"], strict=True):
            assert 0 <= sign * (after - before) < 1e-3 * before  # The gaps are long past.
    check(old, *CASES[name])


def test_a_mixture_of_starts_keeps_its_ranks_without_the_refit():
    old, new = expected("numbers")["compare-mixed"], observe(CASES["compare-mixed"][0])
    assert old[0]["frame"].keys() == new[0]["frame"].keys()
    for column in ("DF", "AIC Rank", "SBC Rank"):
        assert old[0]["frame"][column] == new[0]["frame"][column]


def test_the_command_prints_the_same_lines_with_the_forecast_first():
    old, new = expected("numbers")["command-output"], observe(CASES["command-output"][0])
    assert new[0].startswith("Forecasts")
    assert set(old[0].splitlines()) <= set(new[0].splitlines())
    assert old[1:] == new[1:]


@pytest.mark.parametrize("name", ADJUSTED)
def test_a_summary_differs_by_the_adjustment_alone(name, monkeypatch):
    for module in ("inference._adjustment", "report._notes"):
        monkeypatch.setattr(f"exsmooth.{module}.is_adjusted", lambda fit: False)
    check(expected("numbers")[name], *CASES[name])


@pytest.mark.parametrize(
    "name",
    [name for name in CASES | expected("numbers") if name not in (*AFTER_GAPS, *ADJUSTED, *OTHERS)],
)
def test_output(name):
    if name == "command-sheet":
        pytest.importorskip("openpyxl")
    check(expected("numbers")[name], *CASES[name])


@pytest.mark.parametrize("name", [n for n in BAD_CALLS | expected("errors") if n not in ALLOWED])
def test_class_of_error(name):
    assert set(expected("errors")[name]) <= set(raised(BAD_CALLS[name]))


@pytest.mark.parametrize("name", additions.CASES | expected("numbers", SECOND))
def test_output_of_an_addition(name):
    check(expected("numbers", SECOND)[name], *additions.CASES[name])


@pytest.mark.parametrize("name", additions.BAD_CALLS | expected("errors", SECOND))
def test_class_of_an_added_error(name):
    assert set(expected("errors", SECOND)[name]) <= set(raised(additions.BAD_CALLS[name]))
