import shlex

import numpy as np
import pandas as pd
import pytest

import exsmooth as es
from exsmooth.cli._main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    es.datasets.load("austourists").rename("sales").to_csv("sales.csv")

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def products(tmp_path):
    """Give what writes a long file of monthly series, and returns them side by side."""

    def write(names, change=lambda wide: None):
        rng = np.random.default_rng(0)
        months = pd.period_range("2021-01", periods=36, freq="M", name="Month")
        values = 100.0 * np.arange(1, len(names) + 1) + rng.normal(0, 3, (36, len(names)))
        wide = pd.DataFrame(values.round(2), months, names).astype(object)
        change(wide)
        long = wide.melt(var_name="Product", value_name="Units", ignore_index=False)
        long.dropna().to_csv(tmp_path / "products.csv")
        return wide

    return write
