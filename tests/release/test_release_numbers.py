"""The outputs and errors of the releases, recorded by ``record_release.py``."""

import copy
import re

import pytest
import release_additions as additions
import release_effects as effects
from release_cases import BAD_CALLS, CASES, raised
from release_values import CURVATURE, SECOND, THIRD, check, expected, observe, text_differences

from exsmooth.report._break_notes import on_breaks

# The release's intervals were too narrow in these; each has a test of its own below.
AFTER_GAPS = ("given-gaps-conditional", "given-gaps-mul")
# The release refused these, which now work.
ALLOWED = ("diffuse-mul",)
OTHERS = ("compare-mixed", "command-output", "summary-parts")
# These gained p-values, and their limits for coefficients were too narrow.
SUMMARIES = tuple(
    f"summary-{n}" for n in ("simple", "seasonal", "exog", "MNN", "given", "csv", "latex")
)
COEFFICIENTS = "bootstrap-ar-exog-diffuse"


@pytest.fixture(autouse=True)
def _without_the_line_on_steps(monkeypatch):
    """Leave out the one line that summaries have gained; the releases named only outliers."""

    def on_pulses(data, breaks, modelled):
        return on_breaks(data, [each for each in breaks if each.kind == "pulse"], modelled)

    monkeypatch.setattr("exsmooth.report._notes.on_breaks", on_pulses)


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


def cells_by_label(text):
    """Return the cells of each row of the printed tables, through any continuation below."""
    rows = {}
    for line in text.splitlines():
        label, *cells = re.split(r"\s{2,}| & |,(?! )", line.removesuffix(r" \\"))
        if label and cells:
            rows.setdefault(label, []).extend(cells)
    return rows


def check_cells(old, new):
    """Every cell stays, in its order, but for the inference on coefficients and initial states."""
    now = cells_by_label(new)
    for label, cells in cells_by_label(old).items():
        if label in ("wave", "dip") or label.startswith("initial_"):
            assert float(now[label][0]) == pytest.approx(float(cells[0]), rel=1e-4)
            continue
        if len(label) > 60:  # A note is wrapped to the width of the tables.
            assert label in " ".join(new.split())
            continue
        rest = iter(now[label])
        # In a seasonal model, Ljung and Box's p-value was too small for lack of degrees of freedom.
        corrected = label.startswith("Ljung-Box") and "Seasonal periods" in old
        for cell in cells[:1] if corrected else cells:
            alike = (not any(text_differences(cell, each, CURVATURE, "")) for each in rest)
            assert any(alike), (label, cell, now[label])


def test_the_command_prints_the_same_cells_with_the_forecast_first():
    old, new = expected("numbers")["command-output"], observe(CASES["command-output"][0])
    assert new[0].startswith("Forecasts")
    now = cells_by_label(new[0])
    assert all(set(cells) <= set(now[label]) for label, cells in cells_by_label(old[0]).items())
    assert old[1:] == new[1:]


@pytest.mark.parametrize("name", SUMMARIES)
def test_a_summary_keeps_its_cells_but_for_the_adjustment(name, monkeypatch):
    monkeypatch.setattr("exsmooth.inference._adjustment.is_adjusted", lambda fit: False)
    old, new = expected("numbers")[name], observe(CASES[name][0])
    check_cells(old[0], new[0])
    assert old[1:] == new[1:]


def test_a_summary_keeps_its_tables_and_gains_a_column():
    old, new = expected("numbers")["summary-parts"][0], observe(CASES["summary-parts"][0])[0]
    tables = copy.deepcopy(old[2])
    tables[2][1]["tuple"][1] += 1
    assert [old[0], old[1][1:], tables] == [new[0], new[1][1:], new[2]]


def test_the_bootstrap_widens_the_intervals_of_coefficients_alone():
    old = copy.deepcopy(expected("numbers", SECOND)[COEFFICIENTS])
    new = observe(additions.CASES[COEFFICIENTS][0])
    for side, sign in (("0", -1), ("1", 1)):
        then, now = (each[0]["frame"][side] for each in (old, new))
        assert then[:2] == pytest.approx(now[:2], abs=2e-3)
        assert all(sign * (b - a) > 0 for a, b in zip(then[2:], now[2:], strict=True))


@pytest.mark.parametrize(
    "name",
    [n for n in CASES | expected("numbers") if n not in (*AFTER_GAPS, *SUMMARIES, *OTHERS)],
)
def test_output(name):
    if name == "command-sheet":
        pytest.importorskip("openpyxl")
    check(expected("numbers")[name], *CASES[name])


@pytest.mark.parametrize("name", [n for n in BAD_CALLS | expected("errors") if n not in ALLOWED])
def test_class_of_error(name):
    assert set(expected("errors")[name]) <= set(raised(BAD_CALLS[name]))


@pytest.mark.parametrize(
    "name", [n for n in additions.CASES | expected("numbers", SECOND) if n != COEFFICIENTS]
)
def test_output_of_an_addition(name):
    old = copy.deepcopy(expected("numbers", SECOND)[name])
    if name == "use-seasons-exog-rows":  # Its one outlier came from medians, and not from a model.
        del old[0]["dict"]["outliers"]
    check(old, *additions.CASES[name])


@pytest.mark.parametrize("name", additions.BAD_CALLS | expected("errors", SECOND))
def test_class_of_an_added_error(name):
    assert set(expected("errors", SECOND)[name]) <= set(raised(additions.BAD_CALLS[name]))


@pytest.mark.parametrize("name", effects.CASES | expected("numbers", THIRD))
def test_output_of_a_model_with_effects(name):
    check(expected("numbers", THIRD)[name], *effects.CASES[name])


@pytest.mark.parametrize("name", effects.BAD_CALLS | expected("errors", THIRD))
def test_class_of_an_error_about_effects(name):
    assert set(expected("errors", THIRD)[name]) <= set(raised(effects.BAD_CALLS[name]))
