"""Saved averages, and results with effects, from which every release must forecast alike."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import exsmooth as es

SAVED = Path(__file__).parents[1] / "saved"


@pytest.mark.filterwarnings("ignore:.*(a season that was never observed|slip or a lasting shift)")
@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("version[45]/*/*.json")), ids=lambda path: path.stem
)
def test_results_with_effects_still_give_their_forecasts(path):
    expected = pd.read_csv(
        path.with_name(f"{path.stem.removesuffix('-removed')}.csv"), index_col="time"
    )
    exog, loaded = expected.iloc[:, 2:].to_numpy(), es.load(path)
    found = loaded.get_forecast(len(expected), exog=exog if exog.size else None).summary_frame()
    assert found.index.astype(str).tolist() == expected.index.astype(str).tolist()
    assert_allclose(found["mean"], expected["mean"], rtol=1e-9)
    assert_allclose(found["pi_upper"], expected["pi_upper"], rtol=0.03)  # Some are simulated.
