"""The report on one series."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import pandas as pd

from .._checks import collect_warnings
from .._typing import SeriesLike
from ..combine._selection import Selection
from ..estimation._data import recorded_values
from ..exceptions import ExsmoothError
from ..forecasting._forecast import Forecast, contents
from ..forecasting._origins import row_count
from ..models._forecaster import Forecaster, series_of
from ..report._plots import components_plot
from . import _charts, _markup
from ._doubts import doubts_of
from ._effect_words import effects_table, on_effects
from ._findings import Findings, findings_of
from ._reasons import members_of
from ._wording import forecast_table, headline, on_method, parts_table, sentences

DEFAULT_STEPS = 12
_INNER_BAND = 0.8
_SHOWN = 160  # A longer series gets a chart of its own.
_LONGEST_TABLE = 62


def page_of_one(source: Forecaster | Selection, steps: int | None, exog: SeriesLike | None) -> str:
    """Return the page of a forecaster, or of a selection's average."""
    forecaster = source.average() if isinstance(source, Selection) else source
    data = series_of(forecaster)
    recorded_values(data)  # for its error, if they were removed
    if steps is None:
        steps = DEFAULT_STEPS if exog is None else row_count(exog) or 1
    with collect_warnings() as messages:
        forecast = forecaster.get_forecast(steps, **({} if exog is None else {"exog": exog}))
    found = findings_of(forecaster, len(forecast), exog, [*dict.fromkeys(map(str, messages))])
    heading = "Forecast" if data.name is None else f"Forecast of {data.name}"
    return single_page(heading, found, forecaster, forecast, source)


def single_page(
    heading: str, found: Findings, forecaster: Forecaster, forecast: Forecast, source: object
) -> str:
    """Return the page. If the forecaster's `source` is a selection, its ranking is there too."""
    assert found.basis is not None
    data, recent = series_of(forecaster), found.basis.recent
    past = pd.Series(recorded_values(data), data.timeline.index, name=data.name)
    shown = past if len(past) <= _SHOWN else past.iloc[-max(len(recent), _SHOWN // 2) :]
    bands = {_INNER_BAND: contents(forecast).limits(1 - _INNER_BAND)}
    parts = [_markup.lead(headline(found)), _charts.forecast_chart(found, shown, bands)]
    parts += explanation(found)
    if len(shown) < len(past):
        parts.append(_markup.section("All the data", _charts.history_chart(found.basis, past)))
    details = _markup.section("Statistical details", *_details(forecaster, source), new_page=True)
    return _markup.html_page(heading, [*parts, details])


def explanation(found: Findings) -> Iterator[str]:
    """Give the sections that tell why, how far to trust it and what to check, and the table."""
    assert found.basis is not None
    effects = found.basis.effects
    doubts = [doubt.text for doubt in doubts_of(found)] or ["Nothing in the data looks suspect."]
    words = _markup.section("What the data show", _markup.bullets(sentences(found)))
    if moves := on_effects(effects, found.unit):
        every = (
            _markup.folded("All effects", effects_table(effects)) if len(effects.table) > 3 else ""
        )
        words += _markup.section("What moves the values", _markup.bullets(moves), every)
    words += _markup.section("How far to trust it", _markup.bullets(on_method(found)))
    words += _markup.section("What to check", _markup.bullets(doubts))
    table, steps = forecast_table(found), len(found.forecast)
    if steps > _LONGEST_TABLE:
        table = _markup.folded(f"All {steps:,} {found.unit}s", table)
    split = parts_table(found)
    numbers = _markup.section("Forecast", table)
    numbers += _markup.section("What it is made of", split) if split else ""
    yield _markup.side_by_side(words, numbers)
    if chart := _charts.parts_chart(found):
        yield _markup.section(f"The parts, {found.unit} by {found.unit}", chart)


def _details(forecaster: Forecaster, source: object) -> Iterator[str]:
    yield forecaster.summary().as_html()
    if isinstance(source, Selection):
        with suppress(ExsmoothError), collect_warnings():  # The forecast does not rest on these.
            tables = source.summary().as_html(), source.best.summary().as_html()
            yield _markup.folded("The ranking of single models, and the best of them", *tables)
    for fit, _ in members_of(forecaster)[:1]:
        yield _charts.drawn(partial(components_plot, fit, None))
    yield _charts.drawn(forecaster.plot_diagnostics)
