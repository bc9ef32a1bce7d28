"""The numbers of the automatic forecast, which a later release may improve.

Delete this file then, with ``expected/automatic.json``. The shapes stay in the other tests.
"""

import pytest
from release_cases import AUTOMATIC
from release_values import check, expected


@pytest.mark.parametrize("name", AUTOMATIC)
def test_automatic_forecast(name):
    check(expected("automatic")[name], *AUTOMATIC[name])
