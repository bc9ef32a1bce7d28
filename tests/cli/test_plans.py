"""Regressors, holidays, closures and hierarchies on the command."""

import html
import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es

DAYS = pd.date_range("2024-01-01", periods=77, name="Date")


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    monkeypatch.setattr("exsmooth.page._charts.drawn", lambda *draw: "")  # They are slow.
    monkeypatch.setattr("exsmooth.page._single._details", lambda *sources: [])


def planned(seed=0):
    """Ten weeks of sales, and the plan for one more."""
    rng = np.random.default_rng(seed)
    promo, price = rng.integers(0, 2, 77), rng.choice([4.0, 4.5, 5.0], 77)
    sales = (300 + 40 * promo - 30 * price + rng.normal(0, 3, 77)).round()
    sales[70:] = np.nan
    return pd.DataFrame({"Sales": sales, "Promo": promo, "Price": price}, DAYS)


def expected(table, names, **options):
    res = es.SimpleExpSmoothing(table["Sales"][:70], exog=table[names][:70], **options).fit()
    return res.get_forecast(7, exog=table[names][70:]).summary_frame()


def written(path="f.csv", keys=1):
    return pd.read_csv(path, index_col=list(range(keys)))


@pytest.mark.parametrize("order", [1, -1])
def test_the_later_rows_are_the_plan_and_set_the_steps(run, order):
    planned()[::order].to_csv("d.csv")
    status, _, err = run("d.csv --exog promo --exog 4 --model simple --out f.csv")
    assert (status, "empty" in err) == (0, False)
    assert_allclose(written(), expected(planned(), ["Promo", "Price"]))


@pytest.mark.parametrize(
    "words", [("no", "Yes"), ("", "x"), ("", "1"), ("FALSE", "TRUE"), ("", "TV")]
)
def test_a_promotion_may_be_marked_in_words(run, words):
    table = planned()[["Sales", "Promo"]]
    table.assign(Promo=np.take(words, table["Promo"])).to_csv("d.csv")
    assert run("d.csv --exog Promo --model simple --out f.csv")[0] == 0
    assert_allclose(written(), expected(table, ["Promo"]))


def test_each_kind_of_promotion_has_its_own_effect(run):
    table = planned()
    table = table.assign(low=table["Price"] == 4, mid=table["Price"] == 4.5)
    kinds = table["Price"].map({4.0: "low", 4.5: "mid", 5.0: ""})
    table[["Sales"]].assign(Deal=kinds).to_csv("d.csv")
    assert "Deal low" in run("d.csv --exog Deal --model simple --out f.csv")[1]
    assert_allclose(written(), expected(table, ["low", "mid"]))


def test_the_regressors_of_single_sales_are_averaged(run):
    table = planned()[["Sales", "Price"]]
    halves = [table.assign(Sales=table["Sales"] / 2, Price=table["Price"] + k) for k in (-1, 1)]
    pd.concat(halves).sort_index().to_csv("d.csv")
    assert run("d.csv --sum day --exog Price --model simple --out f.csv")[0] == 0
    assert_allclose(written(), expected(table, ["Price"]))


@pytest.mark.parametrize("closed", ["Sundays,2024-03-12", "sun --closed 2024-03-12", "Shut"])
def test_closed_days(run, closed):
    shut = (DAYS.day_of_week == 6) | (DAYS == "2024-03-12")
    table = planned()[["Sales", "Promo"]].assign(Sales=lambda t: t["Sales"] * ~shut)
    table.assign(Shut=np.where(shut, "yes", "")).to_csv("d.csv")
    assert run(f"d.csv --exog Promo --closed {closed} --model simple --out f.csv")[0] == 0
    assert_allclose(written(), expected(table, ["Promo"], closed=DAYS[shut]))
    assert written().index[written()["mean"] == 0].tolist() == ["2024-03-12", "2024-03-17"]


def test_closed_on_holidays(run):
    sales = planned()["Sales"][:70]
    sales.mask(sales.index == "2024-01-01", 0).to_csv("d.csv")
    line = "d.csv --holidays DE --closed holidays --model simple --steps 30 --out f.csv"
    assert run(line)[0] == 0
    assert written().index[written()["mean"] == 0].tolist() == ["2024-03-29", "2024-04-01"]


def spoil(row, column, cell):
    def change(table):
        table.loc[DAYS[row], column] = cell
        return table

    return change


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda t: t[:70], "", "has 0 such rows"),
        (None, "--steps 8", "--steps 7"),
        (spoil(73, "Price", ""), "--steps 7", "--steps 3"),
        (lambda t: t.drop(DAYS[72]), "", "2024-03-14 where 2024-03-13 is due"),
        (spoil(3, "Price", ""), "", "line 5: 'Price' has no value"),
        (spoil(3, "Price", "dear"), "", "line 5: 'dear'"),
        (None, "--exog Prize", "Give --exog"),
        (None, "--column Price", "two purposes"),
        (None, "--model tsb", "--exog does not apply"),
        (None, "--holidays DE-XX", "--holidays 'DE-XX' names no part"),
        (None, "--closed holidays", "needs --holidays"),
        (None, "--closed sunday,noon", "'noon' is no day"),
        (None, "--closed sunday", "2024-01-07 is closed, but"),
        (lambda t: t.assign(Shut=2), "--closed Shut", "1 or yes"),
        (None, "--pool", "--pool needs --model auto"),
        (None, "--pool --model auto", "holds one"),
        (None, "--reconcile mint", "needs --hierarchy"),
        (None, "--hierarchy State", "Give --hierarchy"),
    ],
)
def test_a_faulty_plan_is_told_in_flags(run, change, options, words):
    table = planned()[["Sales", "Price"]].astype(object)
    (change(table) if change else table).to_csv("d.csv")
    status, out, err = run(f"d.csv --model simple --exog Price {options}")
    assert (status, out, err.count("\n"), "=" in err) == (1, "", 1, False)
    assert words in err


def shops():
    places = [("N", "a"), ("N", "b"), ("S", "c")]
    each = [planned(k).assign(State=state, Shop=shop) for k, (state, shop) in enumerate(places)]
    return pd.concat(each).drop(columns="Price").reset_index()


def test_each_series_has_its_own_plan(run):
    shops().drop(columns="State").drop(index=[230]).to_csv("d.csv", index=False)
    status, out, err = run("d.csv --exog Promo --model simple --out f.csv")
    assert (status, out) == (0, "2 series forecast (0 with warnings), 1 failed.\n")
    assert re.search("'c' has no forecast.*2024-03-17", err)
    assert_allclose(written(keys=2).loc["b"], expected(planned(1), ["Promo"]))


def test_series_side_by_side_share_a_plan(run):
    table = planned()[["Sales", "Promo"]]
    table.assign(Other=planned(1)["Sales"]).to_csv("d.csv")
    assert run("d.csv --all-columns --exog Promo --model simple --out f.csv")[0] == 0
    assert_allclose(written(keys=2).loc["Sales"], expected(table, ["Promo"]))


@pytest.mark.parametrize("levels", ["state,shop", "state"])
def test_a_hierarchy_equals_the_librarys_and_opens_with_its_totals(run, tmp_path, levels):
    (rows := shops()).to_csv("d.csv", index=False)
    options = "--exog Promo --model simple --reconcile mint --out f.csv --report r.html"
    assert run(f"d.csv --hierarchy {levels} {options}")[::2] == (0, "")
    out = es.forecast_many(
        rows.dropna(),
        7,
        model="simple",
        id_col=["State", "Shop"],
        time_col="Date",
        target_col="Sales",
        exog="Promo",
        future=rows[rows["Sales"].isna()],
        hierarchy=["State", "Shop"],
        reconcile="mint",
    )
    assert written(keys=2).index.tolist() == [*out.forecasts.set_index(["State", "Shop"]).index]
    assert_allclose(written(keys=3), out.forecasts.iloc[:, 3:])
    page = (tmp_path / "r.html").read_text()
    total = out.forecasts["mean"][:7].sum()
    assert f"The total over 7 days is {total:,.0f}." in re.search('"lead">(.*?)<', page)[1]
    assert re.findall("<bdi>(.*?)</bdi>", page)[:2] == ["N", "S"]


def test_a_young_series_takes_the_season_of_its_group(run, tmp_path):
    rng, months = np.random.default_rng(0), pd.period_range("2021-01", "2023-12", freq="M")
    season = 1 + 0.4 * np.cos((months.month.to_numpy() - 7) * np.pi / 6)
    rows = pd.concat(
        pd.DataFrame({"Month": months, "Kind": "ice", "Item": item, "Sales": sales})[first:]
        for item, first in (("a", 0), ("b", 0), ("new", 32))
        for sales in [100 * season * rng.lognormal(0, 0.02, 36)]
    )
    rows.to_csv("d.csv", index=False)
    assert run("d.csv --pool kind --out f.csv --report r.html")[0] == 0
    assert_allclose(written(keys=2).loc[[("ice", "new")], "mean"], 100 * season[:12], rtol=0.12)
    line = re.search("<bdi>ice / new.*?</details>", (tmp_path / "r.html").read_text(), re.S)[0]
    assert "highest in July" in line


def test_a_series_that_cannot_be_read_is_not_left_out_of_the_totals(run):
    rows = shops().astype(object)
    rows.loc[5, "Sales"] = "oops"
    rows.to_csv("d.csv", index=False)
    status, _, err = run("d.csv --column Sales --hierarchy State,Shop --model simple")
    assert (status, "The totals need every series" in err, "'oops'" in err) == (1, True, True)


def test_the_workbook_has_tags_backtests_and_reasons(run):
    rows = shops().drop(columns="State")
    rows.loc[66:69, "Sales"] = np.nan
    rows = rows.drop(index=range(73, 77))
    rows.to_csv("d.csv", index=False)
    assert run("d.csv --exog Promo --model simple --out f.xlsx")[0] == 0
    book = pd.read_excel("f.xlsx", None, index_col=0)
    assert book["attention"].loc[["a"], "tag"].tolist()[0] == "ends early"
    assert_allclose(book["components"][["level", "Promo"]].sum(axis=1), book["forecasts"]["mean"])
    b, effect = planned(1), book["effects"].loc["b"]
    assert effect["lower"] < 40 < effect["upper"]
    errors = [
        es.SimpleExpSmoothing(b["Sales"][:n], exog=b[["Promo"]][:n])
        .fit()
        .forecast(7, exog=b[["Promo"]][n : n + 7])
        - b["Sales"][n : n + 7]
        for n in (49, 56, 63)
    ]
    assert book["backtests"].loc["b", "error"] == pytest.approx(np.abs(errors).mean())


def test_names_of_regressors_and_groups_stay_text(run, tmp_path):
    rows, name, group = shops(), "=<b>&amp;$x^$</b>", "=1+<b>"
    rows.rename(columns={"Promo": name, "State": group}).to_csv("d.csv", index=False)
    line = f"d.csv --exog '{name}' --hierarchy '{group}' --model simple --out"
    assert run(f"{line} f.xlsx --report r.html")[0] == run(f"{line} f.csv")[0] == 0
    page = (tmp_path / "r.html").read_text()
    assert f"<li>{html.escape(name)} raises" in page
    assert "<b>" not in page
    assert pd.read_csv("f.csv").columns[0] == f"'{group}"
    cells = [cell for sheet in openpyxl.load_workbook("f.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (name, group)} == {"s"}
    assert sum(cell.value == name for cell in cells) == 1 + 6  # a heading, and each series' effect


def test_a_shops_report_names_the_promotion_and_easter(run, tmp_path):
    rng, days = np.random.default_rng(0), pd.date_range("2022-01-03", "2025-04-27", name="Date")
    easter = pd.DatetimeIndex(["2022-04-17", "2023-04-09", "2024-03-31", "2025-04-20"])
    promo = np.repeat(rng.random(len(days) // 7) < 0.3, 7)
    sales = 1000 * np.array([1, 0.8, 0.9, 1, 1.2, 1.5, 0])[days.day_of_week] * 1.25**promo
    sales *= np.where(days.isin(easter + pd.Timedelta(days=1)), 0.5, 1)
    sales *= np.exp(rng.normal(0, 0.04, len(days)))
    sales[-14:] = np.nan
    pd.DataFrame({"Sales": sales.round(), "Promo": promo * 1}, days).to_csv("shop.csv")
    assert run("shop.csv --exog Promo --holidays DE --report r.html")[::2] == (0, "")
    page = (tmp_path / "r.html").read_text()
    for words, truth in (("Promo raises", 25), ("Easter Monday lowers", 50)):
        low, high = re.search(rf"{words} the value by \S+ \((\S+)% to (\S+)%\)", page).groups()
        assert truth - 6 < float(low) <= truth <= float(high) < truth + 6
    assert "In the forecast, 2 days are closed" in page
