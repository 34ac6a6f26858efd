"""`ictus ports`: the serial ports that are present."""

import argparse
import os
from pathlib import Path

from ictus._cli import DONE
from ictus._link.port import how_to_get_access

EXAMPLE = "ictus ports"

_STABLE_NAMES = Path("/dev/serial/by-id")


def configure(parser: argparse.ArgumentParser) -> None:
    """There are no options."""


def execute(args: argparse.Namespace) -> int:
    from serial.tools.list_ports import comports

    stable_names = {os.path.realpath(name): name for name in _STABLE_NAMES.glob("*")}
    ports = sorted(comports())
    for port in ports:
        facts = [port.description] if port.description != "n/a" else []
        if port.vid is not None:
            facts.append(f"USB {port.vid:04x}:{port.pid:04x}")
        if not os.access(port.device, os.R_OK | os.W_OK):
            facts.append(f"no permission; {how_to_get_access(port.device)}")
        # A device describes itself, and must not be able to steer the terminal.
        print("".join(filter(str.isprintable, f"{port.device:16}  {'; '.join(facts)}")).rstrip())
        if port.device in stable_names:
            print(f"  keeps its name when plugged in again: {stable_names[port.device]}")
    if not ports:
        print("No serial port is present. Plug the board in, or try `ictus simulate`.")
    return DONE
