"""The rows that each effect and ``closed=`` mean on every kind of index, and what is refused."""

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import exsmooth as es
from exsmooth.effects._affected import all_rows, design_of
from exsmooth.exceptions import DataError, ForecastWarning, SpecificationError, TimeIndexError

DAYS = pd.date_range("2024-03-04", periods=70)
HOURS = pd.date_range("2024-03-29", periods=120, freq="h", tz="Europe/Berlin")


def noise(index):
    return pd.Series(100 + np.random.default_rng(0).normal(size=len(index)), index)


def data_of(y, **settings):
    return es.SimpleExpSmoothing(y, **settings)._setup.data


def dates(start, freq, periods=30):
    return pd.date_range(start, periods=periods, freq=freq)


@pytest.mark.parametrize(
    ("index", "first", "last"),
    [
        (dates("2024-03-04 09:00", "D"), "2024-03-04", "2024-03-04"),
        (dates("2024-03-08", "B"), "2024-03-08", "2024-03-08"),
        (dates("2024-03-04", "W-MON"), "2024-03-04", "2024-03-10"),
        (dates("2024-03-10", "W-SUN"), "2024-03-04", "2024-03-10"),
        (dates("2024-03-08", "4W-FRI"), "2024-02-10", "2024-03-08"),
        (dates("2024-03-08", "30D"), "2024-03-08", "2024-04-06"),
        (dates("2024-03-15", "SMS"), "2024-03-15", "2024-03-31"),
        (dates("2024-02-01", "MS"), "2024-02-01", "2024-02-29"),
        (dates("2024-03-29", "BME"), "2024-03-01", "2024-03-31"),
        (dates("2024-01-01", "QS"), "2024-01-01", "2024-03-31"),
        (dates("2024-03-31", "QE"), "2024-01-01", "2024-03-31"),
        (dates("2023-12-31", "YE"), "2023-01-01", "2023-12-31"),
        (pd.period_range("2024-03-06", periods=30, freq="W-SAT"), "2024-03-03", "2024-03-09"),
        (pd.period_range("2024Q1", periods=30, freq="Q"), "2024-01-01", "2024-03-31"),
    ],
    ids=lambda value: getattr(value, "freqstr", ""),
)
def test_a_row_stands_for_its_days(index, first, last):
    starts, ends = all_rows(data_of(noise(index))).spans
    assert [str(np.datetime64(int(day), "D")) for day in (starts[0], ends[0] - 1)] == [first, last]
    assert index.freqstr == "B" or (starts[1:] == ends[:-1]).all()


@pytest.mark.parametrize(
    ("index", "effect", "rows"),
    [
        (DAYS, es.Pulse("2024-04"), range(28, 58)),
        (DAYS, es.Pulse(3), [3]),
        (HOURS, es.Pulse("2024-03-31"), range(48, 71)),
        (HOURS, es.Pulse(pd.Timestamp("2024-03-29 05:30", tz="UTC")), [6]),
        (dates("2024-03-04", "B"), es.Step("2024-03-09"), range(5, 30)),
        (dates("2024-03-10", "W-SUN"), es.Pulse("2024-03-12"), [1]),
        (dates("2024-01-31", "ME"), es.Pulse("2024-02-10"), [1]),
        (dates("2024-01-01", "QS"), es.Step("2024-05"), range(1, 30)),
        (pd.RangeIndex(1900, 1930), es.Step(1920), range(20, 30)),
        (pd.RangeIndex(1900, 2050, 5), es.Step(1918), range(4, 30)),
        (dates("2024-03-04", "100ms"), es.Event("knock", "2024-03-04 00:00:01.25"), [12]),
        (dates("2024-03-04", "B"), es.Disruption("2024-03-06", "2024-03-09"), range(5, 30)),
        (DAYS, es.Event("fair", ["2024-03-06", "2030-01-01"]), [2]),
        (HOURS, es.Event("fair", ["2024-03-29 03:00", "2024-04-01 01:30"]), [3, 72]),
        (pd.RangeIndex(1900, 2050, 5), es.Event("fair", [1910, 1950]), [2, 10]),
    ],
    ids=lambda value: getattr(value, "title", ""),
)
def test_an_effect_marks_its_rows(index, effect, rows):
    column = design_of(data_of(noise(index), effects=effect)).dense()[:, 0]
    assert_array_equal(np.flatnonzero(column), rows)


def test_an_event_finds_its_day_at_uneven_times():
    times = pd.to_datetime([0, 0.25, 2, 3, 4, 5, 6, 7], unit="D")
    data = data_of(noise(times), times=times, effects=es.Event("fair", ["1970-01-01"]))
    assert_array_equal(np.flatnonzero(design_of(data).dense()[:, 0]), [0, 1])


def test_months_share_an_event_by_its_days():
    easter = es.Event("Easter", ["2024-03-31", "2025-04-20"], before=2, after=1)
    column = design_of(data_of(noise(dates("2024-01-01", "MS")), effects=easter)).dense()[:, 0]
    assert_allclose(column[[2, 3, 14, 15]], [0.75, 0.25, 0, 1])


@pytest.mark.parametrize(
    ("start", "end", "rows"),
    [("2020-01-01", "2024-03-19", [0, 1, 2]), ("2024-09-18", "2024-12-18", [28, 29])],
)
def test_a_disruption_may_reach_beyond_the_data(start, end, rows):
    data = data_of(noise(dates("2024-03-10", "W-SUN")), effects=es.Disruption(start, end))
    assert_array_equal(np.flatnonzero(np.isnan(data.values)), rows)


SUNDAYS = DAYS.day_of_week == 6
EASTER = DAYS.isin(pd.to_datetime(["2024-03-29", "2024-04-01", "2024-05-01", "2024-05-09"]))
NIGHTS = HOURS.hour < 6


@pytest.mark.parametrize(
    ("index", "closed", "rows"),
    [
        (DAYS, "Sundays", SUNDAYS),
        (DAYS, {"sun", "2024-03-05"}, SUNDAYS | (DAYS == "2024-03-05")),
        (DAYS, DAYS[SUNDAYS], SUNDAYS),
        (DAYS, pd.Series(DAYS[SUNDAYS].date), SUNDAYS),
        (DAYS, DAYS[SUNDAYS].to_period("D"), SUNDAYS),
        (DAYS, pd.Series(SUNDAYS, DAYS), SUNDAYS),
        (DAYS, pd.DataFrame({"shut": 1.0 * SUNDAYS}, DAYS), SUNDAYS),
        (DAYS, dict(zip(DAYS, SUNDAYS, strict=True)), SUNDAYS),
        (DAYS, pd.Series(SUNDAYS), SUNDAYS),
        (DAYS, (1 * SUNDAYS).tolist(), SUNDAYS),
        (DAYS, "2024-04", DAYS.month == 4),
        (DAYS, holidays.DE(), EASTER),
        (DAYS, ["sunday", es.Holidays("DE")], SUNDAYS | EASTER),
        (DAYS, [], np.zeros(70, bool)),
        (DAYS.to_period(), pd.Series(SUNDAYS, DAYS.to_period()), SUNDAYS),
        (DAYS + pd.Timedelta(hours=9), DAYS[SUNDAYS], SUNDAYS),
        (HOURS, "2024-03-31", HOURS.day == 31),
        (HOURS, pd.Series(NIGHTS, HOURS.tz_convert("UTC")), NIGHTS),
        (HOURS[:97], pd.Series(HOURS.hour == 0, HOURS)[:97], HOURS[:97].hour == 0),
        (dates("2024-01-31", "ME"), "2024-08", np.arange(30) == 7),
        (dates("2024-01-31", "ME"), ["2024-08-31", "2024-09-05"], np.arange(30) == 7),
        (pd.RangeIndex(1, 71), SUNDAYS, SUNDAYS),
        (pd.RangeIndex(1900, 1970), pd.Series(SUNDAYS), SUNDAYS),
        (pd.RangeIndex(1900, 1970), [1900, 1903], np.isin(range(70), [0, 3])),
        (pd.RangeIndex(70), [0, 1], np.arange(70) < 2),
    ],
    ids=lambda value: type(value).__name__,
)
def test_closed_takes_every_form(index, closed, rows):
    assert_array_equal(data_of(noise(index) * ~rows, closed=closed).closed, rows)


def test_booleans_that_end_too_soon_give_a_warning():
    res = es.SimpleExpSmoothing(
        (noise(DAYS) * ~SUNDAYS)[:63], closed=pd.Series(SUNDAYS, DAYS)
    ).fit()
    assert res.get_forecast(7).summary_frame().iloc[-1].tolist() == [0, 0, 0, 0]
    with pytest.warns(ForecastWarning, match="later rows are taken as open"):
        assert res.forecast(14).iloc[-1] > 90


Y, PRICE = noise(DAYS), pd.DataFrame({"price": np.sin(np.arange(70))}, DAYS)
WEEKS = noise(dates("2024-03-04", "W-MON"))


def fit(y=Y, **settings):
    return es.SimpleExpSmoothing(y, **settings).fit()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: fit(holidays="Germny"), SpecificationError, "Did you mean 'Germany'"),
        (lambda: fit(holidays="AU-VIK"), SpecificationError, "no part of AU.*VIC"),
        (lambda: fit(holidays=["2024-03-05"]), SpecificationError, "use es.Event"),
        (lambda: fit(Y.to_numpy(), holidays="DE"), TimeIndexError, "no dates"),
        (lambda: fit(Y.to_numpy(), closed="sunday"), TimeIndexError, "no dates"),
        (lambda: fit(effects=es.Step("2030-01-01")), TimeIndexError, "outside the data"),
        (lambda: fit(effects=es.Pulse("2020-01-01")), TimeIndexError, "outside the data"),
        (lambda: fit(effects=es.Ramp(70)), TimeIndexError, "outside the data"),
        (lambda: fit(effects=es.Step(0)), TimeIndexError, "No value is observed before"),
        (lambda: fit(effects=es.Step(-5)), SpecificationError, "Count from the start"),
        (lambda: fit(effects=es.Step("soon")), TimeIndexError, "cannot be read as a date"),
        (lambda: fit(effects=es.Disruption(9, 5)), SpecificationError, "ends before it starts"),
        (lambda: fit(effects=es.Event("fair", "2030-01-01")), TimeIndexError, "None of its dates"),
        (lambda: fit(effects=[es.Step(9), es.Step(9, "b")]), SpecificationError, "duplicates"),
        (lambda: fit(effects=[es.Step(1), es.Step("2024-03-05")]), DataError, "duplicates"),
        (lambda: fit(effects=es.Holidays("DE"), holidays="DE"), SpecificationError, "duplicates"),
        (lambda: fit(effects=es.Step(9), exog=np.arange(70) >= 9), DataError, "duplicates column"),
        (lambda: fit(effects="holidays"), SpecificationError, "effects must list"),
        (lambda: fit(effects=es.Curve("prize"), exog=PRICE), TimeIndexError, "mean 'price'"),
        (lambda: fit(WEEKS, effects=es.Calendar("trading days")), SpecificationError, "not apply"),
        (lambda: fit(exog=PRICE).forecast(2), es.exceptions.ExsmoothError, "exog"),
        (lambda: fit(exog=PRICE).forecast(2, exog=[1, np.nan]), DataError, "missing"),
        (lambda: fit(closed="sunday"), DataError, "2024-03-10.* is closed, but its value is"),
        (lambda: fit(closed=[True, None, False]), SpecificationError, "missing value"),
        (lambda: fit(closed="someday"), SpecificationError, "must be dates"),
        (lambda: fit(WEEKS, closed="sunday"), SpecificationError, "spans several days"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("text", ["12-25", "25 Dec", "December"])
def test_a_date_without_a_year_is_refused(text):
    y = pd.Series(np.arange(800.0) % 9, pd.date_range("2021", periods=800))
    for option in (
        lambda: {"closed": text},
        lambda: {"holidays": {text: "feast"}},
        lambda: {"effects": [es.Event("feast", [text, "2021-03-04"])]},
    ):
        with pytest.raises(ValueError, match="has no year"):
            es.SimpleExpSmoothing(y, **option())
