"""Cuts one person's recordings into what is known and what comes later."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby

from ictus_models._cases import Case

Split = tuple[list[Case], list[Case]]


def episodes_of(cases: Sequence[Case]) -> list[list[Case]]:
    """In time order, without the recordings whose time is unknown."""
    timed = sorted((case for case in cases if case.episode is not None), key=lambda case: case.episode or 0)
    return [list(episode) for _, episode in groupby(timed, lambda case: case.episode)]


def _seizures_in(episode: Sequence[Case]) -> tuple[str, int]:
    """The data set that shows the most of them, and how many. Another may show the same ones again."""
    counts = Counter(case.dataset for case in episode for _ in case.seizures)
    return counts.most_common(1)[0] if counts else ("", 0)


def split_after(cases: Sequence[Case], known: int) -> Split:
    """Up to the `known`th seizure, or the last but one; and all after it. No episode is on both sides, unless it is
    a single recording, which is then cut between two seizures.
    """
    episodes = episodes_of(cases)
    sizes = [_seizures_in(episode)[1] for episode in episodes]
    divisible = [size if len(episode) == 1 else min(size, 1) for episode, size in zip(episodes, sizes, strict=True)]
    last = max((number for number, size in enumerate(sizes) if size), default=0)
    wanted = min(known, sum(sizes[:last]) + sum(divisible[last:]) - 1)
    earlier: list[Case] = []
    later: list[Case] = []
    for episode, size in zip(episodes, sizes, strict=True):
        if wanted <= 0:
            later += episode
        elif size <= wanted:
            earlier += episode
        elif len(episode) == 1:
            before, after = _cut(episode[0], wanted)
            earlier.append(before)
            later.append(after)
        else:
            dataset = _seizures_in(episode)[0]
            for case in episode:
                room = wanted - sum(len(taken.seizures) for taken in earlier if taken.episode == case.episode)
                if case.dataset == dataset and case.seizures and room:
                    earlier.append(case if len(case.seizures) <= room else _cut(case, room)[0])
        wanted -= size
    return earlier, later


def _cut(case: Case, known: int) -> tuple[Case, Case]:
    time = (case.seizures[known - 1][1] + case.seizures[known][0]) / 2
    return (
        replace(case, seizures=case.seizures[:known], unjudged=[*case.unjudged, (time, case.duration_s)]),
        replace(case, seizures=case.seizures[known:], unjudged=[*case.unjudged, (0, time)]),
    )


def split_in_half(cases: Sequence[Case]) -> Split:
    """Between episodes, where half of the seizures, or without any half of the time, lie behind."""
    episodes = episodes_of(cases)
    sizes: list[float] = [_seizures_in(episode)[1] for episode in episodes]
    behind = list(accumulate(sizes if any(sizes) else [sum(c.duration_s for c in episode) for episode in episodes]))
    cut = min(range(1, len(episodes)), key=lambda cut: (abs(2 * behind[cut - 1] - behind[-1]), -cut), default=0)
    return [c for episode in episodes[:cut] for c in episode], [c for episode in episodes[cut:] for c in episode]
