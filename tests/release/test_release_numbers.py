"""The outputs and errors of the release, recorded by ``record_release.py``."""

import pytest
from release_cases import BAD_CALLS, CASES, raised
from release_values import check, expected


@pytest.mark.parametrize("name", CASES | expected("numbers"))
def test_output(name):
    if name == "command-sheet":
        pytest.importorskip("openpyxl")
    check(expected("numbers")[name], *CASES[name])


@pytest.mark.parametrize("name", BAD_CALLS | expected("errors"))
def test_class_of_error(name):
    assert set(expected("errors")[name]) <= set(raised(BAD_CALLS[name]))
