"""Tables as HTML that suits light and dark pages and styles nothing but itself."""

import html
from collections.abc import Sequence

from ._grid import GAP, Column, fold, gaps

# Colours are inherited or translucent grey. The selectors are long enough to outrank Jupyter's.
_STYLE = """\
div.exsmooth {line-height: 1.4; font-variant-numeric: tabular-nums}
div.exsmooth .es-title {font-size: 1.2em; font-weight: 600; margin: .4em 0 .6em}
div.exsmooth .es-scroll {overflow-x: auto; margin: 0 0 1.2em}
div.exsmooth .es-scroll table {width: auto; margin: 0; table-layout: auto; font-size: .95em;
  color: inherit; border-collapse: collapse; border: 0; border-block: 1.5px solid #888}
div.exsmooth .es-scroll caption {caption-side: top; text-align: left; white-space: nowrap;
  font-weight: 600; color: inherit; padding: 0 0 .3em}
div.exsmooth .es-scroll table tr {background: none}
div.exsmooth .es-scroll table tbody tr:nth-child(even) {background: #8881}
div.exsmooth .es-scroll table tbody tr:hover {background: #8883}
div.exsmooth .es-scroll table :is(th, td) {padding: .2em .7em; border: 0; max-width: none;
  text-align: left; white-space: nowrap; font-weight: 400}
div.exsmooth .es-scroll table thead th {font-weight: 600; border-bottom: 1px solid #888}
div.exsmooth .es-scroll table .es-number {text-align: right}
div.exsmooth .es-scroll table .es-block {padding-left: 2.5em}
div.exsmooth .es-note {font-size: .9em; opacity: .8; max-width: 52em; margin: .3em 0}"""


def escape(text: str) -> str:
    """Keep `text` as text. MathJax does not look for a closing $ beyond a tag."""
    return html.escape(text).replace("$", "<span>$</span>")


def table(title: str, columns: list[Column], header: bool, blocks: int) -> str:
    """Write one table, to be passed to `summary`."""
    columns = fold(columns, blocks)
    names, cells = [], []
    for column, gap in zip(columns, gaps(columns), strict=True):
        style = ' class="es-number"' if column.right else ' class="es-block"' if gap > GAP else ""
        start, end = ('th scope="row"', "th") if column.stub else ("td", "td")
        names.append(f'<th scope="col"{style}>{escape(column.name)}</th>')
        cells.append([f"<{start}{style}>{escape(cell)}</{end}>" for cell in column.cells])
    lines = [
        '<div class="es-scroll"><table>',
        f"<caption>{escape(title)}</caption>" if title else "",
        f"<thead><tr>{''.join(names)}</tr></thead>" if header else "",
        "<tbody>",
        *(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True)),
        "</tbody></table></div>",
    ]
    return "\n".join(filter(None, lines))


def summary(title: str, tables: Sequence[str], notes: Sequence[str]) -> str:
    """Put written tables between a title and the notes, with their style sheet."""
    lines = [
        '<div class="exsmooth tex2jax_ignore mathjax_ignore">',
        f"<style>\n{_STYLE}\n</style>",
        f'<div class="es-title">{escape(title)}</div>' if title else "",
        *tables,
        *(f'<p class="es-note">{escape(note)}</p>' for note in notes),
        "</div>",
    ]
    return "\n".join(filter(None, lines))
