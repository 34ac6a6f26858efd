"""Whether fitting a model to a person helps: learn from their earlier recordings, and score their later ones."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

from ictus import IctusError, Model
from ictus_models._cases import Case
from ictus_models._jobs import run_each
from ictus_models._scoring import Tally
from ictus_models._training import PERSONAL_METHODS
from ictus_sim._datasets import Entry, time_order
from ictus_tools._evaluate.evaluation import run_models
from ictus_tools._evaluate.figures import Figures, tally_figures


def split_in_time(recordings: Sequence[tuple[Entry, Case]]) -> tuple[list[Case], list[Case]]:
    """One person's recordings, cut where half of the seizures, or without any half of the time, lie behind.

    Excerpts of one session may show the same seizure twice, so the cut never parts them.
    """
    ordered = sorted((pair for pair in recordings if pair[0].order_known), key=lambda pair: time_order(pair[0]))
    cases = [case for _, case in ordered]
    sizes = [len(case.seizures) for case in cases]
    behind = list(accumulate(sizes if any(sizes) else [case.duration_s for case in cases]))
    cuts = [cut for cut in range(1, len(cases)) if _session(ordered[cut - 1][0]) != _session(ordered[cut][0])]
    cut = min(cuts, key=lambda cut: (abs(2 * behind[cut - 1] - behind[-1]), -cut), default=0)
    return (cases[:cut], cases[cut:]) if cut else ([], [])


def _session(entry: Entry) -> object:
    # CHB-MIT and Siena names end their order with an excerpt's offset into the session's file.
    is_excerpt_order = entry.path.name.lower().startswith(("chb", "pn"))
    return entry.start_order[:-1] if is_excerpt_order and entry.start_order else time_order(entry)[:2]


def _personalise(method: str, general: Model, cases: Sequence[Case], seed: int) -> Model | None:
    try:
        return PERSONAL_METHODS[method](general, cases, seed)
    except IctusError:  # too little of this person to learn from
        return None


def evaluate_personal(
    method: str, general: Mapping[str, Model], recordings: Sequence[tuple[Entry, Case]], seed: int, **options: Any
) -> Figures:
    """The totals of the general and of the personal models on the same later recordings."""
    splits = {name: split_in_time([pair for pair in recordings if pair[1].subject == name]) for name in sorted(general)}
    splits = {name: split for name, split in splits.items() if split[0]}
    made = run_each(method, _personalise, ((method, general[name], splits[name][0], seed) for name in splits))
    personal = {name: model for name, model in zip(splits, made, strict=True) if model}
    if not personal:
        raise IctusError(f"no subject has recordings in a known order, with enough in the earlier ones to {method}")
    later = [case for name in personal for case in splits[name][1] if not case.aside]
    runs = [
        run_models(method, [(models[case.subject], case) for case in later], set(), **options)
        for models in (general, personal)
    ]
    totals = [sum((result.tally for result in run.results), Tally()) for run in runs]
    return {
        "general": tally_figures(totals[0]),
        "personal": tally_figures(totals[1]),
        "verdict": _verdict(*totals),
        "subjects": sorted(personal),
    }


def _verdict(general: Tally, personal: Tally) -> str:
    found, false = personal.found_in_time - general.found_in_time, personal.false_alarms - general.false_alarms
    better, worse = found > 0 or false < 0, found < 0 or false > 0
    word = {(True, False): "helps", (False, True): "harms", (True, True): "is a trade"}.get((better, worse))
    return f"Here it {word or 'makes no difference'}: {found:+} seizures found in time, {false:+} false alarms."
