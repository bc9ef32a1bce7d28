import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es

TOURISTS = es.datasets.load("austourists")


def test_example_series(run):
    status, out, err = run("cod_catch --model simple")
    assert (status, err) == (0, "")
    assert str(es.SimpleExpSmoothing(es.datasets.load("cod_catch")).fit().summary()) in out
    assert "pi_upper" in out


def test_the_forecast_comes_first_and_then_the_model_that_made_it(run):
    table, _, rest = run("austourists --steps 2")[1].partition("\n\n")
    assert table.startswith("Forecasts, with 95% Intervals")
    assert rest.strip() == str(es.select(TOURISTS).average().summary()).strip()


def test_quantiles_of_a_total(run):
    status, out, _ = run(
        "nile --model simple --steps 3 --total --quantile 0.5,0.9 --quantile 0.025 --out f.csv"
    )
    assert (status, "Total up to Each Step" in out) == (0, True)
    written = pd.read_csv("f.csv", index_col=0)
    res = es.SimpleExpSmoothing(es.datasets.load("nile")).fit()
    # An error counts once itself, and alpha times in each later step of the total.
    weights = 1 + res.params["smoothing_level"] * np.arange(3)
    se = res.get_forecast(1).se_mean.iloc[0] * np.sqrt(np.cumsum(weights**2))
    assert_allclose(written["q0.5"], res.forecast(3).cumsum())
    assert_allclose(written["q0.9"] - written["mean"], 1.2815516 * se, rtol=1e-6)
    assert_allclose(written["q0.025"], written["pi_lower"])


def test_single_sales_are_added_up(run):
    sales = Path(__file__).parents[1] / "files" / "cases" / "transactions.csv"
    shutil.copy(sales, "t.csv")
    assert "--sum day" in run("t.csv")[2]
    assert run("t.csv --sum day --model simple --steps 1 --out f.csv")[::2] == (0, "")
    daily = pd.read_csv(sales, parse_dates=["Day"]).groupby("Day")["Amount"].sum()
    expected = es.SimpleExpSmoothing(daily).fit().get_forecast(1).summary_frame()
    assert_allclose(pd.read_csv("f.csv", index_col=0).loc[["2024-01-29"]], expected)


@pytest.mark.parametrize(
    ("options", "forecaster"),
    [
        ("--model Damped", lambda y: es.Holt(y, damped_trend=True).fit()),
        ("--model holt-winters", lambda y: es.HoltWinters(y).fit()),
        ("--model ANA --period 8", lambda y: es.ETSModel.from_code(y, "ANA", 8).fit()),
        ("--model ANA --period 4,8", lambda y: es.ETSModel.from_code(y, "ANA", [4, 8]).fit()),
        (
            "--model seasonal --period 4.5 --harmonics 2 --ar 1",
            lambda y: es.HoltWinters(y, None, seasonal_periods=4.5, harmonics=2, ar=1).fit(),
        ),
        ("--model holt --distribution t", lambda y: es.Holt(y, distribution="t").fit()),
        (
            "--model 'AAA 4(1) drift log'",
            lambda y: es.ETSModel.from_code(y, "AAA 4(1) drift log").fit(),
        ),
        ("--model sba", lambda y: es.Croston(y, "sba").fit()),
        ("--ar", lambda y: es.select(y, ar=1)),
        ("", lambda y: es.select(y).average()),
    ],
)
def test_forecasts_equal_the_librarys(run, options, forecaster):
    assert run(f"sales.csv --steps 3 --out f.csv {options}")[0] == 0
    written = pd.read_csv("f.csv", index_col=0)
    assert list(written.index) == ["2016Q1", "2016Q2", "2016Q3"]
    assert_allclose(written, forecaster(TOURISTS).get_forecast(3).summary_frame())


def test_names_stay_text(run, tmp_path):
    TOURISTS.rename("<b>$x^$</b>").rename_axis("=A1").to_csv("odd.csv")
    assert run("odd.csv --model simple --out f.csv --report r.html")[0] == 0
    page = (tmp_path / "r.html").read_text()
    assert "<b>" not in page
    assert "&lt;b&gt;" in page
    assert page.count('src="data:image/png') == page.count("src=") == 3
    assert (tmp_path / "f.csv").read_text().startswith("'=A1,mean")


def test_reader_flags_and_warnings(run, tmp_path):
    rows = "".join(f"0{day}/01/2024;{day**2 % 7},5;{day}\n" for day in range(9, 0, -1))
    (tmp_path / "d.csv").write_text("Tag;Wert;B\n" + rows, "cp1252")
    flags = "--column wert --time-column 1 --decimal , --encoding cp1252 --model simple"
    status, out, err = run(f"d.csv {flags} --dayfirst")
    assert (status, err.count("\n")) == (0, 1)
    assert err.startswith("exsmooth: warning:")
    assert "2024-01-10" in out
    assert "2024-10-01" in run(f"d.csv {flags} --monthfirst")[1]
    assert "2024" not in run("d.csv --column 2 --no-time-column --model simple")[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "required"),
        ("absent.csv", "absent.csv"),
        ("nil", "nile"),
        ("nile --column x", "example series"),
        ("nile --model fancy", "holt-winters"),
        ("nile --model holt-winters", "--period"),
        ("nile --model simple --period 4", "no season"),
        ("nile --steps 0", "--steps"),
        ("nile --steps x", "--steps"),
        ("nile --steps 99999999999", "limit"),
        ("nile --period 99999", "limit"),
        ("nile --out no/f.csv", "no folder"),
        ("nile --out .", "folder"),
        ("nile --out f.xls", "writes CSV or xlsx"),
        ("nile --report f.xlsx", "writes HTML"),
        ("nile --model crosten", "Did you mean 'croston'"),
        ("nile --model 'ANN lgo'", "cannot follow"),
        ("nile --model tsb --ar 1", "--ar does not apply"),
        ("nile --model holt --harmonics 2", "no season"),
        ("nile --harmonics 2", "Pass --period"),
        ("nile --period 4,4", "different numbers"),
        ("nile --period 4,x", "--period"),
        ("nile --period nan", "above 2"),
        ("nile --period 4 --harmonics 1,2", "one for each number in --period"),
        ("nile --period 4,70 --model ANA", "out of --period"),
        ("nile --period 4.5 --model MNM", "--model auto"),
        ("oil --model ANN --distribution poisson", "--distribution normal or t"),
        ("sales.csv --column sales --all-columns", "--column or --all-columns"),
        ("nile --quantile 95", "between 0 and 1"),
        ("nile --sum day", "--sum applies to a file"),
        ("nile --jobs 0", "--jobs"),
        ("nile --missing 0", "--missing applies to a file"),
        ("nile --out f --report ./f", "overwrite"),
        ("sales.csv --out ./sales.csv", "overwrite the input"),
        ("sales.csv --dayfirst --monthfirst", "not allowed"),
    ],
)
def test_errors_are_one_line_and_write_nothing(run, tmp_path, line, words):
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, out, err = run(line)
    assert status
    assert (out, err.count("\n")) == ("", 1)
    assert words in err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_version(run):
    assert run("--version")[:2] == (0, f"exsmooth {es.__version__}\n")


def test_ascii_console(run, monkeypatch):
    TOURISTS.rename("Größe").to_csv("g.csv")
    console = io.TextIOWrapper(io.BytesIO(), "ascii")
    monkeypatch.setattr(sys, "stdout", console)
    assert run("g.csv --model simple")[0] == 0
    assert rb"Gr\xf6\xdfe" in console.buffer.getvalue()


def test_closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "exsmooth", "nile", "--model", "simple"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")


UNEVEN = [f"2024-01-{day:02}" for day in (1, 3, 8, 9, 14, 17, 23, 25, 30)]


@pytest.mark.parametrize(
    ("labels", "options", "words"),
    [
        (UNEVEN, "--model simple", "--no-time-column"),
        (UNEVEN, "--model seasonal --period 2", "--no-time-column"),
        ([*UNEVEN, UNEVEN[0]], "--model simple", "--sum day"),
        (range(2009, 2000, -1), "--model simple", "--no-time-column"),
        ([1, 2, 3, 4, 6, 7, 8], "--model simple", "empty if"),
        ([f"0{day}/01/2024" for day in range(1, 9)], "", "--dayfirst and --monthfirst"),
        (range(2001, 2003), "--model holt", "Choose a simpler model.\n"),
        ([1, 2, 3, 5, 6, 7, 9, 10, 11], "--model seasonal --period 4", "a shorter --period"),
        (range(2001, 2009), "--column z", "Give --column a name"),
    ],
)
def test_advice_needs_no_python(run, tmp_path, labels, options, words):
    rows = "".join(f"{label},{i**2 % 7}\n" for i, label in enumerate(labels))
    (tmp_path / "d.csv").write_text("time,v\n" + rows)
    err = run(f"d.csv {options}")[2]
    assert words in err
    assert not any(code in err for code in ("=", " y.", "(y.", "()", "NaN"))


@pytest.mark.parametrize("order", [1, -1])
def test_forecasts_start_after_the_last_value(run, order):
    padded = TOURISTS.reindex(pd.period_range(TOURISTS.index[0], "2018Q4"))
    padded.iloc[::order].to_csv("pad.csv")
    status, _, err = run("pad.csv --model simple --steps 2 --out f.csv")
    assert (status, err.count("\n")) == (0, 1 + (order < 0))
    assert "last value, at 2015Q4; 12 later rows are empty" in err
    written = pd.read_csv("f.csv", index_col=0)
    assert list(written.index) == ["2016Q1", "2016Q2"]
    assert_allclose(written, es.SimpleExpSmoothing(TOURISTS).fit().get_forecast(2).summary_frame())


def test_a_mark_of_missing_values(run):
    TOURISTS.mask(TOURISTS.index == "2010Q2", -7).to_csv("gap.csv")
    assert run("gap.csv --missing -7 --model holt --steps 2 --out f.xlsx")[0] == 0
    expected = es.Holt(TOURISTS.mask(TOURISTS.index == "2010Q2")).fit().get_forecast(2)
    assert_allclose(
        pd.read_excel("f.xlsx", engine="openpyxl", index_col=0), expected.summary_frame()
    )


@pytest.mark.parametrize(
    ("text", "options", "flag"),
    [
        ("year,v\n2001,1\n2002,oops\n2003,2\n2004,5", "", "--missing"),
        ("id,year,v\na,2001,1\na,2002,oops\nb,2001,oops\nb,2002,5", "--id-column id", "--missing"),
        ("year;v\n2001;1.125\n2002;2.375\n2003;3.456", "", "--decimal"),
        ("day,v\n2024-01-01,1\nsoon,2\n2024-01-03,3\n2024-01-04,3", "", "--time-column"),
        ("day,v\n13/01/2024,1\n14/01/2024,2\n15/01/2024,3", "--monthfirst", "--dayfirst"),
        ("Größe\n1\n2\n3", "--encoding ascii", "--encoding"),
        ("v\n5\n7", "--model holt", "simpler model.\n"),
    ],
)
def test_a_faulty_file_is_told_in_flags(run, tmp_path, text, options, flag):
    (tmp_path / "d.csv").write_text(text, "utf-8")
    status, _, err = run(f"d.csv {options}")
    assert (status, flag in err, "=" in err) == (1, True, False)
