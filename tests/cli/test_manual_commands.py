"""The commands that the manual shows, each on a file of the kind that it describes."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DOCS = Path(__file__).parents[2] / "docs"
PAGES = [page.read_text(encoding="utf-8") for page in sorted(DOCS.rglob("*.rst"))]
COMMANDS = sorted({line for page in PAGES for line in re.findall(r"\$ exsmooth (.*)", page)})


def write_files():
    rng = np.random.default_rng(0)
    months = pd.period_range("2024-01", periods=14, freq="M").astype(str)
    sales = pd.DataFrame({"Month": months, "Units": rng.normal(100, 5, 14).round()})
    sales.assign(Returns=3).to_excel("sales.xlsx", index=False)
    parts = [sales.assign(Units=rng.permutation(sales["Units"]), Shop=name) for name in "AB"]
    pd.concat(parts).rename(columns={"Shop": "Product"}).to_csv("products.csv", index=False)
    pd.concat(parts).assign(Region="North").to_csv("shops.csv", index=False)

    days = pd.date_range("2024-03-04", periods=70, name="Date")
    shop = pd.DataFrame({"Promo": rng.integers(0, 2, 70)}, days)
    shop["Sales"] = rng.normal(100 + 20 * shop["Promo"], 5).round() * (days.day_of_week < 6)
    shop.assign(Sales=shop["Sales"][:-7]).to_csv("shop.csv")
    pd.Series(rng.integers(5, 20, 140), days.repeat(2), name="Amount").to_csv("till.csv")


def test_the_manual_shows_commands():
    assert len(COMMANDS) > 5


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_of_the_manual_runs(run, command):
    write_files()
    # A report takes seconds to draw, and has tests of its own.
    status, _, errors = run(re.sub(r" --report \S+\.html", "", command))
    assert status == 0, errors
