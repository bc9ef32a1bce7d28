"""Tables as ASCII LaTeX that needs the booktabs package and nothing else."""

import re
import unicodedata
from collections.abc import Sequence

from ._grid import GAP, Column, gaps, looks_numeric, panels, total_width

# About how many characters the text block of the article class holds in each size.
_SIZES = {77: r"\small", 84: r"\footnotesize", 90: r"\scriptsize\setlength{\tabcolsep}{3pt}"}
_ROWS_PER_PAGE = 42


def _pairs(characters: str, commands: str, template: str) -> dict[str, str]:
    return {char: template % name for char, name in zip(characters, commands.split(), strict=True)}


_SYMBOLS = {
    **{char: "\\" + char for char in "&%$#_{}"},
    # After \\ or a rule, a bare [ or * would be read as an argument.
    **{char: "{" + char + "}" for char in "[]*"},
    **_pairs(
        "\\~^<>|`°£€¥…–—·",
        "backslash asciitilde asciicircum less greater bar asciigrave degree sterling euro yen "
        "ellipsis endash emdash periodcentered",
        r"\text%s{}",
    ),
    **_pairs("ßæÆœŒøØłŁı†‡§", "ss ae AE oe OE o O l L i dag ddag S", r"\%s{}"),
    **_pairs(
        "αβγδεϵζηθικλμνξπρστυφϕχψωΓΔΘΛΞΠΣΦΨΩ≤≥≠≈±×→∞√∑∈",
        "alpha beta gamma delta varepsilon epsilon zeta eta theta iota kappa lambda mu nu xi pi "
        "rho sigma tau upsilon phi phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi "
        "Omega leq geq neq approx pm times to infty surd Sigma in",
        r"\ensuremath{\%s}",
    ),
    **_pairs("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0 1 2 3 4 5 6 7 8 9 -", r"\textsuperscript{%s}"),
    **_pairs("₀₁₂₃₄₅₆₇₈₉ₜ", "0 1 2 3 4 5 6 7 8 9 t", r"\textsubscript{%s}"),
    **_pairs('‘’“”"−', r"` ' `` '' \texttt{\char34} \ensuremath{-}", "{%s}"),
}
_ACCENTS = _pairs(
    "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
    "` ' ^ ~ = u . \" r H v c",
    "\\%s",
)


def escape(text: str) -> str:
    """Keep `text` as text. A character that pdflatex has no font for shows as its code point."""
    if looks_numeric(text):
        text = text.replace("-", "−")
    written = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub("-(?=-)", "-{}", written)


def _character(char: str) -> str:
    if char in _SYMBOLS or char.isascii():
        return _SYMBOLS.get(char, char)
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base != char and not marks:
        return _character(base)
    if base.isascii() and base.isalpha() and marks[0] in _ACCENTS:
        return f"{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[U+{ord(char):04X}]}}"


def table(title: str, columns: list[Column], header: bool, blocks: int) -> str:
    """Write one table, in several pieces if it is wider or longer than a page."""
    pieces = []
    for panel in panels(columns, blocks, max(_SIZES)):
        size = _SIZES[min((n for n in _SIZES if n >= total_width(panel)), default=max(_SIZES))]
        layout = "".join(
            r"@{\qquad}" * (gap > GAP) + "lr"[column.right]
            for column, gap in zip(panel, gaps(panel), strict=True)
        )
        names = [_row([column.name for column in panel]), r"\midrule"] if header else []
        rows = [_row(cells) for cells in zip(*(column.cells for column in panel), strict=True)]
        for top in range(0, max(len(rows), 1), _ROWS_PER_PAGE):
            body = [r"\toprule", *names, *rows[top : top + _ROWS_PER_PAGE], r"\bottomrule"]
            start = rf"{{{size}\begin{{tabular}}{{@{{}}{layout or 'l'}@{{}}}}"
            pieces.append("\n".join([start, *body, r"\end{tabular}}\par\medskip"]))
    heading = [rf"\textbf{{{escape(title)}}}\par\nopagebreak\smallskip"] if title else []
    return "\n".join([*heading, *pieces])


def summary(title: str, tables: Sequence[str], notes: Sequence[str]) -> str:
    """Put written tables between a title and the notes."""
    lines = [
        r"% Needs \usepackage{booktabs}",
        r"\begin{flushleft}\small\setlength{\tabcolsep}{4pt}",
        rf"{{\large\textbf{{{escape(title)}}}\par}}\nopagebreak\medskip" if title else "",
        "\n\\smallskip\n".join(tables),
        *(rf"{{\footnotesize {escape(note)}\par}}\smallskip" for note in notes),
        r"\end{flushleft}",
    ]
    return "\n".join(filter(None, lines)) + "\n"


def _row(cells: Sequence[str]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"
