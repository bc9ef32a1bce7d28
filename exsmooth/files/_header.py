"""Which of the rows above the data name the columns."""

from .._checks import warn
from ..exceptions import ExsmoothWarning
from ..series.spelling._cell import plain, time_role
from ._cells import COMMENT, Row, Rows, is_datum, is_formula
from ._clues import YEAR, hints, is_spelled, times_among
from ._numbers import is_amount
from ._table import is_void


def find_header(source: Rows, shapes: dict[int, str], data: list[int]) -> tuple[int | None, int]:
    """Give the positions of the header, if there is one, and of the first row of data.

    `shapes` has a letter for each cell of a row in the columns of `data`: d for data, t for text
    and a space for none.
    """
    rows = source.cells
    first = max(shapes, key=lambda i: shapes[i].count("d"))  # the first complete row
    labels = {rows[i][0] for i in shapes if i > first}

    def is_header(i: int) -> bool:
        if "d" not in shapes[i]:
            return "t" in shapes[i]
        # Names may be numbers, as in "month,2023,2024", or in pandas' ",0".
        corner = rows[i][0]
        if is_formula(corner) and set(shapes[i][1:]) == {"t"}:
            return True
        if corner in labels or any(map(str.isdigit, corner)):
            return False
        # A unit such as "t" or "Index" stands in the rows below as well; a name does not.
        below = next((rows[k] for k in shapes if k > i), rows[i])
        named = len(rows[i]) > 1 and any(map(time_role, set(rows[i]) - set(below)))
        across = i < first and bool(times_among(rows[i], False))
        return shapes[i][0] == "t" or named or across or rows[i] == ("", "0")

    def rank(i: int) -> tuple[int, ...]:
        row = rows[i]
        # A filter or a fact about the file is a pair of cells, as in "Released,2024-01-05".
        pair = sum(map(bool, row)) == 2 and len(rows[first]) > 1
        # Above amounts, a word such as "Quarter" tells their frequency, and names no time.
        timed = len(row) > 1 and any(
            (time_role(name) or hints(name))
            and (j <= data[0] or YEAR.fullmatch(cell) or not is_amount(cell))
            for j, (name, cell) in enumerate(zip(row, rows[first], strict=False))
        )
        names = len({row[j] for j in data if 0 < j < len(row)})
        return (
            not COMMENT.match(row[0]),
            len(shapes[i].rstrip()),
            not pair or all(map(any, rows[i:first])),
            timed,
            not (pair and is_spelled(row[1])),
            names,
            # Of rows that do equally well the first is the header, unless it could be a title.
            len(data) > 1 and (names > 1 or not row[0]),
        )

    ranks = {i: rank(i) for i in shapes if i <= first and is_header(i)}
    if not ranks:
        start = next(i for i in shapes if "d" in shapes[i])
        while start and any(rows[start - 1]) and is_void(rows[start - 1]):
            start -= 1
        return None, start
    header = max(ranks, key=lambda i: (ranks[i], -i if ranks[i][-1] else i))
    if 2 * len(shapes[header].replace(" ", "")) <= len(data) and times_among(rows[first], False):
        return first, first + 1  # what stands above the times is a title
    if len(data) > 1:
        # Text below the header is more header, such as units. One cell alone is a title.
        start = 1 + max(i for i in ranks if i == header or "d" not in shapes[i])
        described = (i for i in range(start, len(rows)) if not _describes(rows[i], data))
        start = next(described, start)
        while header + 1 < start < first and start in ranks:
            warn(
                f"Line {source.lines[start]} ({rows[start][data[0]][:40]!r}) is taken as a part of "
                "the header. If it holds values, give it its time.",
                ExsmoothWarning,
            )
            start += 1
        return header if any(rows[header][1:]) else None, start
    if ranks.get(header - 1) == ranks[header] and " " not in rows[header - 1][data[0]]:
        warn(
            f"Line {source.lines[header]} is taken as the header and the line above as a title. "
            "If it is a value, correct it; if not, leave a blank line below the title.",
            ExsmoothWarning,
        )
    return header, header + 1


def _describes(row: Row, data: list[int]) -> bool:
    """Say whether a row below the header holds units or remarks, as ",2020=100" does."""
    lead, *others = (row[j] if j < len(row) else "" for j in data)
    if any(map(str.isdigit, lead)) or any(map(is_formula, row)):
        return False
    return lead.endswith(":") or not any(map(is_amount if lead else is_datum, others))


def column_names(top: list[Row], header: int, wanted: list[str]) -> list[str]:
    """Name the columns by the `header` and, where that falls short, by the rest of the `top`.

    A column that alone has one of the `wanted` names in any of those rows goes by that name.
    """
    stack: list[list[str]] = []
    width = len(top[header])
    for i, row in enumerate(top):
        cells = [" ".join(cell.split()) for cell in row[:width]] + [""] * (width - len(row))
        if i == header:
            names, chosen = cells, [len(stack)]
        elif not any(row) or COMMENT.match(row[0]):
            continue
        elif i < header and any(row[1:]):  # a heading may span several columns
            for j in range(2, width):
                cells[j] = cells[j] or cells[j - 1]
        stack.append(cells)
    columns = list(zip(*stack, strict=True))
    names = [
        name or next(filter(hints, cells), "") for name, cells in zip(names, columns, strict=True)
    ]

    def joined(rows: list[int]) -> list[str]:
        return [
            " / ".join(filter(None, (cells[k] for k in sorted(rows))))
            if name and not hints(name)
            else name
            for name, cells in zip(names, columns, strict=True)
        ]

    for k in sorted(range(len(stack)), key=lambda k: abs(k - chosen[0])):
        if len(set(joined([*chosen, k]))) > len(set(joined(chosen))):
            chosen.append(k)
    names = joined(chosen)
    for name in {*map(plain, wanted)} - {*map(plain, names)}:
        found = [(j, c) for j, cells in enumerate(columns) for c in {*cells} if plain(c) == name]
        # In the first column it would be a title, or the label of a row of the header.
        if len(found) == 1 and found[0][0] and not name.isdecimal():
            names[found[0][0]] = found[0][1]
    return names
