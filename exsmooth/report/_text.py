"""Tables as plain text. The rules are ASCII, so that any console can print them."""

import textwrap
from collections.abc import Sequence

from ._grid import Column, gaps, panels, text_width, total_width

WIDTH = 100


def table(title: str, columns: list[Column], header: bool, blocks: int) -> str:
    """Write one table under its title."""
    parts = ["\n".join(_lines(panel, header)) for panel in panels(columns, blocks, WIDTH)]
    return "\n".join([*textwrap.wrap(title, WIDTH), "\n\n".join(parts)])


def summary(title: str, tables: Sequence[str], notes: Sequence[str]) -> str:
    """Put written tables between a title and the notes."""
    heading = textwrap.wrap(title, WIDTH)
    lines = [*heading, *"\n".join(tables).splitlines()]
    width = min(max([60, *map(text_width, lines)]), WIDTH)
    wrapped = [
        textwrap.fill(note, max(width, 78), subsequent_indent="  ", break_on_hyphens=False)
        for note in notes
    ]
    parts = ["\n".join([*heading, "=" * width]) if heading else "", *tables, "\n".join(wrapped)]
    return "\n\n".join(filter(None, parts))


def _lines(columns: list[Column], header: bool) -> list[str]:
    padded = [_padded(column, gap) for column, gap in zip(columns, gaps(columns), strict=True)]
    rows = ["".join(row).rstrip() for row in zip(*padded, strict=True)]
    rule = "-" * total_width(columns)
    return [rule, *([*rows[:1], rule] if header else []), *rows[1:], rule]


def _padded(column: Column, gap: int) -> list[str]:
    width = column.width
    fills = ((text, " " * (width - text_width(text))) for text in [column.name, *column.cells])
    return [" " * gap + (fill + text if column.right else text + fill) for text, fill in fills]
