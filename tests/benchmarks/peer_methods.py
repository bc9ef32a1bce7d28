"""Other libraries' forecasts, as methods for ``es.evaluate``. None is a dependency of ours."""

import logging
from functools import cache
from importlib.util import find_spec

import numpy as np
import pandas as pd

DECILES = (np.arange(1, 10) / 10).tolist()
STATSFORECAST = ("AutoETS", "AutoTheta", "MSTL", "CrostonClassic", "TSB")
PACKAGES = dict.fromkeys((*STATSFORECAST, "statsforecast"), "statsforecast")
PACKAGES |= {"Prophet": "prophet", "Chronos-2": "chronos"}


def is_installed(name):
    return name not in PACKAGES or find_spec(PACKAGES[name]) is not None


def statsforecast(name, periods, levels=(95,)):
    whole = np.round(np.ravel(periods)).astype(int).tolist()
    name = "AutoETS" if name == "MSTL" and whole == [1] else name
    arguments = {"MSTL": (whole,), "CrostonClassic": (), "TSB": (0.1, 0.1)}.get(name, whole[:1])
    level = None if name in ("CrostonClassic", "TSB") else list(levels)

    def method(history, steps):
        from statsforecast import models

        y = history.interpolate(limit_direction="both") if history.hasnans else history
        found = getattr(models, name)(*arguments).forecast(y.to_numpy(), steps, level=level)
        return found | {"q0.5": found["mean"]}

    return method


def holidays_of(code, times):
    import holidays

    country, _, region = code.partition("-")
    years = range(times[0].year, times[-1].year + 1)
    return holidays.country_holidays(country, subdiv=region or None, years=years)


def times_of(history, steps):
    return pd.date_range(history.index[0], periods=len(history) + steps, freq=history.index.freq)


def prophet(code):
    """Prophet with the regressors and, on daily and hourly data, each holiday by its name."""

    def method(history, steps, exog, future):
        from prophet import Prophet

        logging.getLogger("cmdstanpy").disabled = logging.getLogger("prophet").disabled = True
        times, named = times_of(history, steps), None
        if code and times[1] - times[0] <= pd.Timedelta(days=1):
            named = pd.DataFrame(holidays_of(code, times).items(), columns=["ds", "holiday"])
        model, rows = Prophet(holidays=named), pd.DataFrame({"ds": times})
        for name in () if exog is None else exog:
            model.add_regressor(name)
            rows[name] = [*exog[name], *future[name]]
        model.fit(rows.iloc[:-steps].assign(y=history.to_numpy()))
        np.random.seed(0)  # noqa: NPY002 - Prophet draws from the global generator
        paths = model.predictive_samples(rows.iloc[-steps:])["yhat"]
        return dict(zip(DECILES, np.quantile(paths, DECILES, axis=1), strict=True))

    return method


@cache
def _chronos_pipeline():
    import torch
    from chronos import Chronos2Pipeline

    torch.set_num_threads(1)
    return Chronos2Pipeline.from_pretrained("amazon/chronos-2", device_map="cpu")


def chronos(code):
    """Chronos-2 with the regressors, and one more that says whether a row has a holiday."""

    def method(history, steps, exog, future):
        known = {} if exog is None else {name: np.r_[exog[name], future[name]] for name in exog}
        if code:
            times = times_of(history, steps)
            days = pd.DatetimeIndex(sorted(holidays_of(code, times)))
            # A week is labelled by its last day, and an hour takes its own day.
            span, ends = max(times[1] - times[0], pd.Timedelta(days=1)), times.normalize()
            counts = days.searchsorted(ends, "right") - days.searchsorted(ends - span, "right")
            known["holiday"] = 1.0 * (counts > 0)
        task = {
            "target": history.to_numpy(),
            "past_covariates": {name: column[:-steps] for name, column in known.items()},
            "future_covariates": {name: column[-steps:] for name, column in known.items()},
        }
        (quantiles,), _ = _chronos_pipeline().predict_quantiles([task], steps, DECILES)
        return dict(zip(DECILES, quantiles[0].numpy().T, strict=True))

    return method
