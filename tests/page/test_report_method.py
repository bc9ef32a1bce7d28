import csv
import html
import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num

import exsmooth as es
from exsmooth.cli._main import main
from exsmooth.exceptions import DataError, NotAvailableError, SpecificationError

NILE = es.datasets.load("nile")
NAME = "=<i>$x^$</i>"


def body(page):
    return page.partition("</h1>")[2]


def test_it_is_the_commands_page_with_the_ranking_folded_away(no_figures, tmp_path):
    choice = es.select(NILE)
    report = choice.report(tmp_path / "a.html", 4)
    assert main(["nile", "--steps", "4", "--report", str(tmp_path / "b.html")]) == 0
    assert (tmp_path / "a.html").read_text() == report.html
    assert body(report.html) == body((tmp_path / "b.html").read_text())
    folded = re.search('<details class="fold"><summary>The ranking.*?</details>', report.html, re.S)
    assert choice.summary().as_html() in folded[0]
    assert choice.best.summary().as_html() in folded[0]
    assert report.html.replace(folded[0] + "\n", "") == choice.average().report(steps=4).html


def test_a_notebook_gets_the_page_in_a_frame(only_words):
    report = es.SimpleExpSmoothing(NILE.rename('"><b>')).fit().report()
    (source,) = re.fullmatch(
        '<iframe [^<>]* srcdoc="([^"<>]*)"></iframe>', report._repr_html_()
    ).groups()
    assert html.unescape(source) == report.html


@pytest.mark.parametrize(
    "make",
    [
        lambda: es.Croston([0, 0, 3, 0, 1] * 5).fit(),
        lambda: es.Holt(NILE.to_numpy()).fit(loss="absolute"),
        lambda: es.Holt(NILE[:80]).fit().extend(NILE[80:]),
        lambda: es.Holt(NILE, boxcox=0.5, effects=[es.Ramp(1950)]).fit(),
        lambda: es.SimpleExpSmoothing(NILE.to_numpy(), times=np.arange(100) ** 1.1).fit(),
    ],
)
def test_every_forecaster_has_one(only_words, make):
    forecaster = make()
    text = forecaster.report(steps=3).html.partition("Statistical details")[0]
    total = float(re.search(r"The total over 3 \w+ is ([\d,.]*\d)", text)[1].replace(",", ""))
    assert total == pytest.approx(np.sum(forecaster.forecast(3)), rel=0.01)
    assert "In a backtest" in text
    assert not re.search(r"\b(nan|inf)\b", text)


def test_a_step_is_part_of_the_level(only_words):
    page = es.SimpleExpSmoothing(NILE, effects=[es.Step(1899, name="dam")]).fit().report().html
    level = float(re.search(r"level is now about (\d+)", page)[1])
    assert level == pytest.approx(NILE.loc[1899:].mean(), abs=5)
    size = float(re.search(r"dam lowers the value by (\d+)", page)[1])
    assert size == pytest.approx(NILE.loc[:1898].mean() - NILE.loc[1899:].mean(), abs=5)


def test_names_of_events_stay_text_also_in_the_charts(monkeypatch):
    monkeypatch.setattr("exsmooth.page._single._details", lambda *sources: [])
    monkeypatch.setattr("exsmooth.page._charts.forecast_chart", lambda *parts: "")
    days = pd.date_range("2024-01-01", periods=70)
    y = pd.Series(np.random.default_rng(0).normal(100, 1, 70), days) + 30 * (days.day == 13)
    event = es.Event(
        NAME, pd.date_range("2024-01-01", periods=3, freq="MS") + pd.Timedelta(days=12)
    )
    before = plt.get_fignums()
    res = es.Holt(y + np.arange(70), effects=[event]).fit()
    page = res.report(steps=7).html
    assert f"<li>{html.escape(NAME)} raises the value by" in page
    assert ("<i>" in page, "The parts, day by day" in page) == (False, True)
    cells = [cell for row in csv.reader(res.summary().as_csv().splitlines()) for cell in row]
    assert any(NAME in cell for cell in cells)
    assert not any(cell.startswith("=") for cell in cells)
    assert plt.get_fignums() == before


def test_breaks_and_closed_days_are_told_and_drawn(monkeypatch):
    figures = []
    monkeypatch.setattr("exsmooth.page._single._details", lambda *sources: [])
    monkeypatch.setattr(
        "exsmooth.page._charts.drawn", lambda *draw: figures.append(draw[0]()) or ""
    )
    days = pd.date_range("2024-01-01", periods=70)
    y = pd.Series(np.random.default_rng(0).normal(100, 1, 70), days) - 30 * (days >= "2024-03-05")
    res = es.SimpleExpSmoothing(y * (days.day_of_week != 6), closed="sunday").fit()
    page = res.report(steps=7).html
    size, low, high = re.search(
        r"fell by (\S+) \((\S+) to (\S+)\) on Tue 2024-03-05", page
    ).groups()
    assert 26 < float(low) < float(size) < float(high) < 34
    assert "The last break is recent" in page
    lines = {line.get_label(): line.get_xdata(orig=False) for line in figures[0].axes[0].lines}
    sundays = pd.date_range("2024-01-01", "2024-03-17", freq="W")
    assert lines["Closed"].tolist() == date2num(sundays).tolist()
    (step,) = (each for each in figures[0].axes[0].patches if each.get_label() == "Step")
    assert step.get_x() + step.get_width() == date2num(pd.Timestamp("2024-03-05"))


def test_bad_arguments(only_words, tmp_path):
    res = es.SimpleExpSmoothing(NILE, exog=np.arange(100) % 3).fit()
    with pytest.raises(SpecificationError, match=r"report\(steps=12\)"):
        res.report(12)
    with pytest.raises(DataError, match="needs exog="):
        res.report(tmp_path / "r.html")
    assert "total over 2 years" in res.report(exog=[1, 2]).html
    res.remove_data()
    with pytest.raises(NotAvailableError):
        res.report(tmp_path / "r.html", exog=[1])
    assert not list(tmp_path.iterdir())


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    times = pd.period_range("2021-01", periods=33, freq="M")
    frame = pd.DataFrame({"g": "x", "id": np.repeat(["a", "b"], 33), "ds": times.append(times)})
    frame["deal"] = rng.integers(0, 2, 66)
    frame["y"] = 100 + 20 * frame["deal"] + rng.normal(0, 1, 66)
    return frame[frame["ds"] < "2023-07"], frame[frame["ds"] >= "2023-07"]


@pytest.mark.parametrize("options", [{}, {"hierarchy": ["g"]}, {"cumulative": True, "alpha": 0.2}])
@pytest.mark.parametrize(("keep", "planned"), [(False, False), (True, False), (True, True)])
def test_many_forecasts_tell_what_they_have(only_words, rows, keep, planned, options):
    past, future = rows
    out = es.forecast_many(
        past, 3, model="simple", id_col="id", exog="deal", future=future, keep=keep, **options
    )
    page = out.report(exog=future if planned else None).html
    own = out.forecasts[out.forecasts["id"] == "b"]
    line = re.search(r"<bdi>(x / )?b</bdi>.*?</details>", page, re.S)[0]
    total = re.search(r"<td>Total</td><td>(.*?)</td><td>(.*?)</td>", line)
    if "cumulative" in options:
        assert [*map(float, total.groups())] == pytest.approx(
            own.iloc[-1][["mean", "pi_lower"]].tolist(), abs=0.5
        )
        assert "80 in 100" in line
    else:
        assert float(total[1]) == pytest.approx(own["mean"].sum(), abs=0.5)
    assert ("deal raises the value by 20" in line) == ("In a backtest" in line) == keep
    assert ("<td>deal</td>" in line, "keep=True" in page) == (planned, not keep)
    assert not re.search(r"\bnan\b", page)


def test_many_forecasts_show_no_more_steps_than_they_have(rows):
    out = es.forecast_many(rows[0], 3, model="simple", id_col="id", keep=True)
    assert "2 steps ahead" in out.report(steps=2).html
    with pytest.raises(SpecificationError, match="only 3"):
        out.report(steps=4)
    with pytest.raises(SpecificationError, match="no regressors"):
        out.report(exog=rows[1])
