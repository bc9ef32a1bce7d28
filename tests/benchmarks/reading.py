"""Time and memory of reading large CSV files, beside pandas: python tests/benchmarks/reading.py

pandas is told the layout, and is timed both for the same result and with its times left as text.
"""

import os
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

from common import hardware, timed

# isort: split
import numpy as np
import pandas as pd

import exsmooth as es

ROWS = 1_000_000


def files(n):
    """Yield a name, a frame, how to write it, how pandas reads it, and our reader."""
    y = np.random.default_rng(0).normal(100, 10, n)
    minutes = pd.DataFrame({"time": pd.date_range("2000", periods=n, freq="min"), "y": y.round(2)})
    dated = {"parse_dates": ["time"]}
    yield "ISO times", minutes, {}, dated, es.read_series
    german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M"}
    yield "German times and commas", minutes, german, german | dated, es.read_series
    yield "counter, 17 digits", pd.DataFrame({"t": range(n), "y": y}), {}, {}, es.read_series
    yield "values alone", minutes[["y"]], {}, {}, es.read_series
    products = [f"P{k:04}" for k in range(n // 1000)]
    days = pd.date_range("2020", periods=1000)
    long = pd.MultiIndex.from_product([products, days], names=["product", "time"]).to_frame()
    yield "products by day", long.assign(y=y.round()), {}, dated, es.read_table


def seconds(function, path):
    return min(timed(function, path)[1] for _ in range(3))


def peak_bytes(function, path):
    tracemalloc.start()
    function(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def main():
    if hasattr(os, "sched_setaffinity"):  # pandas would read on every core
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print(hardware(), f"pandas {pd.__version__}")
    rows = {}
    with tempfile.TemporaryDirectory() as folder:
        path, half = Path(folder, "whole.csv"), Path(folder, "half.csv")
        for name, frame, writing, reading, read in files(ROWS):
            frame.to_csv(path, index=False, **writing)
            frame.head(ROWS // 2).to_csv(half, index=False, **writing)
            assert len(read(path)) == ROWS
            ours, memory = seconds(read, path), peak_bytes(read, path)
            rows[name] = {
                "seconds": ours,
                "/ pandas": ours / seconds(partial(pd.read_csv, **reading), path),
                "/ pandas, text": ours / seconds(partial(pd.read_csv, **writing), path),
                "time / half": ours / seconds(read, half),
                "memory / half": memory / peak_bytes(read, half),
                "memory / file": memory / path.stat().st_size,
            }
    print(pd.DataFrame(rows).T.round(2).to_string())


if __name__ == "__main__":
    main()
