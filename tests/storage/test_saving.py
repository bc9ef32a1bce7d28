import copy
import hashlib
import io
import json
import os
import pickle
import pickletools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lifecycle_cases import CASES, CUT, NILE
from numpy.testing import assert_allclose, assert_array_equal

import exsmooth as es
from exsmooth import exceptions as ex

FROZEN = Path(__file__).parents[1] / "saved" / "version1"


def cubes(errors):
    return np.sum(np.abs(errors) ** 3)


def build(name):
    """Return a result of one of the `KINDS`, and what its forecasts need."""
    stem, *changes = name.split("-")
    case = CASES[stem]
    if "quantile" in changes:
        res = case.model().fit(loss="quantile", tau=0.75, horizon=2)
    else:
        res = case.model(12).fit(loss=cubes) if "callable" in changes else case.fit()
    if "short" in changes:
        res = case.fit(9).append(**case.rows(9, CUT))
    if "extended" in changes:
        res = res.extend(**case.rows(CUT, 44))
    if "removed" in changes:
        res.remove_data()
    return res, case.future


KINDS = [
    *CASES,
    "simple-quantile",
    "simple-quantile-extended-removed",
    "simple-callable",
    "heuristic-short",
    "gaps-extended",
    "times-extended",
    "multiplicative-removed",
    "stamps-removed",
    "exog-extended-removed",
]


def saved(res, **options):
    res.save(file := io.BytesIO(), **options)
    return file.getvalue()


def numbers(res, future):
    forecasts = res.get_forecast(3, **future).summary_frame()
    return {
        "labels": [str(label) for label in forecasts.index],
        "names": [type(res.model).__name__, *res.param_names, *res.fixed_params],
        "numbers": [*res.params, res.llf, res.aic, res.sigma2, *forecasts["mean"]],
        "errors": list(forecasts["mean_se"]),
    }


@pytest.mark.parametrize("name", KINDS)
def test_round_trips_are_exact(name):
    res, future = build(name)
    file, known = saved(res), numbers(res, future)
    loaded = es.load(io.BytesIO(file))
    for other in (loaded, pickle.loads(pickle.dumps(res)), copy.copy(res), copy.deepcopy(res)):
        assert type(other) is type(res)
        np.testing.assert_equal(numbers(other, future), known)
        assert saved(other) == file
    if "removed" not in name:
        assert_array_equal(loaded.fittedvalues, res.fittedvalues)
        pd.testing.assert_frame_equal(loaded.one_step, res.one_step, check_exact=True)
    if "removed" in name or not res.has_seasonal:  # Seasonal profiles are slow.
        assert str(loaded.summary()) == str(res.summary())


@pytest.mark.parametrize("name", KINDS)
def test_version_1_files_still_load(name):
    expected = json.loads((FROZEN / "expected.json").read_text())[name]
    found = numbers(es.load(FROZEN / f"{name}.json"), CASES[name.split("-")[0]].future)
    assert (found["labels"], found["names"]) == (expected["labels"], expected["names"])
    assert_allclose(found["numbers"], np.array(expected["numbers"], dtype=float), rtol=1e-9)
    simulated = name == "simulated"
    assert_allclose(found["errors"], expected["errors"], rtol=0.05 if simulated else 1e-7)


def test_version_1_pickle_still_loads():
    res = pickle.loads((FROZEN / "simple.pickle").read_bytes())
    assert saved(res) == saved(es.load(FROZEN / "simple.json"))


@pytest.mark.parametrize("name", ["times", "anchored", "multiplicative"])
def test_pickles_name_only_the_hook(name):
    res = CASES[name].fit()
    for thing in (res, res.model):
        codes = pickletools.genops(pickle.dumps(thing, 3))
        assert {arg for code, arg, _ in codes if code.name == "GLOBAL"} == {"exsmooth _restore"}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_a_pickled_model_fits_and_a_loaded_result_goes_on(case):
    res = case.fit()
    assert_array_equal(pickle.loads(pickle.dumps(res.model)).fit(**case.fixed).params, res.params)
    new = case.rows(CUT, None)
    assert es.load(io.BytesIO(saved(res))).append(**new).llf == res.append(**new).llf


class Tagged(es.Holt):
    def __init__(self, endog, tag):
        super().__init__(endog, damped_trend=True)
        self._tag = tag


def test_subclasses_and_holders_pickle():
    res = Tagged(NILE, "river").fit()
    res.note = "checked"
    again = pickle.loads(pickle.dumps(res))
    models = pickle.loads(pickle.dumps(res.model)), again.append(1).model, res.model.clone(NILE)
    assert {(type(model), model._tag) for model in (again.model, *models)} == {(Tagged, "river")}
    assert again.note == "checked"
    assert type(es.load(io.BytesIO(saved(res))).model) is es.Holt
    choice = es.select(NILE)
    assert_array_equal(
        pickle.loads(pickle.dumps(choice)).average().forecast(2), choice.average().forecast(2)
    )


def test_a_loss_function_is_not_stored():
    res = es.SimpleExpSmoothing(NILE.iloc[:12]).fit(alpha=0.5, loss=lambda errors: cubes(errors))
    loaded = pickle.loads(pickle.dumps(res))
    assert loaded.loss_value == res.loss_value
    with pytest.raises(ex.ExsmoothError, match="was not saved"):
        loaded.append(900, refit=True)
    assert copy.deepcopy(res).loss is res.loss


def test_saving_without_the_data():
    res = CASES["exog"].fit()
    assert b"1160" in saved(res)
    assert b"1160" not in saved(res, remove_data=True)
    assert len(res.fittedvalues) == CUT


def test_a_failed_save_leaves_the_file_whole(tmp_path, monkeypatch):
    path, res = tmp_path / "fit.json", CASES["simple"].fit()
    path.write_text("precious")
    path.chmod(0o640)
    mode = path.stat().st_mode

    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(OSError, match=r"fit\.json"):
            res.save(path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("precious", [path])
    res.save(str(path))
    assert (es.SmoothingResults.load(path).llf, path.stat().st_mode) == (res.llf, mode)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: b"", "not written by"),
        (lambda text: b"year,flow\n1871,1120", "not written by"),
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace(b"1160", b"1161"), "checksum"),
        (lambda text: text.replace(b"sha256", b"sha"), "damaged"),
        (lambda text: text[:300] + b"\xff" + text[301:], "damaged"),
        (lambda text: text.replace(b'"version":', b'"version":9'), "Upgrade"),
        (lambda text: pickle.dumps(text), "pickle"),
    ],
)
def test_bad_files(spoil, words):
    with pytest.raises(ex.LoadError, match=words):
        es.load(io.BytesIO(spoil(saved(CASES["simple"].fit()))))


def test_white_space_is_not_damage():
    res = CASES["gaps"].fit()
    assert es.load(io.StringIO(json.dumps(json.loads(saved(res)), indent=2))).llf == res.llf


def as_first_version(record):
    digest = hashlib.sha256(json.dumps(record["results"], separators=(",", ":")).encode())
    return io.StringIO(json.dumps(record | {"sha256": digest.hexdigest()}))


@pytest.mark.parametrize("name", KINDS)
def test_sorting_the_keys_is_not_damage(name):
    for text in ((FROZEN / f"{name}.json").read_text(), saved(es.load(FROZEN / f"{name}.json"))):
        again = es.load(io.StringIO(json.dumps(json.loads(text), sort_keys=True)))
        assert_array_equal(again.params, es.load(FROZEN / f"{name}.json").params)


@pytest.mark.parametrize("name", ["simple", "multiplicative-removed"])
@pytest.mark.parametrize(
    "edit",
    [
        lambda results: results["model"]["timeline"].update(n=10**9),
        lambda results: results.update(llf=10**400),
        lambda results: results.update(nobs_effective=10**30),
        lambda results: results["model"].update(seasonal="add", seasonal_periods=10**10),
        lambda results: results["model"].update(initialization_method="other"),
    ],
)
def test_absurd_numbers_under_a_true_checksum_are_damage(name, edit):
    record = json.loads((FROZEN / f"{name}.json").read_text())
    es.load(as_first_version(record))
    edit(record["results"])
    with pytest.raises(ex.LoadError, match="damaged"):
        es.load(as_first_version(record))


@pytest.mark.parametrize(
    "path", sorted(FROZEN.parent.glob("version[2-9]/*.json")), ids=lambda p: p.parent.name + p.stem
)
def test_files_of_later_versions_still_load(path):
    expected, loaded = pd.read_csv(path.with_suffix(".csv"), index_col=0), es.load(path)
    assert [*map(str, loaded.fittedvalues.index[-3:])] == [*map(str, expected.index)]
    assert_allclose(loaded.fittedvalues.iloc[-3:], expected.iloc[:, 0], rtol=1e-9)
    assert np.isfinite(loaded.get_forecast(3).summary_frame()).all(axis=None)
    assert str(loaded.summary())


def test_the_file_may_be_named_as_in_statsmodels(tmp_path):
    res, file = es.Holt(es.datasets.load("nile")).fit(), tmp_path / "holt.json"
    res.save(fname=file, remove_data=False)
    assert es.SmoothingResults.load(fname=file).params.equals(res.params)
    for call in (res.save, res.load):
        with pytest.raises(es.exceptions.SpecificationError, match="only one"):
            call(file, fname=file)
        with pytest.raises(es.exceptions.SpecificationError, match="none was given"):
            call()
