"""The columns that the OpenBCI GUI and BrainFlow write."""

import re
from collections.abc import Sequence

import numpy as np

from ictus import IctusError
from ictus_sim._recordings.channels import other_kind
from ictus_sim._recordings.floats import Values
from ictus_sim._recordings.source import Column
from ictus_sim._recordings.tables.layout import CYTON_STEP_UV, Layout, stated_rate
from ictus_sim._recordings.tables.timing import Clock, read_clock, read_counter

# BrainFlow names neither the board nor the columns. By the number of columns: how many after the first are EEG.
_BRAINFLOW_EEG = {4: 1, 7: 4, 8: 4, 11: 8, 12: 8, 13: 8, 14: 8, 15: 4, 19: 8, 24: 8, 32: 16, 35: 32, 36: 32, 38: 32}
_BRAINFLOW_EEG |= {62: 32, 70: 64, 94: 64, 131: 128}
_UNICORN_WIDTH = 19  # its EEG starts in the first column
_CYTON_WIDTHS = (24, 32)
_GANGLION_CHANNELS = 4  # its packet numbers do not count samples


def is_openbci(preamble: str) -> bool:
    return re.search(r"%\s*(?:openbci|obci)", preamble, re.IGNORECASE) is not None


def openbci_layout(where: str, head: Values, headings: Sequence[str], preamble: str) -> Layout:
    """Every version writes the packet number, then the EEG in microvolts, then the rest."""
    width, rate_hz = head.shape[1], stated_rate(preamble)
    if stated := re.search(r"number of channels\W+(\d{1,4})", preamble, re.IGNORECASE):
        count = int(stated[1])
    else:
        count = 16 if width > 16 else 8 if width > 8 and rate_hz not in (200, 1600) else _GANGLION_CHANNELS
    if not 0 < count < width:
        raise IctusError(f"{where}: the header claims {count} channels, but the rows have only {width} columns")
    clock = next(filter(None, (_unix_clock(head, index) for index in range(count + 1, width))), None)
    columns = board_columns(width, range(1, count + 1), clock, headings)
    if count == _GANGLION_CHANNELS:
        return Layout("OpenBCI text", columns, rate_hz, clock, from_board=True)
    return Layout("OpenBCI text", columns, rate_hz, clock, read_counter(head, 0), True, CYTON_STEP_UV)


def brainflow_layout(head: Values) -> Layout | None:
    """None unless the table ends, as BrainFlow's do, with a Unix time in seconds and a marker that is mostly zero."""
    width = head.shape[1]
    clock = _unix_clock(head, width - 2) if width >= min(_BRAINFLOW_EEG) else None
    if clock is None or clock.seconds != 1 or (head[:, -1] == 0).mean() < 0.5:
        return None
    first = int(width != _UNICORN_WIDTH)
    count = _BRAINFLOW_EEG.get(width, 0)
    columns = board_columns(width, range(first, first + count), clock, ())
    if not count:
        unknown = "a BrainFlow board that ictus does not know"
        columns = [Column(f"column {index + 1}", 0, other_kind=unknown) for index in range(width)]
    if width not in _CYTON_WIDTHS:
        return Layout("BrainFlow", columns, None, clock, from_board=True)
    return Layout("BrainFlow", columns, None, clock, read_counter(head, 0), True, CYTON_STEP_UV)


def board_columns(width: int, eeg: range, clock: Clock | None, headings: Sequence[str]) -> list[Column]:
    """Channels get neutral names, since a file cannot know where the electrodes were put."""
    columns = []
    for index in range(width):
        heading = headings[index] if headings else ""
        if index in eeg:
            columns.append(Column(heading or f"ch{index - eeg.start + 1}", 0, "uV", is_eeg=True))
        else:
            role = "an index" if index == 0 else "time" if clock and index == clock.column else other_kind(heading)
            columns.append(Column(heading or f"column {index + 1}", 0, other_kind=role or "auxiliary data"))
    return columns


def _unix_clock(head: Values, column: int) -> Clock | None:
    """Times at which the host received each row, so never a steady clock."""
    if not np.mean(head[:, column] > 1e9) > 0.5 or (clock := read_clock(head, column, None, on_arrival=True)) is None:
        return None
    return clock if 1e9 < clock.first_s < 4e9 else None
