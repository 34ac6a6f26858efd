"""An event as outputs see it, and the alarms and faults that stand after it."""

import json
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from ictus._events import Event
from ictus._text import printable

# What ends each fault.
_FAULTS = {
    "signal_fault": "signal_ok",
    "channel_fault": "channel_ok",
    "link_lost": "link_back",
    "link_poor": "link_good",
    "stalled": "resumed",
    "output_failed": "output_ok",
}
_CLEARS = {end: fault for fault, end in _FAULTS.items()}
URGENT = frozenset({"alarm_on", *_FAULTS})
NEWS = frozenset(
    {*URGENT, *_CLEARS, "alarm_off", "warning_on", "warning_off", "start", "stop", "format", "caution", "clip_failed"}
)
KINDS = NEWS | {"gap", "clip_saved", "clip_deleted", "output_dropped"}

_TEXTS = {
    "start": "watching {port} ({protocol}) with the model {model}",
    "stop": "no longer watching: {reason}",
    "format": "the stream has the channels {channels} at {rate_hz:g} Hz",
    "alarm_on": "ALARM: possible seizure on {channels}, score {score:.2f}",
    "alarm_off": "alarm over ({reason}), peak score {peak:.2f}",
    "warning_on": "unconfirmed pre-seizure warning",
    "warning_off": "pre-seizure warning over",
    "signal_fault": "FAULT: no usable signal: {channels}",
    "signal_ok": "the signal is good again",
    "channel_fault": "FAULT: watching without {channels}",
    "channel_ok": "every channel is in use again",
    "link_lost": "FAULT: link lost: {reason}",
    "link_back": "the link is back",
    "link_poor": "FAULT: the link loses too much for the detector to work",
    "link_good": "the link is steady again",
    "stalled": "FAULT: the detector has stalled",
    "resumed": "the detector is running again",
    "gap": "{samples} samples lost",
    "output_failed": "FAULT: output {output} failed: {reason}",
    "output_ok": "output {output} works again",
    "output_dropped": "output {output} never got {count} of the events",
    "clip_saved": "EEG saved as {path}",
    "clip_deleted": "deleted to keep within the quota: {paths}",
    "clip_failed": "the EEG of an alarm was not saved: {reason}",
    "caution": "{message}",
}


def _in_words(value: Any) -> Any:
    if isinstance(value, dict):
        return ", ".join(f"{key} ({item})" for key, item in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


@dataclass(frozen=True, slots=True)
class Notice:
    """An event and the time of day at which it became known."""

    event: Event
    time: datetime = field(default_factory=lambda: datetime.now(UTC))

    @property
    def kind(self) -> str:
        return self.event.kind

    @property
    def is_test(self) -> bool:
        return bool(self.event.details.get("test"))

    @property
    def text(self) -> str:
        """One line for people."""
        if self.is_test:
            return "TEST of the ictus alarm, not a seizure" if self.kind == "alarm_on" else "TEST over"
        details = {key: _in_words(value) for key, value in self.event.details.items()}
        return printable(_TEXTS[self.kind].format_map(details))

    def as_json(self, **extra: object) -> str:
        """The journal's line, without its line end."""
        time = self.time.isoformat(timespec="milliseconds")
        return json.dumps({"event": self.kind, "t": round(self.event.t, 6), "time": time} | self.event.details | extra)

    def as_message(self, station: str) -> str:
        """What leaves the machine: the journal's line, whose it is, and what it means."""
        return self.as_json(station=station, text=f"{station}: {self.text}")


@dataclass(frozen=True)
class Condition:
    """What stands at one moment. `faults` holds the notice that raised each."""

    alarm: bool = False
    faults: tuple[Notice, ...] = ()

    @property
    def word(self) -> str:
        return "alarm" if self.alarm else "fault" if self.faults else "ok"

    def after(self, notice: Notice) -> "Condition":
        if notice.kind in ("alarm_on", "alarm_off"):
            return Condition(notice.kind == "alarm_on", self.faults)
        if notice.kind in _FAULTS:
            return Condition(self.alarm, (*self._without(notice, notice.kind), notice))
        if notice.kind in _CLEARS:
            return Condition(self.alarm, self._without(notice, _CLEARS[notice.kind]))
        if notice.kind == "format":  # Another stream, whose signal and losses are judged afresh.
            return Condition(self.alarm, self._without(notice, "signal_fault", "channel_fault", "link_poor"))
        return self

    def _without(self, notice: Notice, *kinds: str) -> tuple[Notice, ...]:
        output = notice.event.details.get("output")
        return tuple(
            fault for fault in self.faults if fault.kind not in kinds or fault.event.details.get("output") != output
        )
