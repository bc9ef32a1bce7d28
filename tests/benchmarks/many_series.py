"""Measure forecast_many: a second core, peak memory, reconciliation and the monthly update.

    python tests/benchmarks/many_series.py --speed 10000 --memory 10000 100000
    python tests/benchmarks/many_series.py --reconcile 30000 --append 10000

Each figure of the first line comes from a new process, so the workers' start counts. The second is
in CPU time on one core, and takes about 25 minutes. Memory needs Linux or macOS.
"""

import argparse
import io
import resource
import subprocess
import sys
import time
from unittest.mock import patch

import numpy as np
import pandas as pd

import exsmooth as es
from exsmooth.many import _stages


def monthly_series(count, months):
    rng = np.random.default_rng(0)
    values = rng.normal(0, 0.02, (count, months)).cumsum(axis=1)
    values += rng.normal(0, 0.04, values.shape)
    values += rng.uniform(0, 0.3, (count, 1)) * np.sin(np.arange(months) * np.pi / 6)
    columns = {
        "unique_id": np.repeat(np.arange(count), months),
        "ds": np.tile(pd.date_range("2015-01-01", periods=months, freq="MS"), count),
        "y": 100 * np.exp(values).ravel(),
    }
    return pd.DataFrame(columns, copy=False)


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def run_once(count, n_jobs, months, model):
    frame = monthly_series(count, months)
    es.forecast_many(frame.iloc[: 5 * months], 12, model=model, progress=False)
    before, began = peak_megabytes(), time.perf_counter()
    out = es.forecast_many(frame, 12, model=model, n_jobs=n_jobs, progress=False)
    print(time.perf_counter() - began, before, peak_megabytes(), len(out.failures))


def timed(call, *arguments, **options):
    began = time.process_time()
    return call(*arguments, **options), time.process_time() - began


def reconciliation(count, months, model, method):
    """Items in 10 departments, sold in 10 shops of 3 states. A third sell only now and then."""
    frame = monthly_series(count, months)
    item, shop = divmod(frame.pop("unique_id"), 10)
    frame = frame.assign(state=shop % 3, shop=shop, department=item % 10, item=item)
    slow = item % 3 == 0
    frame.loc[slow, "y"] = np.random.default_rng(1).poisson(frame.loc[slow, "y"] / 400)
    fitting, run = [], _stages.Run.finish

    def finish(*arguments):
        fitting.append(time.process_time())
        return run(*arguments)

    def prepare(*arguments, read=_stages.Run.prepare):
        prepared = read(*arguments)
        fitting.append(time.process_time())
        return prepared

    options = {"hierarchy": [["state", "shop"], ["department", "item"]], "reconcile": method}
    with patch.multiple(_stages.Run, prepare=prepare, finish=finish):
        out, whole = timed(es.forecast_many, frame, 12, model=model, progress=False, **options)
    fits = fitting[1] - fitting[0]
    print(
        f"{count:,} series and {len(out.models) - count:,} totals: fitting takes {fits:.1f} s, and "
        f"adding up and reconciling {whole - fits:.1f} s; the process peaks at "
        f"{peak_megabytes():.0f} MB. {(out.forecasts['mean'] == 0).mean():.1%} of the means are 0."
    )


def monthly_update(count, months, model):
    frame = monthly_series(count, months + 1)
    last, options = frame["ds"] == frame["ds"].max(), {"progress": False}
    _, fitting = timed(es.forecast_many, frame, 12, model=model, **options)
    kept = es.forecast_many(frame[~last], 12, model=model, keep=True, **options)
    _, appending = timed(kept.append, frame[last], **options)
    _, saving = timed(kept.save, file := io.BytesIO())
    loaded, loading = timed(es.load, io.BytesIO(file.getvalue()))
    _, reopening = timed(loaded.append, frame[last], **options)
    print(
        f"{count:,} series: fitting again takes {fitting:.1f} s and appending {appending:.1f} s, "
        f"which is {fitting / appending:.1f} times as fast. Saving takes {saving:.1f} s and "
        f"{file.tell() / 1e6:.0f} MB, loading {loading:.1f} s, and appending after that "
        f"{reopening:.1f} s. The process peaks at {peak_megabytes():.0f} MB."
    )


def measure(count, n_jobs, args):
    options = ["--once", count, n_jobs, "--months", args.months, "--model", args.model]
    output = subprocess.check_output([sys.executable, __file__, *map(str, options)], text=True)
    seconds, before, peak, failures = map(float, output.split())
    print(
        f"{count:,} series, n_jobs={n_jobs}: {seconds:.1f} s, {failures:.0f} failures; the calling "
        f"process peaks at {peak:.0f} MB ({before:.0f} MB with the input alone)",
        flush=True,
    )
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name in ("speed", "memory", "reconcile", "append"):
        parser.add_argument(f"--{name}", type=int, nargs="*", default=[], metavar="SERIES")
    parser.add_argument("--months", type=int, default=72)
    parser.add_argument("--model", default="auto")
    parser.add_argument("--method", help="of reconciling")
    parser.add_argument("--once", type=int, nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.once:
        run_once(*args.once, args.months, args.model)
        return
    if not (args.speed or args.memory or args.reconcile or args.append):
        args.speed, args.memory = [10_000], [10_000, 100_000]
    for count in args.reconcile:
        reconciliation(count, args.months, args.model, args.method)
    for count in args.append:
        monthly_update(count, args.months, args.model)
    for count in args.speed:
        print(f"Speed-up on two cores: {measure(count, 1, args) / measure(count, 2, args):.2f}")
    for count in args.memory:
        measure(count, 2, args)


if __name__ == "__main__":
    main()
