"""Fuzz the file reader with atheris. Any error that is not exsmooth's own, or a hang, stops it.

pip install atheris
mkdir corpus
python tests/benchmarks/fuzz_reader.py corpus tests/files/cases -max_total_time=1200 -timeout=10
"""

import atexit
import sys
import tempfile
import warnings
import zlib
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["exsmooth.files", "exsmooth.series"]):
    import exsmooth as es
    from exsmooth.files import _bulk

OPTIONS = [
    *[{}] * 8,
    {"column": 2},
    {"column": 3},
    {"column": "North"},
    {"time_column": 1},
    {"time_column": 2},
    {"time_column": False},
    {"dayfirst": True},
    {"decimal": ","},
    {"encoding": "latin-1"},
    {"na_values": ["1", "x"]},
]
TABLE_OPTIONS = [{}, {}, {"id_column": 1}, {"id_column": [1, 2]}, {"all_columns": True}]
WORDS = (
    "year month day date time hour doy Mon product Total Jan Q1 W05 M13 NA -99.99 2023 9.5K 20:00"
)
FOLDER = tempfile.TemporaryDirectory()
atexit.register(FOLDER.cleanup)
PATH = Path(FOLDER.name, "data")


def mutate(data, most, seed):
    """Every other time, change a whole cell, which bytes alone seldom do to any purpose."""
    cells = data.replace(b"\n", b",\n,").split(b",")
    if seed % 2:
        return atheris.Mutate(data, most)
    choices = [*WORDS.encode().split(), b"", *cells]
    cells[seed // 2 % len(cells)] = choices[seed // 2048 % len(choices)]
    return b",".join(cells).replace(b",\n,", b"\n")[:most]


def read(data):
    # The options follow from the bytes, so that each input is a file as it stands.
    draw = zlib.crc32(data)
    options = OPTIONS[draw % len(OPTIONS)]
    more = TABLE_OPTIONS[draw // 32 % len(TABLE_OPTIONS)]
    _bulk.END_LINES = 2 if draw // 1024 % 2 else 1000
    PATH.write_bytes(data)
    with suppress(es.exceptions.ExsmoothError):
        y = es.read_series(PATH, **options)
        assert y.dtype == float
        assert not y.index.hasnans
    with suppress(es.exceptions.ExsmoothError):
        frame = es.read_table(PATH, **options, **more)
        assert frame["y"].dtype == float
        assert not frame["ds"].hasnans


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.simplefilter("ignore", es.exceptions.ExsmoothWarning)
    atheris.Setup(sys.argv, read, custom_mutator=mutate)
    atheris.Fuzz()
