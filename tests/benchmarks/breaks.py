"""The search for breaks, the test for one, and the smoothed variance, on simulated series.

python tests/benchmarks/breaks.py search      # false alarms and time; 10 s
python tests/benchmarks/breaks.py size        # the size of test_break; 3 min
python tests/benchmarks/breaks.py dating      # its date, and the interval for that; 1 min
python tests/benchmarks/breaks.py limits      # the coverage of the limits in `breaks`; 1 min
python tests/benchmarks/breaks.py variance    # 80% intervals after the scale changes; 1 min
"""

import argparse
import itertools
import time
import warnings

import numpy as np
from scipy import stats

import exsmooth as es
from exsmooth.core._breaks import find_breaks


def series(rng, n, alpha, period=1, scales=1.0):
    """Return a series with a fixed season, and the mean of its next value."""
    errors = rng.normal(size=n) * scales
    means = 100 + alpha * np.append(0, errors.cumsum())
    means += np.resize(4 * rng.normal(size=period), n + 1)
    return means[:-1] + errors, means[-1]


def search(rng, count):
    print("n      alpha  period  found  ms")
    for n, alpha, period in itertools.product((20, 100, 1000), (0, 0.3, 1), (1, 12)):
        drawn, start = [series(rng, n, alpha, period)[0] for _ in range(count)], time.process_time()
        share = np.mean([bool(find_breaks(y, (period,))) for y in drawn])
        each = 1e3 * (time.process_time() - start) / count
        print(f"{n:<7}{alpha:<7}{period:<8}{share:<7.1%}{each:.2f}", flush=True)
    for n in (10_000, 100_000):
        y, start = series(rng, n, 0.3, 12)[0], time.process_time()
        y[::500] += 20
        print(f"{n:,} rows: {len(find_breaks(y, (12,)))} of {n // 500} pulses", end=" ")
        print(f"in {1e3 * (time.process_time() - start):.0f} ms")


def tested(y, period, rng, draws):
    seasonal = es.HoltWinters(y, None, seasonal_periods=period) if period > 1 else None
    return (seasonal or es.SimpleExpSmoothing(y)).fit().test_break(draws=draws, rng=rng)


def size(rng, count):
    print("n    period  alpha  rejected at 5%")
    for n, period, alpha in itertools.product((40, 120), (1, 4), (0, 0.1, 0.5)):
        drawn = (series(rng, n, alpha, period)[0] for _ in range(count))
        # With 19 draws a test at 5% has its exact size, as it has with 999.
        share = np.mean([tested(y, period, rng, 19).pvalue <= 0.05 for y in drawn])
        print(f"{n:<5}{period:<8}{alpha:<7}{share:.1%}", flush=True)


def dating(rng, count):
    for n, step in itertools.product((40, 120), (4, 2)):
        near = covered = 0
        for row in rng.integers(n // 5, n - n // 5, count // 2):
            found = tested(series(rng, n, 0.1)[0] + step * (np.arange(n) >= row), 1, rng, 1)
            near += abs(found.time - row) <= 1
            covered += found.interval[0] <= row <= found.interval[1]
        near, covered = near / (count // 2), covered / (count // 2)
        print(f"n {n}, step of {step}: within a row {near:.1%}, in the 95% interval {covered:.1%}")


def limits(rng, count):
    print("kind   n    alpha  found  covered, of those")
    for kind, n, alpha in itertools.product(("pulse", "step"), (40, 120), (0, 0.1, 0.3, 1)):
        covered = []
        for row in rng.integers(n // 5, n - n // 5, count):
            shape = np.arange(n) >= row if kind == "step" else np.arange(n) == row
            table = es.SimpleExpSmoothing(series(rng, n, alpha)[0] + 6 * shape).fit().breaks
            if row in table.index and (found := table.loc[[row]].iloc[0])["kind"] == kind:
                covered.append(found["lower"] <= 6 <= found["upper"])
        shares = f"{len(covered) / count:<7.1%}{np.mean(covered):.1%}"
        print(f"{kind:<7}{n:<5}{alpha:<7}{shares}", flush=True)


def variance(rng, count):
    forecasters = {
        "constant": lambda y: es.SimpleExpSmoothing(y).fit(),
        "smoothed": lambda y: es.SimpleExpSmoothing(y, variance="smoothed").fit(),
        "average": lambda y: es.select(y).average(),
    }
    print("factor  rows after  " + "  ".join(forecasters))
    for factor, rows in itertools.product((4, 0.25), (12, 24, 48)):
        shares = []
        for _ in range(count // 10):
            y, mean = series(rng, 80 + rows, 0.3, scales=np.repeat([1, factor], [80, rows]))
            limits = [make(y).get_forecast(1).conf_int(0.2) for make in forecasters.values()]
            shares.append(np.diff(stats.norm.cdf(np.reshape(limits, (-1, 2)), mean, factor))[:, 0])
        print(f"{factor:<8}{rows:<12}" + "".join(f"{s:<10.1%}" for s in np.mean(shares, axis=0)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (search, size, dating, limits, variance)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--series", type=int, default=1000, help="in each cell")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    parts[options.part](np.random.default_rng(0), options.series)
