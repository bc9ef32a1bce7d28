"""The report: what is found about each forecast, and the page and the sheets that tell it."""

from ..combine._selection import Selection
from ..many._results import ManyForecasts
from ..models._forecaster import Forecaster
from ..report._report import page_of
from ._many import page_of_many
from ._single import page_of_one

page_of.register(Forecaster, page_of_one)
page_of.register(Selection, page_of_one)
page_of.register(ManyForecasts, page_of_many)
