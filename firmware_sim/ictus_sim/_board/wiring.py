"""Which of a recording's channels a board with too few inputs is wired to."""

from collections.abc import Sequence

from ictus._montage import derive_montage, inputs_of

# Left and right together; temporal first, since most focal seizures start there.
_PREFERRED = (
    ("F7-T7", "F8-T8"),
    ("T7-P7", "T8-P8"),
    ("C3-P3", "C4-P4"),
    ("Fp1-F3", "Fp2-F4"),
    ("P7-O1", "P8-O2"),
    ("F3-C3", "F4-C4"),
    ("Fp1-F7", "Fp2-F8"),
    ("P3-O1", "P4-O2"),
)


def choose_inputs(labels: Sequence[str], slots: int) -> list[int]:
    """All channels if they fit; else those that give a montage spread over both sides."""
    if len(labels) <= slots:
        return list(range(len(labels)))
    montage = {channel.label: channel for channel in derive_montage(labels)}
    chosen: set[int] = set()
    for sides in _PREFERRED:
        more = chosen | set(inputs_of([montage[label] for label in sides if label in montage]))
        if len(more) <= slots:
            chosen = more
    others = [index for index in range(len(labels)) if index not in chosen]
    room = slots - len(chosen)
    return sorted(chosen | {others[step * len(others) // room] for step in range(room)})
