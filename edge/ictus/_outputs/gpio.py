"""A buzzer, an LED and an acknowledge button on the board's pins."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ictus._errors import IctusError
from ictus._outputs.notice import URGENT, Condition, Notice
from ictus._outputs.output import Output, Site, import_extra, require_within

EXAMPLE = """\
# [gpio]                      # BCM numbers
# buzzer_pin = 17
# led_pin = 27
# button_pin = 22             # to ground; acknowledges
"""
_LAST_GPIO = 27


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


class _Rhythm(NamedTuple):
    on_s: float
    every_s: float

    def is_on(self, now: float) -> bool:
        return now % self.every_s < self.on_s


_STEADY, _OFF = _Rhythm(1, 1), _Rhythm(0, 1)
_FAULT = _Rhythm(0.5, 1)
_HEARTBEAT = _Rhythm(0.15, 3)  # A dark LED then means a dead station, not a quiet night.


class Gpio(Output):
    """An alarm is steady and a fault pulses.

    With a button, an alarm sounds until it is pressed, even if the seizure is over. A press silences the buzzer until
    something new happens, or for `remind_s` if the alarm or fault still stands.
    """

    events = URGENT
    tend_every_s = 0.05

    def __init__(
        self, name: str, settings: GpioSettings, site: Site, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.name = name
        self._settings = settings
        self._clock = clock
        self._unanswered = False
        self._silent_until = 0.0
        self._devices: list[Any] = []
        gpiozero = import_extra("gpiozero", "gpio", "python3-gpiozero")
        self._buzzer = self._claim(gpiozero.OutputDevice, settings.buzzer_pin, active_high=settings.active_high)
        self._led = self._claim(gpiozero.OutputDevice, settings.led_pin, active_high=settings.active_high)
        self._button = self._claim(gpiozero.Button, settings.button_pin, bounce_time=0.02)
        if self._button is not None:
            self._button.when_pressed = self._acknowledge

    def send(self, notice: Notice) -> None:
        self._silent_until = 0.0
        if notice.kind == "alarm_on":
            self._unanswered = self._button is not None

    def tend(self, condition: Condition) -> None:
        now = self._clock()
        rhythm = _STEADY if condition.alarm or self._unanswered else _FAULT if condition.faults else None
        if self._buzzer is not None:
            self._buzzer.value = now >= self._silent_until and (rhythm or _OFF).is_on(now)
        if self._led is not None:
            self._led.value = (rhythm or _HEARTBEAT).is_on(now)

    def close(self) -> None:
        for device in self._devices:
            device.close()

    def _acknowledge(self) -> None:
        self._unanswered = False
        self._silent_until = self._clock() + self._settings.remind_s

    def _claim(self, device_type: Callable[..., Any], pin: int | None, **options: object) -> Any:
        if pin is None:
            return None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # One for each pin library that gpiozero tries and lacks.
                self._devices.append(device_type(pin, **options))
        except Exception as error:  # Each pin library has errors of its own.
            self.close()
            raise IctusError(
                f"{self.name}: GPIO {pin} cannot be used: {error}. It takes a Raspberry Pi with lgpio "
                "(python3-lgpio), a user in the group gpio, and no running ictus that holds the pin"
            ) from error
        return self._devices[-1]
