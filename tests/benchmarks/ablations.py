"""What the average loses on M3 without each of the parts that were tuned there.

python tests/benchmarks/ablations.py        # every second series, as in tuning; three minutes
python tests/benchmarks/ablations.py 10     # every tenth

The parts that serve other kinds of series are taken out in tests/combine/test_rules.py.
"""

import sys
from unittest.mock import patch

from common import m3

# isort: split
import numpy as np

import exsmooth as es

NEVER = ((1e8, 1e9), 0.0)
WITHOUT = {
    "nothing": {},
    "unequal shares a posteriori": {"_table._POWER": 1e-6},
    "sharper shares for a familiar season": {"_table._FAMILIAR": (1e8, 1e9)},
    "draws of the weights": {"_forecasts._LEADERS": 0},
    "the lighter prior on a slope's weight": {"_forecasts._LIGHT_SHRINKAGE": 3.0},
    "narrowing": {"_shares._NARROWING": 0.0},
    "doubt that grows with the horizon": {"_widths._DOUBT": 0.0},
    "the recent scale": {"_widths._RISE": NEVER, "_widths._FALL": NEVER},
    "a higher penalty for breaks": {"_omissions._PENALTY": 0.0},
    "breaks": {"_omissions._PENALTY": 1e9},
    "following a wild last value": {"_surprises._FOLLOWING": (1e8, 1e9)},
}


def scores(y, test, period):
    forecast = es.select(y, period).get_forecast(len(test))
    lower, upper = forecast.conf_int().T
    misses = np.maximum(lower - test, 0) + np.maximum(test - upper, 0)
    losses = np.abs(test - forecast.predicted_mean), upper - lower + 40 * misses
    return np.mean(losses, axis=1) / np.abs(y[period:] - y[:-period]).mean()


if __name__ == "__main__":
    series = [*m3().values()][:: int(sys.argv[1]) if sys.argv[1:] else 2]
    print(f"{'Without':40}  MASE   MSIS")
    for name, changes in WITHOUT.items():
        for constant, value in changes.items():
            patch(f"exsmooth.combine.{constant}", value).start()
        print("{:40} {:.3f} {:6.2f}".format(name, *np.mean([scores(*s) for s in series], axis=0)))
        patch.stopall()
