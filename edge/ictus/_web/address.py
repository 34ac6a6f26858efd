"""Where a page listens, and what to type to get there."""

import fcntl
import re
import socket
import struct
from contextlib import suppress
from typing import NamedTuple

from ictus._errors import IctusError

LOOPBACK = "127.0.0.1"
_SIOCGIFADDR = 0x8915


class Address(NamedTuple):
    """Port 0 is any free one."""

    host: str = LOOPBACK
    port: int = 0

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(text: str) -> Address:
    match = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]:|([\w.-]*):)?(\d{1,5})", text, re.ASCII)
    if match is None or int(match[3]) > 65535:
        raise IctusError(f"{text[:80]!r} is not PORT or HOST:PORT, such as 8080 or 0.0.0.0:8080")
    return Address(match[1] or match[2] or LOOPBACK, int(match[3]))


def listen(address: Address, backlog: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        # The host as bytes, since text would load the Unicode tables.
        listener = socket.create_server((address.host.encode(), address.port), family=family, backlog=backlog)
    except OSError as error:
        cause = (error.strerror or "").partition(" (while")[0]
        raise IctusError(f"{address}: the page cannot listen there: {cause}; choose another port or host") from None
    listener.setblocking(False)
    return listener


def is_loopback(host: str) -> bool:
    return re.fullmatch(r"localhost|::1|127(\.\d+){3}", host) is not None


def as_visited(bound: Address) -> Address:
    """A page that listens everywhere is visited at this machine's address on its network."""
    if bound.host not in ("0.0.0.0", "::"):
        return bound
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        for _, name in socket.if_nameindex() if bound.host == "0.0.0.0" else ():
            with suppress(OSError):
                host = socket.inet_ntoa(fcntl.ioctl(probe, _SIOCGIFADDR, struct.pack("256s", name.encode()))[20:24])
                if not is_loopback(host):
                    return Address(host, bound.port)
    return Address(socket.gethostname(), bound.port)
