"""An HTTP POST for each notice."""

import base64
import http.client
import socket
import string
import threading
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes, urlsplit

from ictus._errors import IctusError
from ictus._outputs.notice import Notice
from ictus._outputs.output import CallSettings, DeliveryError, Output, Site
from ictus._outputs.tls import tls_context

EXAMPLE = """\
# [[webhook]]
# url = "https://alerts.example/ictus"
# token = "change me"
"""


@dataclass(frozen=True)
class WebhookSettings(CallSettings):
    url: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    ca_file: Path | None = None


class Webhook(Output):
    """Posts JSON to one address. It follows no redirect, which would hand the token to another."""

    def __init__(self, name: str, settings: WebhookSettings, site: Site) -> None:
        self.name = name
        self.events = settings.events
        self.timeout_s = settings.timeout_s
        self._station = site.station
        try:
            url = urlsplit(settings.url.strip())
            self._host, self._port = url.hostname or "", url.port or {"http": 80, "https": 443}[url.scheme]
            if not self._host or url.scheme not in ("http", "https"):
                raise ValueError
        except (ValueError, KeyError):
            raise IctusError(f"{name}: url must look like https://HOST/PATH or http://HOST:PORT/PATH") from None
        self._target = quote((url.path or "/") + (f"?{url.query}" if url.query else ""), safe=string.punctuation)
        self._tls = tls_context(settings.ca_file) if url.scheme == "https" else None
        self._headers = {"Content-Type": "application/json", "User-Agent": "ictus"}
        if settings.token is not None:
            self._headers["Authorization"] = f"Bearer {settings.token.strip()}"
        elif url.username is not None:
            login = unquote_to_bytes(f"{url.username}:{url.password or ''}")
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"

    def send(self, notice: Notice) -> None:
        with closing(self._connection()) as connection:
            connection.request("POST", self._target, notice.as_message(self._station).encode(), self._headers)
            status = self._await_status(connection)
        if not 200 <= status < 300:
            raise DeliveryError(f"the server answered with status {status}")

    def _connection(self) -> http.client.HTTPConnection:
        if self._tls is None:
            return http.client.HTTPConnection(self._host, self._port, timeout=self.timeout_s)
        return http.client.HTTPSConnection(self._host, self._port, timeout=self.timeout_s, context=self._tls)

    def _await_status(self, connection: http.client.HTTPConnection) -> int:
        """The socket's timeout is for each read, so a server that trickles its answer has to be cut off."""
        line, late = connection.sock, threading.Event()

        def cut() -> None:
            late.set()
            with suppress(OSError):
                line.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(self.timeout_s, cut)
        timer.start()
        try:
            with connection.getresponse() as response:
                return response.status
        except (OSError, http.client.HTTPException):
            if late.is_set():
                raise TimeoutError from None
            raise
        finally:
            timer.cancel()
