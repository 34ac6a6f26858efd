"""The settings of each kind of output, apart from the outputs so that reading a config imports no library."""

from dataclasses import dataclass, field
from pathlib import Path

from ictus._errors import IctusError
from ictus._outputs.notice import KINDS, NEWS

_LAST_GPIO = 27


def require_within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise IctusError(f"{name} must be from {low:g} to {high:g}, not {value:g}")


@dataclass(frozen=True)
class GpioSettings:
    buzzer_pin: int | None = None
    led_pin: int | None = None
    button_pin: int | None = None
    active_high: bool = True
    remind_s: float = 600.0

    def __post_init__(self) -> None:
        if self.buzzer_pin is None and self.led_pin is None:
            raise IctusError("give buzzer_pin, led_pin or both")
        pins = [pin for pin in (self.buzzer_pin, self.led_pin, self.button_pin) if pin is not None]
        for pin in pins:
            require_within("a pin, by its BCM number,", pin, 0, _LAST_GPIO)
        if len(set(pins)) < len(pins):
            raise IctusError("the buzzer, the LED and the button each need a pin of their own")
        require_within("remind_s", self.remind_s, 1, 86_400)


@dataclass(frozen=True)
class MqttSettings:
    host: str
    port: int | None = None
    topic: str | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: Path | None = None
    timeout_s: float = 10.0

    def __post_init__(self) -> None:
        if not self.host or set(self.host) & set("/@ ") or self.host.count(":") == 1:
            raise IctusError("host is a bare name or address; port, username, password and tls have their own keys")
        if self.port is not None:
            require_within("port", self.port, 1, 65_535)
        if self.password is not None and self.username is None:
            raise IctusError("a password needs a username")
        if self.ca_file is not None and not self.tls:
            raise IctusError("ca_file needs tls = true")
        require_within("timeout_s", self.timeout_s, 0.1, 3600)


@dataclass(frozen=True, kw_only=True)
class _CallSettings:
    events: tuple[str, ...] = tuple(sorted(NEWS))
    timeout_s: float = 10.0

    def __post_init__(self) -> None:
        if unknown := [kind for kind in self.events if kind not in KINDS]:
            raise IctusError(f"events: there is no event {unknown[0]!r}; choose from {', '.join(sorted(KINDS))}")
        if not self.events:
            raise IctusError("events is empty, so nothing would be sent; leave it out to send alarms and faults")
        require_within("timeout_s", self.timeout_s, 0.1, 3600)


@dataclass(frozen=True)
class WebhookSettings(_CallSettings):
    url: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    ca_file: Path | None = None


@dataclass(frozen=True)
class CommandSettings(_CallSettings):
    run: tuple[str, ...] = field(repr=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.run:
            raise IctusError('run is empty; give a program and its arguments, such as ["aplay", "alarm.wav"]')
