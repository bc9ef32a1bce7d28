"""One self-contained HTML page, and its parts. Text is escaped; `parts` are HTML already."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING, NamedTuple

from ._style import PHONE, STYLE

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def html_page(title: str, parts: Iterable[str]) -> str:
    """Return a page that refers to no other file. It is ASCII, so any encoding can save it."""
    page = _PAGE.format(title=escape(title), style=STYLE, body="\n".join(parts))
    return page.encode("ascii", "xmlcharrefreplace").decode()


def lead(text: str) -> str:
    """Write the paragraph that a reader sees first."""
    return f'<p class="lead">{escape(text)}</p>'


def note(text: str) -> str:
    """Write a remark in small type."""
    return f'<p class="note">{escape(text)}</p>'


def bullets(texts: Iterable[str]) -> str:
    """Write a list."""
    return f"<ul>{''.join(f'<li>{escape(text)}</li>' for text in texts)}</ul>"


def section(heading: str, *parts: str, new_page: bool = False) -> str:
    """Put parts under a heading."""
    start = '<section class="new-page">' if new_page else "<section>"
    return "\n".join([start, f"<h2>{escape(heading)}</h2>", *parts, "</section>"])


def folded(heading: str, *parts: str) -> str:
    """Put parts behind a line that opens to show them."""
    return f'<details class="fold"><summary>{escape(heading)}</summary>{"".join(parts)}</details>'


def side_by_side(left: str, right: str) -> str:
    """Set two parts in columns where there is room."""
    return f'<div class="columns"><div>{left}</div><div>{right}</div></div>'


def table(
    head: Sequence[str], rows: Iterable[Sequence[str]], remark: str, *, times: bool = False
) -> str:
    """Write a table of numbers, whose first column holds names or else `times`."""

    def cell(text: str) -> str:
        # A time may break only between its words, and a name anywhere.
        return f"<td>{escape(text).replace(' ', ' <wbr>') if times else escape(text)}</td>"

    names = "".join(f"<th>{escape(name)}</th>" for name in head)
    body = "".join(f"<tr>{''.join(map(cell, row))}</tr>" for row in rows)
    whole = f"<table><thead><tr>{names}</tr></thead><tbody>{body}</tbody></table>"
    return f'<div class="numbers {"times" if times else "names"}">{whole}</div>{note(remark)}'


class Entry(NamedTuple):
    """A line of an overview, which opens to show more. `chart` and `more` are HTML."""

    name: str
    tags: Sequence[str]
    chart: str
    figures: dict[str, str]  # by their captions
    more: str


def overview(entries: Iterable[Entry]) -> str:
    """Write a line for each of many series."""
    return "\n".join(map(_entry, entries))


def _entry(entry: Entry) -> str:
    tags = "".join(f' <span class="tag">{escape(tag)}</span>' for tag in entry.tags)
    figures = "".join(
        f'<span class="figure"><small>{escape(caption)}</small>{escape(value)}</span>'
        for caption, value in entry.figures.items()
    )
    name = f'<span class="name"><bdi>{escape(entry.name)}</bdi>{tags}</span>'
    line = f"<summary>{name}{entry.chart}{figures}</summary>"
    return f'<details class="entry">{line}{entry.more}</details>'


def figure(wide: "Figure", narrow: "Figure | None" = None) -> str:
    """Embed and close a figure, and any other drawing of it that suits a phone."""
    description = escape(str(wide.get_label() or "Figure"))
    width = round(110 * wide.get_figwidth())
    other = "" if narrow is None else f'<source media="{PHONE}" srcset="{_data(narrow)}">'
    image = f'<img alt="{description}" width="{width}" src="{_data(wide)}">'
    return f"<figure><picture>{other}{image}</picture></figure>"


def _data(drawing: "Figure") -> str:
    from matplotlib.pyplot import close

    buffer = io.BytesIO()
    drawing.savefig(buffer, format="png", dpi=180, metadata={"Software": None})
    close(drawing)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
