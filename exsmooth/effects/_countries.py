"""Which country's holidays fall on the odd days of a daily series."""

import warnings
from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special

from .._typing import Array
from ..series._observations import Observations
from ._affected import all_rows, as_recorded
from ._automatic import has_calendar

_ODD, _MOST_YEARS = 3.5, 4  # in robust standard deviations; and the years that are looked at
# The chance of naming a country for a series that keeps no holidays.
_FALSE_ALARMS = 1e-4
# Many countries keep the same days. Of those that match alike, a large one is the best guess.
_LARGE = ("US", "GB", "DE", "FR", "IT", "ES", "CA", "AU", "JP", "BR", "IN", "CN", "MX", "NL")


def likely_country(data: Observations, predictions: Array) -> str | None:
    """Return its code, if the holidays package is there and some country matches beyond chance."""
    if not has_calendar(data) or all_rows(data).length != 1:
        return None
    try:
        import holidays
    except ImportError:
        return None
    recent = slice(-365 * _MOST_YEARS, None)
    y, labels = as_recorded(data).values[recent], data.timeline.index[recent]
    days = pd.DatetimeIndex(labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else labels)
    # Fixed dates are in the predictions already, so compare with the same weekday nearby too.
    usual = (
        pd.Series(y)
        .groupby(np.arange(y.size) % 7)
        .transform(lambda own: own.rolling(7, center=True, min_periods=1).median())
    )
    seen = ~np.isnan(y)
    odd = (_is_odd(y - usual.to_numpy()) | _is_odd(y - predictions[recent]))[seen]
    if odd.sum() < 3:
        return None
    dates, chances = days.tz_localize(None).to_numpy().astype("M8[D]")[seen], {}
    years = int(days.year[0]), int(days.year[-1])
    codes = dict.fromkeys([*_LARGE, *holidays.list_supported_countries(include_aliases=False)])
    for code in codes:
        own = np.isin(dates, _holidays_of(code, *years))
        chances[code] = special.bdtrc((own & odd).sum() - 1, own.sum(), odd.mean())
    best = min(chances, key=lambda code: chances[code] * (1 if code in _LARGE else 100))
    return best if chances[best] * len(codes) < _FALSE_ALARMS else None


@lru_cache(maxsize=1024)  # All countries take a second, and many series share their years.
def _holidays_of(code: str, first: int, last: int) -> Array:
    import holidays

    with warnings.catch_warnings():  # Some calendars do not reach every year.
        warnings.simplefilter("ignore")
        return np.array([*holidays.country_holidays(code, years=range(first, last + 1))], "M8[D]")


def _is_odd(errors: Array) -> Array:
    sizes = np.abs(errors)
    return sizes > _ODD * np.nanmedian(sizes) / special.ndtri(0.75) + 1e-300
