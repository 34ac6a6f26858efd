"""The lines of a text file, in pieces of bounded size."""

from collections.abc import Iterator
from pathlib import Path

from ictus import IctusError
from ictus._text import open_text
from ictus_sim._cells import plain_text

MAX_LINE_CHARACTERS = 65_536
_PIECE_CHARACTERS = 1 << 19


def read_lines(path: Path) -> Iterator[tuple[int, list[str]]]:
    """Whole lines, each list with the number of its first line, counting from 1."""
    number, rest = 1, ""
    with open_text(path) as file:
        while piece := file.read(_PIECE_CHARACTERS):
            lines = (rest + plain_text(piece)).split("\n")
            if max(map(len, lines)) > MAX_LINE_CHARACTERS:
                number += next(index for index, line in enumerate(lines) if len(line) > MAX_LINE_CHARACTERS)
                raise IctusError(
                    f"{path}: line {number} is longer than the limit of {MAX_LINE_CHARACTERS:,} characters; "
                    "each sample must be one row"
                )
            rest = lines.pop()
            if lines:
                yield number, lines
            number += len(lines)
    if rest:
        yield number, [rest]


def first_lines(path: Path, most: int) -> list[str]:
    """Up to `most` lines, fewer if they are very long."""
    head: list[str] = []
    for count, (_, lines) in enumerate(read_lines(path), 1):
        head += lines
        if len(head) >= most or count == 2:
            break
    return head[:most]
