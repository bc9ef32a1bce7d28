import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es

FORMULAS = ["=1+1", "+SUM(A1)", "@A1", "-2+3", "#REF!x"]


def alone(y, steps):
    return es.SimpleExpSmoothing(y.dropna().astype(float)).fit().get_forecast(steps).summary_frame()


def test_five_hundred_products_of_which_two_are_bad(run, products):
    def spoil(wide):
        wide.iloc[5, 7], wide.iloc[1:, 300] = "oops", np.nan

    wide = products([f"p{i:03}" for i in range(500)], spoil)
    status, out, err = run("products.csv --model simple --steps 2 --out f.csv --progress")
    assert (status, out) == (0, "498 series forecast (0 with warnings), 2 failed.\n")
    assert "'p007' has no forecast: line 259: 'oops'" in err
    assert "'p300' has no forecast" in err
    assert "499/499" in err
    written = pd.read_csv("f.csv", index_col=["series", "Month"])
    assert len(written) == 996
    assert list(written.loc["p499"].index) == ["2024-01", "2024-02"]
    assert_allclose(written.loc["p499"], alone(wide["p499"], 2))


def test_the_overview_puts_what_needs_attention_first(run, products, tmp_path):
    def spoil(wide):
        wide.loc["2022-03", "spike"], wide.loc["2023-12", "last"] = 5000, 9000
        wide.loc["2023-07":, "stale"], wide.loc["2022-01", "bad"] = np.nan, "?!"

    products(["small", "spike", "stale", "last", "bad", "large"], spoil)
    assert run("products.csv --steps 3 --report r.html --jobs 2")[0] == 0
    page = (tmp_path / "r.html").read_text()
    assert re.findall("<bdi>(.*?)</bdi>", page) == ["last", "stale", "spike", "large", "small"]
    assert page.index("<li>bad: line") < page.index("<bdi>")
    assert "5 of 6 series have a forecast, 3 steps ahead. 3 of them need attention." in page
    assert "5,000 in Mar 2022" in page
    assert "It ends at Jun 2023" in page


def test_quantiles_of_each_total(run, products, tmp_path):
    wide = products(["a", "b"])
    line = "products.csv --model simple --steps 3 --report"
    assert run(f"{line} total.html --total --quantile 0.9,0.9 --out f.csv")[0] == 0
    written = pd.read_csv("f.csv", index_col=["series", "Month"])
    total = es.SimpleExpSmoothing(wide["b"].astype(float)).fit().get_forecast(3, cumulative=True)
    assert_allclose(written.loc["b"], total.summary_frame().assign(q=total.quantile(0.9)))
    assert written.columns[-1] == "q0.9"
    assert run(f"{line} steps.html")[0] == 0
    assert (tmp_path / "total.html").read_text() == (tmp_path / "steps.html").read_text()


def test_formulas_stay_text_in_the_tables(run, products):
    products(FORMULAS)
    for name in ("f.csv", "f.xlsx"):
        assert run(f"products.csv --model simple --steps 1 --out {name}")[0] == 0
    names = sorted(FORMULAS)
    assert pd.read_csv("f.csv")["series"].tolist() == [names[0], *(f"'{n}" for n in names[1:])]
    for sheet in openpyxl.load_workbook("f.xlsx").worksheets[:2]:
        assert [(c.value, c.data_type) for c in sheet["A"][1:]] == [(name, "s") for name in names]


@pytest.mark.parametrize(
    ("zone", "first"), [(None, pd.Timestamp("2024-01-21")), ("UTC", "2024-01-21 00:00:00+00:00")]
)
def test_a_wide_file_to_a_workbook(run, zone, first):
    days = pd.date_range("2024-01-01", periods=20, tz=zone, name="Day")
    wide = pd.DataFrame({"a": np.arange(20) ** 2 % 7, "b": np.arange(20) ** 3 % 11}, days)
    wide.to_csv("wide.csv")
    assert "--all-columns" in run("wide.csv")[2]
    assert run("wide.csv --all-columns --model simple --steps 2 --out f.xlsx")[0] == 0
    written = pd.read_excel("f.xlsx", engine="openpyxl")
    assert written["Day"][0] == first
    assert_allclose(written.iloc[2:, 2:], alone(wide["b"], 2))


def test_named_ids_and_rows_still_to_come(run, tmp_path):
    rows = [f"{k},{2001 + t},{t**2 % 7 + k if t < 8 else ''}" for k in (1, 2) for t in range(10)]
    (tmp_path / "d.csv").write_text("\n".join(["k,year,v", *rows]))
    status, out, err = run("d.csv --id-column k --model simple --steps 1")
    assert status == 0
    assert re.findall(r"^ *(\d) +(\d{4})", out, re.M) == [("1", "2009"), ("2", "2009")]
    assert "2 series end in empty rows" in err


def test_no_forecast_at_all_is_an_error(run, products, tmp_path):
    products(["a", "b"])
    status, _, err = run("products.csv --model ANN --distribution poisson --out f.csv")
    assert (status, err.count("\n")) == (1, 1)
    assert "--distribution normal" in err
    assert not (tmp_path / "f.csv").exists()
