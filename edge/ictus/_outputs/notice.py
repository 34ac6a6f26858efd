"""An event as outputs see it, and the alarms and faults that stand after it."""

import json
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from ictus._events import Event
from ictus._text import printable

# What ends each fault. Nothing ends `model_failed`: the model is tried again only at the next start.
FAULTS = {
    "signal_fault": "signal_ok",
    "channel_fault": "channel_ok",
    "link_lost": "link_back",
    "link_poor": "link_good",
    "stalled": "resumed",
    "output_failed": "output_ok",
}
# The subject of each end is what it ends.
ENDS = {end: fault for fault, end in FAULTS.items()} | {
    "alarm_off": "alarm_on",
    "warning_off": "warning_on",
    "contact_ok": "poor_contact",
}
URGENT = frozenset({"alarm_on", "model_failed", *FAULTS})
NEWS = frozenset(
    {*URGENT, *FAULTS.values(), "alarm_off", "warning_on", "warning_off", "start", "stop", "format", "caution"}
    | {"clip_failed"}
)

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
    "link_poor": "FAULT: too little EEG comes over the link for the detector to work",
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
    "model_failed": "FAULT: a model did not load, so {instead}: {reason}",
    "poor_contact": "poor contact, still scored: heavy mains hum on {channels}",
    "contact_ok": "the heavy hum is gone",
    "marked": "marked by {by}: {what}",
    "acknowledged": "acknowledged by {by}",
}
KINDS = frozenset(_TEXTS)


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
    def subject(self) -> tuple[str, object]:
        """Notices on one subject outdate each other, as a fault and its end do."""
        return ENDS.get(self.kind, self.kind), self.event.details.get("output")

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
    """What stands at one moment."""

    alarm: bool = False
    faults: tuple[Notice, ...] = ()
    """The notice that raised each."""
    scoring: bool = False
    """False at the start and whenever the latest score is old."""
    poor_contact: tuple[str, ...] = ()
    unanswered: bool = False
    """There has been an alarm since anyone last acknowledged, though it may be over."""
    answer: Notice | None = None
    """The latest `acknowledged`, until the next alarm or fault."""

    @property
    def word(self) -> str:
        return "alarm" if self.alarm else "fault" if self.faults else "ok"

    @property
    def acknowledged(self) -> bool:
        return self.answer is not None

    @property
    def is_watching(self) -> bool:
        """Enough is being scored, on some channels at least, for a seizure to be found."""
        return self.scoring and not any(fault.kind in ("signal_fault", "link_poor") for fault in self.faults)

    def after(self, notice: Notice) -> "Condition":
        kind = notice.kind
        if kind == "alarm_on":
            return replace(self, alarm=True, unanswered=True, answer=None)
        if kind == "alarm_off":
            return replace(self, alarm=False)
        if kind == "acknowledged":
            return replace(self, unanswered=False, answer=notice)
        if kind in ("poor_contact", "contact_ok"):
            return replace(self, poor_contact=tuple(notice.event.details.get("channels", ())))
        if kind in URGENT or kind in ENDS:
            others = tuple(fault for fault in self.faults if fault.subject != notice.subject)
            return (
                replace(self, faults=others) if kind in ENDS else replace(self, faults=(*others, notice), answer=None)
            )
        return self
