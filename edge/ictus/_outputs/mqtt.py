"""Events and a retained status on an MQTT broker, with a last will."""

import threading
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ictus._errors import IctusError
from ictus._outputs.notice import Condition, Notice
from ictus._outputs.output import DeliveryError, Output, Site, import_extra, require_within
from ictus._outputs.tls import tls_context

EXAMPLE = """\
# [mqtt]
# host = "broker.example"
# username = "ictus"
# password = "change me"
"""
_KEEPALIVE_S = 10
_UNREACHABLE = "the broker cannot be reached; check host, port, tls and ca_file"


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


class Mqtt(Output):
    """Publishes each notice on TOPIC/event and keeps TOPIC/status true.

    A `guest` leaves the status, the will and the connection of a running station alone.
    """

    def __init__(self, name: str, settings: MqttSettings, site: Site) -> None:
        self.name = name
        self.timeout_s = settings.timeout_s
        self._settings = settings
        self._site = site
        self._topic = (settings.topic or f"ictus/{site.station}").rstrip("/")
        if set(self._topic) & set("+#"):
            raise IctusError(f"{name}: the topic {self._topic!r} holds + or #, which MQTT keeps for subscribers")
        self._started = False
        self._answered = threading.Event()
        self._problem: str | None = _UNREACHABLE
        self._connections = 0
        self._published: tuple[int, str] | None = None
        self._client = self._make_client()

    def send(self, notice: Notice) -> None:
        self._publish("event", notice.as_message(self._site.station))

    def tend(self, condition: Condition) -> None:
        self._require_connection()
        status = self._connections, condition.word  # A broken connection leaves the will in place of the status.
        if status != self._published and not self._site.guest:
            self._publish("status", condition.word, retain=True)
            self._published = status

    def close(self) -> None:
        if self._problem is None and not self._site.guest:
            with suppress(DeliveryError):
                self._publish("status", "stopped", retain=True)
        self._client.disconnect()
        self._client.loop_stop()

    def _make_client(self) -> Any:
        paho = import_extra("paho.mqtt.client", "mqtt", "python3-paho-mqtt")
        version = [paho.CallbackAPIVersion.VERSION2] if hasattr(paho, "CallbackAPIVersion") else []
        # With the same id, the broker ends a half-dead connection at once, so its will cannot follow a newer status.
        identity = f"ictus{zlib.crc32(self._topic.encode()):08x}{'test' if self._site.guest else ''}"
        client = paho.Client(*version, client_id=identity)
        if self._settings.username is not None:
            client.username_pw_set(self._settings.username, self._settings.password)
        if self._settings.tls:
            client.tls_set_context(tls_context(self._settings.ca_file))
        if not self._site.guest:
            client.will_set(f"{self._topic}/status", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, 5)
        client.on_connect = self._on_connect
        client.on_connect_fail = client.on_disconnect = self._on_loss
        return client

    def _on_connect(self, _client: object, _data: object, _flags: object, refusal: object, *_: object) -> None:
        self._connections += 1
        self._problem = None if refusal == 0 else f"the broker refused the connection ({refusal}); check the login"
        self._answered.set()

    def _on_loss(self, *_: object) -> None:
        self._problem = self._problem or _UNREACHABLE
        self._answered.set()

    def _require_connection(self) -> None:
        if not self._started:
            port = self._settings.port or (8883 if self._settings.tls else 1883)
            self._client.connect_async(self._settings.host, port, _KEEPALIVE_S)
            self._client.loop_start()
            self._started = True
            self._answered.wait(self.timeout_s)
        if problem := self._problem:
            raise DeliveryError(problem)

    def _publish(self, leaf: str, payload: str, *, retain: bool = False) -> None:
        self._require_connection()
        message = self._client.publish(f"{self._topic}/{leaf}", payload, qos=1, retain=retain)
        if message.rc != 0:
            raise DeliveryError(_UNREACHABLE)
        message.wait_for_publish(self.timeout_s)
        if not message.is_published():
            raise DeliveryError(f"the broker did not confirm a message within {self.timeout_s:g} s")
