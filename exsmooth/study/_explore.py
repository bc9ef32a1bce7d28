"""Sliders for the weights, over the fit, the forecast and the likelihood."""

import io
from functools import cache
from typing import Any

import numpy as np

from .._checks import collect_warnings, count
from ..estimation._fit import Fit
from ..estimation._likelihood import solve
from ..exceptions import ExsmoothError
from ..inference._profile import extent, statistic
from ..models._ets import ETSModel
from ..models._results import fit_of, results_of
from ..report._plots import AXIS_LABELS
from ..report._study_figures import explorer_figure

_NODES = 41


def explore(y: Any, code: str = "ANN", steps: int | None = None, **options: Any) -> Any:
    """Show sliders for a model's weights in a notebook. This needs the ``notebook`` extra.

    As you move them, the fit and the forecast follow, and a dot shows their likelihood under each
    weight's profile. They set out from the estimates, and a button takes them back there.

    Parameters
    ----------
    y : array_like
        The series.
    code : str, optional
        The model, as in ``ETSModel.from_code``.
    steps : int, optional
        How far to forecast.
    **options
        Other arguments of `ETSModel`, such as `seasonal_periods`.

    Returns
    -------
    ipywidgets.VBox
        Make it the last line of a cell.
    """
    try:
        import ipywidgets as widgets
    except ImportError:
        raise ImportError("explore needs ipywidgets: pip install ipywidgets") from None
    steps = None if steps is None else count("steps", steps)
    model = ETSModel.from_code(y, code, **options)
    best = fit_of(model.fit())
    sliders = {
        name: widgets.FloatSlider(
            best.value(name),
            min=low,
            max=high,
            step=(high - low) / 200,
            description=AXIS_LABELS.get(name, name),
            continuous_update=False,
            readout_format=".3f",
            style={"description_width": "10em"},
            layout={"width": "32em", "max_width": "100%"},
        )
        for name, (low, high) in _ranges(best).items()
    }
    picture, reading = widgets.Image(layout={"max_width": "100%", "width": "54em"}), widgets.Label()
    reset = widgets.Button(description="Best fit")

    @cache
    def curve(name: str) -> tuple[Any, Any]:
        values = np.linspace(sliders[name].min, sliders[name].max, _NODES)
        values = np.unique(np.append(values, best.value(name)))
        return values, best.llf - np.array([statistic(best, {name: v}) for v in values]) / 2

    def redraw(_: Any = None) -> None:
        values = {name: slider.value for name, slider in sliders.items()}
        try:
            fit = solve(best.spec.fixing(values), best.data, best)
            if fit.llf == -np.inf:
                raise ExsmoothError("At these weights the model explodes, or predicts below zero.")
            curves = [(sliders[n].description, *curve(n), values[n]) for n in sliders]
            figure, panel = explorer_figure(curves, fit.llf)
            with collect_warnings():
                results_of(model, fit).plot_forecast(steps, ax=panel)
        except ExsmoothError as error:
            reading.value = str(error)
            return
        figure.savefig(image := io.BytesIO(), format="png", dpi=110)
        picture.value = image.getvalue()
        reading.value = (
            f"Log-likelihood {fit.llf:.2f}, which is {best.llf - fit.llf:.2f} below the best"
        )

    def back_to_best(_: Any) -> None:
        for name, slider in sliders.items():
            slider.value = best.value(name)

    for slider in sliders.values():
        slider.observe(redraw, "value")
    reset.on_click(back_to_best)
    redraw()
    return widgets.VBox([*sliders.values(), widgets.HBox([reset, reading]), picture])


def _ranges(fit: Fit) -> dict[str, tuple[float, float]]:
    """Return the range of each free weight, starred where it has a star, so that all are open."""
    parameters = fit.parameters
    fixed = {parameters.weight_of.get(name) for name in fit.spec.fixed}
    names = (name for w, name in (parameters.weights | parameters.stars).items() if w not in fixed)
    return {name: extent(fit, name) for name in names if name not in ("df", "dispersion")}
