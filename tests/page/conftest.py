import pytest


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("exsmooth.page._charts.drawn", lambda *draw: "")  # They are slow.
