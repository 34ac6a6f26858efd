"""Checking a server's certificate."""

import ssl
from pathlib import Path

from ictus._errors import IctusError


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Trust the authorities in `ca_file`, or else the system's."""
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise IctusError(f"{ca_file}: cannot be read as PEM certificates: {error.strerror}") from error
