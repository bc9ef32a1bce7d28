"""Write reconciled.json: what hierarchicalforecast makes of some base forecasts and errors."""

import json
from importlib.metadata import version
from pathlib import Path

import numpy as np


def main():
    from hierarchicalforecast.methods import MinTrace

    rng = np.random.default_rng(0)
    totals = np.array([[1, 1, 1, 1], [1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], float)
    sums = np.vstack([totals, np.eye(4)])
    errors = (
        sums @ rng.normal(0.3, [[1], [2], [3], [4]], (4, 12)) + rng.normal(size=(9, 12))
    ).round(1)
    base = (sums @ [[20, 1], [30, 0], [5, 12], [40, 2]] + rng.normal(0, 5, (9, 2))).round(1).clip(0)
    record = {"version": version("hierarchicalforecast")}
    record |= {"totals": totals.tolist(), "errors": errors.tolist(), "base": base.tolist()}
    for ours, theirs in {"mint": "mint_shrink", "wls": "wls_var", "ols": "ols"}.items():
        for name, nonnegative in {ours: False, f"{ours}, not negative": True}.items():
            found = MinTrace(theirs, nonnegative).fit_predict(
                S=sums, y_hat=base, y_insample=errors, y_hat_insample=0 * errors
            )
            record[name] = found["mean"][len(totals) :].round(6).tolist()
    lines = ",\n".join(f' "{name}": {json.dumps(value)}' for name, value in record.items())
    Path(__file__).with_name("reconciled.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
