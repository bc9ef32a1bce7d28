"""The share of its draws that a bootstrap loses on awkward series, and the tests' size there.

python tests/benchmarks/lost_draws.py lost     # about 30 s
python tests/benchmarks/lost_draws.py size     # about 40 s
"""

import argparse
import warnings
from itertools import product

import numpy as np
import pandas as pd

import exsmooth as es
from exsmooth.inference._likelihood_ratio import null_statistics
from exsmooth.inference._profile import restricted
from exsmooth.inference._resampling import loss_sample
from exsmooth.models._results import fit_of

DRAWS = 39
RNG, TIME, SEASON = np.random.default_rng(0), np.arange(48), np.tile([1.3, 0.9, 0.6, 1.2], 12)
COUNTS = [
    RNG.poisson(np.linspace(1, 8, 48) ** 2),
    RNG.poisson(20 - 0.4 * TIME),
    RNG.poisson(0.15, 48),
    RNG.poisson((2 + 0.2 * TIME) * SEASON),
    [0, 1, 0, 2, 1, 3, 2, 4, 3, 5, 4, 6],
]
AMOUNTS = [
    (3 + 2 * TIME) * SEASON * RNG.lognormal(0, 0.1, 48),
    RNG.lognormal(3, 0.6, 48),
    (100 - 2 * TIME) * RNG.lognormal(0, 0.15, 48),
]
# The series, the labels of the models, and their Box-Cox powers.
KINDS = {
    "normal": (AMOUNTS, ["AAN", "AAA", "ANN AR"], [None]),
    "normal, multiplicative": (AMOUNTS, ["MNN", "MAN", "MMN", "MAM", "AAM"], [None]),
    "normal, Box-Cox": (AMOUNTS, ["AAN"], [-0.5, 0, 0.5]),
    "t": (AMOUNTS, ["AAN t", "MAN t"], [None]),
    "poisson": (COUNTS, [f"{code} poisson" for code in ("ANN", "AAN", "AAdN", "AAM")], [None]),
    "negbin": (COUNTS, [f"{code} negbin" for code in ("ANN", "AAN", "AAdN", "AAM")], [None]),
}


def usable(model, bootstrap):
    """Return how many draws a bootstrap keeps; NaN if there is nothing to simulate from."""
    try:
        fit = fit_of(model.fit(loss=bootstrap) if isinstance(bootstrap, str) else model.fit())
        null = None if fit.spec.loss else restricted(fit, {"smoothing_level": bootstrap})
    except es.exceptions.ExsmoothError:
        return np.nan
    try:
        if null is None:
            return loss_sample(fit, DRAWS, 0)["smoothing_level"].size - 1
        return null_statistics(fit, null, DRAWS, 0, 0).size
    except es.exceptions.FitError:
        return 0


def lost():
    rows = [
        (kind, "loss" if bootstrap == "absolute" else "test", 1 - usable(model, bootstrap) / DRAWS)
        for kind, parts in KINDS.items()
        for y, label, power in product(*parts)
        for model in [es.ETSModel.from_code(y, label, 4, boxcox=power)]
        for bootstrap in (0.0, 0.3, 0.7, "absolute")
    ]
    shares = pd.DataFrame(rows, columns=["errors", "bootstrap", "lost"]).dropna()
    return shares.groupby(["bootstrap", "errors"])["lost"].agg(["count", "mean", "max"])


def size(series=400):
    """Test that α = 0, which is true, on series whose own bootstrap draws leave the range."""
    rng = np.random.default_rng(1)
    noise = rng.normal(1, 0.6, 100 * series)
    noise = iter(noise[noise > 0][: 50 * series].reshape(series, 50))
    designs = {
        "AAN poisson": lambda: rng.poisson(0.1 + 0.5 * np.arange(50)),
        "AAN negbin": lambda: rng.negative_binomial(5, 5 / (5.1 + 0.5 * np.arange(50))),
        "MNN": lambda: 20 * next(noise),
    }
    rows = {}
    for label, draw in designs.items():
        fits = (es.ETSModel.from_code(draw(), label).fit() for _ in range(series))
        p = np.array([fit.lr_test(smoothing_level=0, draws=DRAWS, rng=rng).pvalue for fit in fits])
        rows[label] = {"5%": np.mean(p <= 0.05), "10%": np.mean(p <= 0.1)}
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["lost", "size"])
    warnings.simplefilter("ignore", es.exceptions.ExsmoothWarning)
    print({"lost": lost, "size": size}[parser.parse_args().part]().round(4))
