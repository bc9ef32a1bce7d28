"""Cut every fourth series of a monthly panel short, and forecast a year with and without its group.

The file has the columns state, industry, month and y, as in aus_retail of R's tsibbledata.
"""

import sys
import warnings

import pandas as pd

import exsmooth as es

KEYS = ["state", "industry"]


def error(sales, end, months, pool):
    """Return the short series' mean absolute error, as a share of their totals."""
    young = sales.groupby(KEYS).ngroup() % 4 == 0
    recent = sales["month"] > end - pd.DateOffset(months=months)
    past = sales[(sales["month"] <= end) & (recent if pool is False else ~young | recent)]
    past = past[young[past.index]] if pool is False else past
    options = {"id_col": KEYS, "time_col": "month", "progress": False}
    both = es.forecast_many(past, 12, pool=pool, **options).forecasts.merge(sales[young])
    sums = both.assign(miss=(both["mean"] - both["y"]).abs()).groupby(KEYS)[["miss", "y"]].sum()
    return (sums["miss"] / sums["y"]).mean()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    panel = pd.read_csv(sys.argv[1], parse_dates=["month"])
    for last in pd.to_datetime(["2017-12", "2017-06"]):
        for length in (3, 6, 12, 18):
            alone, pooled = (error(panel, last, length, pool) for pool in (False, "industry"))
            print(f"{last:%B} {length:2} months: alone {alone:.1%}, pooled {pooled:.1%}")
