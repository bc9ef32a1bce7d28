import csv
import io
import shutil
import subprocess
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exsmooth.report._csv import to_csv
from exsmooth.report._summary import Summary, Table, format_number

AWKWARD = '[*] <b>$x$</b> & 5% #1 a_b {c} \\d ~e ^f |g| "h" -- β* σ² ≥ −1 é 中'


def awkward_summary():
    frame = pd.DataFrame({AWKWARD: [AWKWARD, "b"], "n": [-1.5e-9, 2]}, index=[AWKWARD, "*"])
    return Summary(AWKWARD, [Table(AWKWARD, frame), Table("", pd.DataFrame())], [AWKWARD])


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (26315.477912, "26315.4779"),
        (1.974e-5, "0.00001974"),
        (-0.0, "0"),
        (np.int64(10**17), "100000000000000000"),
        (1234567890123.4, "1234567890123"),
        (1.5e20, "1.5e+20"),
        (np.nan, "."),
        (pd.NA, "."),
        (-np.inf, "-inf"),
    ],
)
def test_format_number(value, text):
    assert format_number(value) == text


@settings(derandomize=True)
@given(st.floats(-1e300, 1e300))
def test_nine_digits_are_kept(value):
    assert float(format_number(value)) == pytest.approx(value, rel=5.1e-9, abs=0)


def test_text_aligns_numbers_right_and_words_left():
    frame = pd.DataFrame(
        {"n": [1, 200], "p": ["<.0001", "0.5"], "note": ["on bound", "ok"]},
        index=pd.Index(["level", "phi"], name="Term"),
    )
    assert str(Table("Estimates", frame)).splitlines() == [
        "Estimates",
        "----------------------------",
        "Term     n       p  note",
        "----------------------------",
        "level    1  <.0001  on bound",
        "phi    200     0.5  ok",
        "----------------------------",
    ]


def test_a_list_folds_into_blocks():
    frame = pd.Series({"a": 1, "b": 2.5, "c": True}).to_frame()
    lines = str(Table("", frame, header=False, wrap=2)).splitlines()
    assert [line.split() for line in lines[1:-1]] == [["a", "1", "c", "Yes"], ["b", "2.5"]]


def test_wide_tables_and_long_notes_stay_within_100_ascii_columns():
    frame = pd.DataFrame([np.arange(30) + 1000.125], index=["row"])
    text = str(Summary("Title", [Table("Wide", frame)], ["word " * 90]))
    assert text.isascii()
    assert max(map(len, text.splitlines())) <= 100
    assert all(str(value) in text for value in frame.iloc[0])


def test_html_keeps_text_as_text():
    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.append(tag)
    parser.handle_data = texts.append
    parser.feed(awkward_summary()._repr_html_())
    assert "b" not in tags
    assert "".join(texts).count(AWKWARD) == 6
    assert max(text.count("$") for text in texts) == 1


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    body = awkward_summary().as_latex()
    assert body.isascii()
    source = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    (tmp_path / "s.tex").write_text(source % body)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-draftmode", "s.tex"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout


def test_csv_defuses_formulas_and_keeps_numbers():
    frame = pd.DataFrame({"=1+1": [-1 / 3, np.nan], "b": [" @x", "a;-b"]}, index=["-2LL", -7])
    assert list(csv.reader(io.StringIO(to_csv(frame)))) == [
        ["", "'=1+1", "b"],
        ["'-2LL", repr(-1 / 3), "' @x"],
        ["-7", "", "a;'-b"],
    ]
    summary = Summary("=a", [Table("+b", frame)], ["@c"])
    assert summary.as_csv() == f"'=a\n\n'+b\n{to_csv(frame)}\n'@c\n"
