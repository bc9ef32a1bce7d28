"""Reconcile Australian tourism, beside hierarchicalforecast's AutoETS with MinT.

    python tests/benchmarks/hierarchy.py tourism.csv
    python tests/benchmarks/hierarchy.py --simulated 100

The file is R's ``tsibble::tourism``, with the columns quarter, state, region, purpose and y. The
peer needs ``pip install hierarchicalforecast statsforecast``. Six origins take about five minutes.
The second line measures the coverage of quantiles in simulated hierarchies, in about four.
"""

import argparse
import warnings
from itertools import product
from unittest.mock import patch

import numpy as np
import pandas as pd

import exsmooth as es

KEYS, HIERARCHY = ["state", "region", "purpose"], [["state", "region"], ["purpose"]]
METHODS, STEPS = ["scaled", "mint", "wls", "ols", "bottom_up"], 8
COLUMNS = {"id_col": KEYS, "time_col": "quarter", "alpha": 0.2, "progress": False}


def with_totals(frame):
    levels = [[*KEYS[:depth], *purpose] for purpose in ([], KEYS[2:]) for depth in range(3)]
    sums = [frame.groupby([*level, "quarter"], as_index=False)["y"].sum() for level in levels]
    return pd.concat(sums).fillna("<all>")


def ours(train):
    base = es.forecast_many(with_totals(train), STEPS, keep=True, **COLUMNS)
    options = {"model": lambda y: base[y.name], "hierarchy": HIERARCHY, **COLUMNS}
    found = {name: es.forecast_many(train, STEPS, reconcile=name, **options) for name in METHODS}
    return base, {name: out.forecasts for name, out in {"base": base, **found}.items()}


def summing(keys):
    """Return the keys with the bottom series last, and the dense matrix that sums those."""
    keys = sorted(keys, key=lambda key: -key.count("<all>"))
    cells = np.array(keys)[:, None]
    bottom = np.array([key for key in keys if "<all>" not in key])
    return keys, ((cells == bottom) | (cells == "<all>")).all(axis=2).astype(float)


def disagreement(base, found):
    """Return the largest gap to the peer's means, from our base forecasts and errors."""
    from hierarchicalforecast.methods import BottomUp, MinTrace

    keys, sums = summing(base)
    fitted = np.array([base[key].fittedvalues for key in keys])
    given = {
        "S": sums,
        "y_hat": np.array([base[key].forecast(STEPS) for key in keys]),
        "y_insample": fitted + [base[key].resid for key in keys],
        "y_hat_insample": fitted,
    }
    gaps = {}  # The peer treats missing errors otherwise, which leaves small gaps in the weights.
    for name, theirs in zip(METHODS[1:], ["mint_shrink", "wls_var", "ols", None], strict=True):
        if theirs is None:
            expected = BottomUp().fit_predict(S=sums, y_hat=given["y_hat"])["mean"]
        else:
            expected = MinTrace(theirs).fit_predict(**given)["mean"]
        means = found[name].pivot(index=KEYS, columns="quarter", values="mean").loc[keys]
        # Where the peer has a negative forecast, or moves one that is surely 0, ours is held at 0.
        free = (expected >= 0).all(axis=0) & given["y_hat"].all(axis=0)
        gaps[name] = np.abs(means.to_numpy() - expected)[:, free].max() if free.any() else np.nan
    return gaps


def peer(train):
    from hierarchicalforecast.methods import MinTrace
    from statsforecast.models import AutoETS

    wide = with_totals(train).pivot(index=KEYS, columns="quarter", values="y")
    keys, sums = summing(wide.index)
    values = wide.loc[keys].to_numpy()
    fits = [AutoETS(season_length=4).forecast(y, STEPS, level=[80], fitted=True) for y in values]
    points, fitted, upper = (np.array([f[n] for f in fits]) for n in ("mean", "fitted", "hi-80"))
    found = MinTrace("mint_shrink").fit_predict(
        S=sums,
        y_hat=points,
        y_insample=values,
        y_hat_insample=fitted,
        sigmah=(upper - points) / 1.2816,
        level=[80],
        intervals_method="normality",
    )
    times = pd.date_range(wide.columns[-1], periods=STEPS + 1, freq="QS")[1:]
    table = pd.DataFrame(
        [(*key, time) for key in keys for time in times], columns=[*KEYS, "quarter"]
    )
    lower, upper = found["quantiles"].reshape(-1, 2).T
    return table.assign(mean=found["mean"].ravel(), pi_lower=lower, pi_upper=upper)


def scored(forecasts, everything, train):
    wide = with_totals(train).pivot(index="quarter", columns=KEYS, values="y")
    scales = wide.diff(4).abs().mean().rename("scale").reset_index()
    rows = forecasts.merge(everything, on=[*KEYS, "quarter"]).merge(scales, on=KEYS)
    kept = rows[KEYS] != "<all>"
    excess = (rows["pi_lower"] - rows["y"]).clip(0) + (rows["y"] - rows["pi_upper"]).clip(0)
    scores = {
        "level": kept.dot(pd.Index(KEYS) + " ").str.strip().replace("", "total"),
        "MASE": (rows["y"] - rows["mean"]).abs() / rows["scale"],
        "coverage": excess == 0,
        "MSIS": (rows["pi_upper"] - rows["pi_lower"] + 10 * excess) / rows["scale"],
    }
    return pd.DataFrame(scores)


def simulated_shops(kind, rng, n):
    """Return eight series, whose errors are independent or correlated, or which share a trend."""
    errors, common = rng.standard_normal((n, 8)), rng.standard_normal((n, 1))
    if kind == "common trend":
        return 200 + errors + 0.2 * common.cumsum(axis=0)
    if kind == "correlated":
        errors = np.sqrt(0.6) * common + np.sqrt(0.4) * errors
    return 200 + errors + rng.random(8) ** 2 * (errors.cumsum(axis=0) - errors)


@patch("exsmooth.many._joint._MOST_DRAWS", 1_000)  # This only saves time.
def coverage(repetitions, methods, model):
    """Print how often values fall between the quantiles 0.1 and 0.9, and below that of 0.95."""
    rng, rows, steps = np.random.default_rng(0), [], 12
    columns = pd.MultiIndex.from_arrays([np.arange(8) // 4, np.arange(8)], names=["state", "shop"])
    sums = np.vstack([np.ones(8), np.repeat(np.eye(2), 4, axis=1), np.eye(8)])
    levels = ["total"] + ["state"] * 2 + ["shop"] * 8
    options = {"hierarchy": ["state", "shop"], "quantiles": [0.1, 0.9, 0.95], "progress": False}
    for kind in ["independent", "correlated", "common trend"] * repetitions:
        y = simulated_shops(kind, rng, 72 + steps)
        for method, cumulative in product(methods, (False, True)):
            wide, later = pd.DataFrame(y[:-steps], columns=columns), sums @ y[-steps:].T
            out = es.forecast_many(
                wide, steps, model=model, reconcile=method, cumulative=cumulative, **options
            )
            actual = later.cumsum(axis=1) if cumulative else later
            below = actual.reshape(-1, 1) < out.forecasts.filter(regex="^q").to_numpy()
            shares = below.reshape(len(sums), steps, -1).mean(axis=1)
            for level, (low, high, top) in zip(levels, shares, strict=True):
                rows.append((kind, method, cumulative, level, high - low, top))
    names = ["kind", "method", "cumulative", "level", "80% interval", "95% quantile"]
    table = pd.DataFrame(rows, columns=names).pivot_table(names[4:], names[:3], "level", sort=False)
    print((100 * table).round().astype(int).to_string())


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?")
    parser.add_argument("--simulated", type=int, metavar="HIERARCHIES", help="of each kind")
    parser.add_argument("--methods", nargs="+", default=METHODS, help="for those")
    parser.add_argument("--model", default="ANN", help="for those; the default is the true one")
    parser.add_argument("--origins", type=int, default=6, help="a year apart, from the last")
    parser.add_argument("--alone", action="store_true", help="without the peer")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    if args.file is None:
        coverage(args.simulated or 100, args.methods, args.model)
        return
    frame = pd.read_csv(args.file, parse_dates=["quarter"])
    quarters, everything, scores = np.sort(frame["quarter"].unique()), with_totals(frame), []
    for k in range(args.origins):
        train = frame[frame["quarter"] < quarters[-STEPS - 4 * k]]
        base, found = ours(train)
        if not args.alone:
            print(
                "Largest gap to the peer's reconciliation:", disagreement(base, found), flush=True
            )
            found["peer"] = peer(train)
        for name, forecasts in found.items():
            scores.append(scored(forecasts, everything, train).assign(method=name, origin=k))
    scores = pd.concat(scores)
    for measure in ("MASE", "coverage", "MSIS"):
        table = scores.pivot_table(measure, "level", "method", sort=False)
        table.loc["mean over levels"] = table.mean()
        table.loc["mean over series"] = scores.groupby("method")[measure].mean()
        print(f"\n{measure}\n{table.round(3)}")
    by_origin = scores.groupby(["origin", "method", "level"])["MASE"].mean().unstack().mean(axis=1)
    print(f"\nMASE over levels, by origin\n{by_origin.unstack().round(3)}")


if __name__ == "__main__":
    main()
