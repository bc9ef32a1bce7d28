import pytest


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr("exsmooth.page._charts.drawn", lambda *draw: "")  # They are slow.


@pytest.fixture
def only_words(no_figures, monkeypatch):
    monkeypatch.setattr("exsmooth.page._single._details", lambda *sources: [])
