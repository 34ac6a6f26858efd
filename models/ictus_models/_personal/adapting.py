"""Makes a personal model, and tests it on what it did not learn from."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
from scipy.special import expit

from ictus import IctusError, Model
from ictus._fixed import ONE
from ictus_models._cases import Case, Span
from ictus_models._personal.comparison import Adaptation, Standing
from ictus_models._personal.graph import corrected, general_of
from ictus_models._personal.learning import Learner, Learnt, outcome_under
from ictus_models._personal.strangers import Strangers, checksum_of, shipped_strangers
from ictus_models._personal.wearer import Heard
from ictus_models._scoring import IN_TIME_S, Outcome, Tally, Trace, seizure_free, tally, trace_of
from ictus_models._training import provenance_of

_MOST_CHANNEL_WINDOWS = 1_000_000
_MOST_FOLDS = 10
_MOST_NAMED = 3
_ORDINARY_SCORE = 0.3

_Seizure = tuple[int, Span]
"""The number of its recording, and its span."""


def personalise(
    general: Model, recordings: Sequence[tuple[Case, Trace]], strangers: Strangers | None, seed: int = 0
) -> Model:
    """Only the model, from features that are at hand."""
    heard = [Heard.by(general, case, trace) for case, trace in recordings]
    return _model(general, Learner(general, strangers, seed).learn(heard), heard, seed)


def adapt(model: Model, cases: Sequence[Case], seed: int = 0, strangers: Strangers | None = None) -> Adaptation:
    """Fit `model`, or the general model inside it, to one person. By default the `strangers` are those shipped."""
    general = general_of(model)
    suited = (strangers or shipped_strangers()).suited_to(general)
    if strangers and not suited:
        raise IctusError(f"the strangers were drawn for other features or smoothing than those of {model._source}")
    recordings = _hear(general, cases)
    learner = Learner(general, suited, seed)
    learnt = learner.learn(recordings)
    seizures = [(number, span) for number, heard in enumerate(recordings) for span in heard.case.seizures]
    folds = _folds(recordings, seizures)
    unchanged = learner.unchanged(recordings)
    before = _standing(unchanged, recordings, seizures, suited)
    after = _standing(learnt, recordings, seizures, suited)
    if len(folds) > 1:
        delays = {seizure: delay for fold in folds for seizure, delay in _left_out(learner, recordings, fold).items()}
        after = replace(after, delays=tuple(delays[seizure] for seizure in seizures))
    doubts = [doubt for number, span in seizures for doubt in _doubts(general, recordings[number], span)]
    doubts += _unlabelled_alarms(unchanged, recordings)
    if len(recordings) < len(cases):
        doubts.append(f"{len(cases) - len(recordings)} seizure-free recordings were more than adapting can hold")
    if not suited:
        doubts.append(f"there are no strangers for the features of {model._source}, so its thresholds stay, untested")
    names = [(recordings[number].case.name, span[0]) for number, span in seizures]
    return Adaptation(_model(general, learnt, recordings, seed), before, after, names, len(folds) > 1, doubts)


def _hear(general: Model, cases: Sequence[Case]) -> list[Heard]:
    """All that hold a seizure or a known false alarm, and the rest, latest first, while there is room."""
    marked = [case for case in cases if case.seizures or case.false_alarms]
    plain = [case for case in reversed(cases) if not (case.seizures or case.false_alarms)]
    recordings, room = [], _MOST_CHANNEL_WINDOWS
    for case in marked + plain:
        if room > 0 or case in marked:
            recordings.append(Heard.by(general, case, trace_of(general.pipeline, case)))
            room -= recordings[-1].logits.size
    return recordings


def _model(general: Model, learnt: Learnt, recordings: Sequence[Heard], seed: int) -> Model:
    if not (learnt.correction.seizures or learnt.correction.hush):
        raise IctusError(
            "adapting needs a labelled seizure with usable EEG, or a false alarm, and there is neither; ictus info "
            "shows the labels that were found, and --calibrate sets thresholds from seizure-free EEG"
        )
    cases = [heard.case for heard in recordings]
    made_from = [
        {
            "file": PurePath(case.name).name,
            "fingerprint": case.fingerprint,
            "seizures": case.seizures,
            "false_alarms": case.false_alarms,
        }
        for case in cases
    ]
    personal = {"general": general.name, "general_crc32": f"{checksum_of(general):08x}", "seed": seed}
    provenance = provenance_of(cases, general.provenance) | {"personal": personal | {"recordings": made_from}}
    return corrected(general, learnt.correction, f"{general.name}, adapted", provenance)


def _folds(recordings: Sequence[Heard], seizures: Sequence[_Seizure]) -> list[list[_Seizure]]:
    """Seizures to leave out together: each alone, but with any that may be the same one in another recording."""
    keys: list[Hashable] = [
        (case.fingerprint or case.name) if case.episode is None else (case.subject, case.episode)
        for case in (heard.case for heard in recordings)
    ]
    showing = Counter(key for key, heard in zip(keys, recordings, strict=True) if heard.case.seizures)
    groups: dict[Hashable, list[_Seizure]] = {}
    for number, span in seizures:
        groups.setdefault(keys[number] if showing[keys[number]] > 1 else (keys[number], span), []).append(
            (number, span)
        )
    count = min(len(groups), _MOST_FOLDS)
    return [[seizure for group in [*groups.values()][fold::count] for seizure in group] for fold in range(count)]


def _left_out(learner: Learner, recordings: Sequence[Heard], fold: Sequence[_Seizure]) -> dict[_Seizure, float | None]:
    rest = [heard.without([span for place, span in fold if place == number]) for number, heard in enumerate(recordings)]
    correction = learner.learn(rest).correction
    return {(n, span): _delay(recordings[n].case, span, outcome_under(correction, recordings[n])) for n, span in fold}


def _delay(case: Case, seizure: Span, outcome: Outcome) -> float | None:
    return tally(replace(case, seizures=[seizure]), outcome.alarms).median_latency_s


def _standing(
    learnt: Learnt, recordings: Sequence[Heard], seizures: Sequence[_Seizure], strangers: Strangers | None
) -> Standing:
    outcomes = [outcome_under(learnt.correction, heard) for heard in recordings]
    pairs = [(heard.case, outcome) for heard, outcome in zip(recordings, outcomes, strict=True)]
    own = sum((tally(case, outcome.alarms, outcome.blind) for case, outcome in pairs if not case.aside), Tally())
    logits, alarm = learnt.strangers_logits, learnt.correction.alarm
    others = strangers.false_per_day(logits, alarm) if strangers and logits is not None else None
    delays = tuple(_delay(recordings[number].case, span, outcomes[number]) for number, span in seizures)
    return Standing(delays, own.false_alarms, own.free_s / 3600, others)


def _doubts(general: Model, heard: Heard, seizure: Span) -> list[str]:
    """A wrong label teaches ordinary EEG as a seizure."""
    (onset, offset), times = seizure, heard.trace.times
    where = f"{heard.case.name}: the seizure at {onset:.0f} s"
    if not len(heard.seizure_rows(seizure)[0]):
        return [f"{where} has no usable EEG in its first minute, so nothing was learnt from it"]
    scores = heard.trace.outcome(expit(heard.logits), replace(general.alarm, resting_score=0)).scores / ONE
    if scores[(times >= onset) & (times <= offset + IN_TIME_S)].max(initial=0) < _ORDINARY_SCORE:
        return [f"{where} looks like ordinary EEG to the general model; check its label"]
    return []


def _unlabelled_alarms(general: Learnt, recordings: Sequence[Heard]) -> list[str]:
    """A seizure whose label was lost would be learnt as a false alarm, and then missed."""
    places = [
        f"{PurePath(heard.case.name).name} at {alarm.onset:.0f} s"
        for heard in recordings
        for alarm in outcome_under(general.correction, heard).alarms
        if seizure_free(heard.case, np.array([alarm.onset]), heard.trace.window_s)[0]
        and not any(start <= alarm.offset and alarm.onset <= end for start, end in heard.case.false_alarms)
    ]
    named = ", ".join(places[:_MOST_NAMED]) + f" and {len(places) - _MOST_NAMED} more" * (len(places) > _MOST_NAMED)
    return [f"alarms with no label were learnt as false: {named}; if one is a seizure, label it"] if places else []
