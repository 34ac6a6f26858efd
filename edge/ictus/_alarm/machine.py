"""The state machine that starts and ends alarms and signal faults. Callers leave room for `EVENTS_A_WINDOW`."""

from ictus._alarm.layout import (
    ALARM_OFF,
    ALARM_ON,
    BY_FAULT,
    BY_GAP,
    EVENTS_A_WINDOW,
    GAP,
    NO_SCORE,
    QUIET,
    SIGNAL_FAULT,
    SIGNAL_OK,
    Deciding,
)
from ictus._alarm.pooling import pool, remember
from ictus._fixed import Ints, copy, int64, kernel
from ictus._quality import POP


@kernel
def _has_room(d: Deciding) -> bool:
    return d.state[0].events + EVENTS_A_WINDOW <= len(d.events)


@kernel
def _announce(d: Deciding, kind: int, now: int, value: int, detail: int) -> None:
    event = d.events[d.state[0].events]
    event.kind, event.time, event.value, event.detail = kind, now, value, detail
    d.state[0].events += 1


@kernel
def close(d: Deciding, now: int, reason: int) -> int:
    """Forget the scores so far and end any alarm, with no refractory time: the seizure may still be going on."""
    state = d.state[0]
    if state.on:
        _announce(d, int64(ALARM_OFF), now, state.peak, reason)
    state.on, state.score, state.streak = 0, NO_SCORE, 0
    for turn in range(len(d.recent)):
        d.recent[turn] = d.rules[0].resting
    for channel in range(len(d.channel_recent)):
        for turn in range(d.channel_recent.shape[1]):
            d.channel_recent[channel, turn] = d.rules[0].resting
    return 0


@kernel
def _fault_after(d: Deciding, patience: int, now: int, cause: int) -> None:
    state = d.state[0]
    if not state.faulty and now - state.scored_at - state.lost >= patience:
        state.faulty = 1
        _announce(d, int64(SIGNAL_FAULT), now, int64(0), cause)
        close(d, now, int64(BY_FAULT))


@kernel
def note_gap(d: Deciding, now: int, samples: int, bridged: int) -> None:
    """Gaps too long to bridge, and so frequent that no window fills, are a fault."""
    _announce(d, int64(GAP), now, samples, bridged)
    if not bridged:
        _fault_after(d, d.rules[0].patience, now, int64(BY_GAP))
        d.state[0].lost += samples
        if d.state[0].lost > d.rules[0].passing:
            close(d, now, int64(BY_GAP))


@kernel
def decide(d: Deciding, now: int, scores: Ints, qualities: Ints) -> int:
    """Take the window that ends `now`, and return its smoothed score."""
    rules, state = d.rules[0], d.state[0]
    pooled, size = pool(d, scores, qualities)
    if size == 0:
        patience = rules.fault_after
        for channel in range(len(qualities)):
            patience = rules.patience if qualities[channel] == POP else patience
        copy(qualities, d.channel_notes[state.events])
        _fault_after(d, patience, now, int64(BY_FAULT))
        return NO_SCORE
    state.scored_at, state.lost = now, 0
    if state.faulty:
        state.faulty = 0
        _announce(d, int64(SIGNAL_OK), now, int64(0), int64(0))
    state.score = remember(d.recent, state.turn, pooled)
    state.turn = (state.turn + 1) % len(d.recent)
    if state.on:
        state.peak = max(state.peak, state.score)
        state.streak = state.streak + 1 if state.score < rules.release else 0
        if state.streak >= rules.release_windows:
            state.on, state.streak, state.ready_at = 0, 0, now + rules.refractory
            _announce(d, int64(ALARM_OFF), now, state.peak, int64(QUIET))
    else:
        # The streak goes on through the refractory time, so a seizure that outlasts it alarms at its end.
        state.streak = state.streak + 1 if state.score >= rules.threshold else 0
        if state.streak >= rules.persistence and now >= state.ready_at:
            state.on, state.streak, state.peak = 1, 0, state.score
            copy(d.ranked, d.channel_notes[state.events])
            _announce(d, int64(ALARM_ON), now, state.score, size)
    return state.score


@kernel
def decide_windows(times: Ints, scores: Ints, qualities: Ints, smoothed: Ints, d: Deciding) -> int:
    """`decide` for as many windows as there is room for the events of; returns their number."""
    done = int64(0)
    while done < len(times) and _has_room(d):
        smoothed[done] = decide(d, times[done], scores[done], qualities[done])
        done += 1
    return done
