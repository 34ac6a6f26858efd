"""Tables for a terminal."""

from collections.abc import Sequence

from ictus._text import printable


def text_table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns, the first to the left and the rest to the right. The first row is the header."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in (cells[0], ["-" * width for width in widths], *cells[1:])
    )
    return "\n".join(lines)
