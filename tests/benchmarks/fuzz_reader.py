"""Fuzz the file reader with atheris. Any error that is not exsmooth's own, or a hang, stops it.

pip install atheris
mkdir corpus
python tests/benchmarks/fuzz_reader.py corpus tests/files/cases -max_total_time=600 -timeout=10 \\
    -rss_limit_mb=1000 -max_len=20000

Text files and workbooks are each changed in their own way. To fuzz one kind, name a folder that
holds only that kind.
"""

import atexit
import io
import random
import re
import sys
import tempfile
import warnings
import zipfile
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
    {"sheet": 1},
    {"sum": "day"},
    {"sum": "month"},
]
TABLE_OPTIONS = [{}, {}, {"id_column": 1}, {"id_column": [1, 2]}, {"all_columns": True}]
WORDS = (
    "year month day date time hour doy Mon product Total Jan Q1 W05 M13 NA -99.99 2023 9.5K 20:00"
)
# What a workbook's attributes and cells may hold, and the parts that a plain one lacks.
FIELDS = (
    "0 -1 1 60 0.5 45292 2958466 1e308 1e999 nan 4294967296 A1 B7 XFD1 A1048576 A1:XFD1048576 "
    "s n b d e str inlineStr hidden 14 22 46 [h]:mm mmm-yy 2024-01-31T09:30:00Z PT36H #N/A"
)
INSERTS = [
    (b"<v>", b"<f>A1+1</f><v>"),
    (b"<v>", b'<f t="shared" si="0" ref="B2:B9">B1</f><v>'),
    (b"<v>", b'<f t="array" ref="B2">B1</f><v>'),
    (b"<workbookPr ", b'<workbookPr date1904="1" '),
    (b"</sheets>", b'<sheet name="More" sheetId="2" r:id="rId1"/></sheets>'),
    (b"<c ", b'<c s="1" '),
]
FOLDER = tempfile.TemporaryDirectory()
atexit.register(FOLDER.cleanup)
PATH = Path(FOLDER.name, "data")


def mutate(data, most, seed):
    """Every other time, change a whole cell, which bytes alone seldom do to any purpose."""
    if data.startswith(b"PK") and seed % 50:  # now and then the archive itself is damaged
        with suppress(Exception):  # if it already is, its parts cannot be had
            return mutate_workbook(data, random.Random(seed))[:most]
    cells = data.replace(b"\n", b",\n,").split(b",")
    if seed % 2:
        return atheris.Mutate(data, most)
    choices = [*WORDS.encode().split(), b"", *cells]
    cells[seed // 2 % len(cells)] = choices[seed // 2048 % len(choices)]
    return b",".join(cells).replace(b",\n,", b"\n")[:most]


def mutate_workbook(data, rng):
    """Change one part and pack it again, since a changed archive seldom passes its checksums."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    name = rng.choices(
        list(parts), [15 if "sheets/" in n else 1 + 2 * ("xl/" in n) for n in parts]
    )[0]
    xml, kind = parts[name], rng.randrange(8)
    if kind == 0:
        parts[name] = atheris.Mutate(xml, len(xml) + 100)
    else:
        if kind == 1:
            pattern, new = rng.choice([pair for pair in INSERTS if pair[0] in xml] or INSERTS)
        elif kind < 4:
            pattern = rng.choice([rb"<c .*?</c>", rb"<row .*?</row>", rb"<[^<>]*/>"])
            new = rng.choice([b"", rng.choice(re.findall(pattern, xml) or [b""])])
        else:
            pattern = rng.choice([rb'(?<==")[^"]*(?=")', rb"(?<=>)[^<]+(?=<)"])
            new = rng.choice(f"{FIELDS} {WORDS}".encode().split())
        spans = [found.span() for found in re.finditer(pattern, xml)] or [(0, 0)]
        start, stop = rng.choice(spans)
        parts[name] = xml[:start] + new + xml[stop:]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return packed.getvalue()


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
