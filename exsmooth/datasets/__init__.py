"""Example series from the textbooks."""

from importlib.resources import files

import pandas as pd

from .._checks import choice

__all__ = ["describe", "load", "names"]

_BOWERMAN = "Bowerman, O'Connell and Koehler, Forecasting, Time Series, and Regression, 4th ed."
_TRANSCRIBED = "by way of a public course transcription, not checked against the book"
_FPP2 = "Hyndman and Athanasopoulos, the R package fpp2"

# name: (what the series is, whom it is owed to)
_CATALOGUE = {
    "air_passengers": (
        "International airline passengers in thousands, monthly, 1949-1960. "
        "The seasonal swing grows with the level.",
        "Box and Jenkins (Series G), by way of R's datasets package",
    ),
    "ausair": ("Passengers of Australian air carriers in millions, yearly, 1970-2016.", _FPP2),
    "austourists": (
        "Nights that visitors spent in Australia, in millions, quarterly, 1999-2015.",
        _FPP2,
    ),
    "bike_rentals": (
        "Bicycles rented in each hour in Washington, DC, for eight weeks from 6 June 2011. "
        "There is a daily and a weekly pattern, and a holiday on 4 July.",
        "Fanaee-T and Gama (2014), Bike Sharing, UCI Machine Learning Repository, CC BY 4.0; "
        "these rows and the total only, from Capital Bikeshare's records",
    ),
    "cod_catch": (
        "Tons of cod caught in each of 24 months. The level hardly moves.",
        f"{_BOWERMAN}, Table 6.1, {_TRANSCRIBED}",
    ),
    "discoveries": (
        "Great inventions and discoveries in each year, 1860-1959. These are small counts.",
        "The World Almanac and Book of Facts (1975), by way of R's datasets package",
    ),
    "johnson_johnson": (
        "Johnson & Johnson's earnings per share in dollars, quarterly, 1960-1980.",
        "Shumway and Stoffer, by way of R's datasets package",
    ),
    "livestock": ("Sheep in Asia, million head, yearly, 1961-2007.", _FPP2),
    "mountain_bikes": (
        "Mountain bikes sold in each of 16 quarters. The quarters are numbered, "
        "so seasonal models need seasonal_periods=4.",
        f"{_BOWERMAN}, chapter 8, {_TRANSCRIBED}",
    ),
    "nile": (
        "Flow of the Nile at Aswan in 10^8 cubic metres, yearly, 1871-1970. "
        "The level drops from 1899.",
        "Cobb (1978), by way of R's datasets package",
    ),
    "oil": ("Oil produced by Saudi Arabia in million tonnes, yearly, 1965-2013.", _FPP2),
    "paper_towels": (
        "Paper towels sold in each of 120 weeks, in 10,000s of rolls above 100,000. "
        "Three values are negative.",
        f"{_BOWERMAN}, Table 9.1, {_TRANSCRIBED}",
    ),
    "thermostat": (
        "Thermostats sold in each of 52 weeks.",
        f"{_BOWERMAN}, Table 8.1, {_TRANSCRIBED}",
    ),
    "worksheet": (
        "Thirty periods for working through simple exponential smoothing by hand.",
        "the worked table in chapter 8 of a 2017 forecasting text whose author is unknown",
    ),
}


def names() -> list[str]:
    """List the example series.

    Returns
    -------
    list of str
        The names that `load` and `describe` take, in alphabetical order.

    Examples
    --------
    >>> names()[:4]
    ['air_passengers', 'ausair', 'austourists', 'bike_rentals']
    """
    return list(_CATALOGUE)


def load(name: str) -> pd.Series:
    """Load an example series.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    pandas.Series
        A fresh copy. Dated months and quarters have a PeriodIndex, and hours a
        DatetimeIndex; years and numbered periods have an integer index.

    Examples
    --------
    >>> load("air_passengers").head(2)
    month
    1949-01    112.0
    1949-02    118.0
    Freq: M, Name: passengers, dtype: float64
    """
    with (files(__name__) / f"{choice('name', name, _CATALOGUE)}.csv").open("rb") as file:
        series = pd.read_csv(file, index_col=0).iloc[:, 0]
    if series.index.name == "hour":
        series.index = pd.DatetimeIndex(series.index, freq="h")
    elif not pd.api.types.is_integer_dtype(series.index):
        freq = {"month": "M", "quarter": "Q"}[series.index.name]
        series.index = pd.PeriodIndex(series.index, freq=freq)
    return series.astype(float)


def describe(name: str) -> str:
    """Say what an example series measures and where it comes from.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    str
        The description, and the credit on a second line.

    Examples
    --------
    >>> print(describe("livestock"))
    Sheep in Asia, million head, yearly, 1961-2007.
    Source: Hyndman and Athanasopoulos, the R package fpp2.
    """
    description, credit = _CATALOGUE[choice("name", name, _CATALOGUE)]
    return f"{description}\nSource: {credit}."
