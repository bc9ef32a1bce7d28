import zipfile
from datetime import date, datetime, time

import pandas as pd
import pytest

from exsmooth import read_series
from exsmooth.exceptions import ExsmoothWarning, FileFormatError, LimitError, TimeIndexWarning

openpyxl = pytest.importorskip("openpyxl")

YEARLY = [["year", "y"], *([2000 + k, 1.5 * k] for k in range(1, 9))]
VALUES = [row[1] for row in YEARLY[1:]]


@pytest.fixture
def save(tmp_path):
    def save_rows(rows, cells=(), formats=(), edit=(b"", b"")):
        book, plain, path = openpyxl.Workbook(), tmp_path / "plain.xlsx", tmp_path / "book.xlsx"
        for row in rows:
            book.active.append(row)
        for place, value in dict(cells).items():
            book.active[place] = value
        for column, shown in dict(formats).items():
            for cell in book.active[column]:
                cell.number_format = shown
        book.save(plain)
        with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w") as target:
            for name in source.namelist():
                target.writestr(name, source.read(name).replace(*edit))
        return path

    return save_rows


@pytest.mark.parametrize("filled_down", [False, True])
def test_a_date_beside_a_time(save, filled_down):
    hours = pd.date_range("2023-05-01 20:00", periods=8, freq="h")
    clocks = [(20 + k) / 24 if filled_down else time(t.hour) for k, t in enumerate(hours)]
    rows = [[date(2023, 5, t.day), clock, 5] for t, clock in zip(hours, clocks, strict=True)]
    path = save([["Date", "Time", "y"], *rows], formats={"B": "h:mm:ss"})
    assert list(read_series(path).index) == list(hours)


@pytest.mark.parametrize(("system", "first"), [(b"0", 45292), (b"1", 43830)])
def test_dates_without_a_format_count_from_the_workbooks_epoch(save, system, first):
    edit = (b"<workbookPr ", b'<workbookPr date1904="%s" ' % system)
    path = save([["Date", "y"], *([first + k, k % 2] for k in range(3))], edit=edit)
    assert list(read_series(path).index) == list(pd.date_range("2024-01-01", periods=3))


@pytest.mark.parametrize("step", [0.04166666, 0.0416667])
def test_hours_that_drift_as_they_are_filled_down(save, step):
    rows = [[45047 + k * step, k % 7] for k in range(300)]
    y = read_series(save([["when", "y"], *rows], formats={"A": "yyyy-mm-dd hh:mm"}))
    assert list(y.index) == list(pd.date_range("2023-05-01", periods=300, freq="h"))


def test_drift_in_text_is_undone_with_a_warning_and_true_fractions_stay(read):
    def index(*clocks):
        return read("when,y\n" + "".join(f"2023-05-01 {clock},5\n" for clock in clocks)).index

    with pytest.warns(TimeIndexWarning, match="drift"):
        assert list(index("01:00:00", "01:59:59.999", "02:59:59.998").hour) == [1, 2, 3]
    assert index("01:00:00.5", "02:00:00.5", "03:00:00.5")[1].microsecond == 500_000
    assert index("01:00:00", "01:00:00.001", "01:00:00.002")[1].microsecond == 1_000


@pytest.mark.parametrize(
    "rows",
    [
        [["year", "y"], [2001, "=1+1"], [2002, "=B2+1"]],
        [["y"], ["=1+1"], ["=A2+1"]],
        [["day", "y"], [datetime(2023, 1, 1), 5], ["=A2+1", 6], ["=A3+1", 4]],
        [["y", "day"], [5, datetime(2023, 1, 1)], [6, "=B2+1"], [4, "=B3+1"]],
        [["year", "y"], [2001, 5], [2002, 6], ["=A3+1", 4]],
    ],
)
@pytest.mark.parametrize("saved", [b"<v />", b"<v>0</v>"], ids=["nothing", "zero"])
def test_formulas_without_results_are_named(save, rows, saved):
    with pytest.raises(FileFormatError, match=r"line \d: '=.*no saved result"):
        read_series(save(rows, edit=(b"<v />", saved)))


def test_formulas_beside_the_values(save):
    rows = [["year", "y", "twice"], [2001, 5, "=2*B2"], [2002, 0, "=2*B3"]]
    with pytest.warns(ExsmoothWarning, match="'twice' was left out.*no saved result"):
        assert read_series(save(rows)).tolist() == [5, 0]
    assert read_series(save(rows, edit=(b"<v />", b"<v>7</v>")), "twice").tolist() == [7, 7]


@pytest.mark.parametrize("place", ["XFD1", "XFD4", "B1048576", "XFD90000"])
def test_a_far_off_cell_is_left_out(save, place):
    with pytest.warns(ExsmoothWarning, match=r"\('7'\) lies far from the table"):
        assert read_series(save(YEARLY, {place: 7})).tolist() == VALUES


def test_a_table_far_below_its_title_is_read(save):
    assert read_series(save([["Title"], *[[]] * 2000, *YEARLY])).tolist() == VALUES


def test_a_text_counts_towards_the_limit_in_each_cell_that_shows_it(save, monkeypatch):
    path = save(
        [[year, 5, "note"] for year in range(2000, 2040)],
        edit=(b'"inlineStr"><is><t>note</t></is>', b'"s"><v>0</v>'),
    )
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    main = b'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    entry = b'<Override PartName="/xl/sharedStrings.xml" ContentType="%s"/></Types>' % kind
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace(b"</Types>", entry)
    parts["xl/sharedStrings.xml"] = b"<sst %s><si><t>%s</t></si></sst>" % (main, b"note" * 2000)
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    monkeypatch.setattr("exsmooth._checks.MAX_FILE_BYTES", 100_000)
    with pytest.raises(LimitError, match="unpacks to at least"):
        read_series(path)


def test_an_empty_expanse_is_refused(save):
    with pytest.raises(LimitError, match="as far as XFD"):
        read_series(save(YEARLY, {f"XFD{row}": 1 for row in range(1, 400)}))
    with pytest.raises(FileFormatError, match="below row 1,048,576"):
        read_series(save(YEARLY, {"A999": 1}, edit=(b'999"', b'2000000000"')))
