import argparse
import dataclasses
import subprocess
import sys
from types import SimpleNamespace

import pytest

from ictus import IctusError
from ictus._link import LinkSettings, add_link_options


def parse(words):
    parser = argparse.ArgumentParser()
    add_link_options(parser)
    return vars(parser.parse_args(words))


def test_each_field_has_an_optional_flag():
    assert parse([]) == {field.name: None for field in dataclasses.fields(LinkSettings)}


@pytest.mark.parametrize(
    "settings",
    [
        LinkSettings("/dev/ttyUSB0", "cyton", gain=8, channels=("-", "EEG C3", "C4")),
        LinkSettings("a port", "text", baud=9600, rate_hz=173.61, microvolts_per_count=0.02235174446, bits=12),
    ],
)
def test_settings_survive_the_command_line(settings):
    assert LinkSettings(**parse(settings.as_flags())) == settings


@pytest.mark.parametrize("given", [" C3, ,C4", ["C3", "-", "C4"]])
def test_channels_may_be_a_string_or_a_list(given):
    assert LinkSettings("port", "p2", channels=given).channels == ("C3", "-", "C4")


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"port": None}, "--port"),
        ({"protocol": None}, "no protocol"),
        ({"protocol": "ganglion"}, "one of native, cyton"),
        ({"baud": 0}, "--baud"),
        ({"baud": "fast"}, "--baud"),
        ({"rate_hz": float("nan")}, "--rate"),
        ({"rate_hz": 10}, "from 64 to 2048"),
        ({"microvolts_per_count": 0}, "--scale"),
        ({"microvolts_per_count": True}, "--scale"),
        ({"bits": 24}, "from 8 to 16"),
        ({"protocol": "cyton", "bits": 12}, "does not apply"),
        ({"protocol": "cyton", "gain": 5}, "one of 1, 2, 4"),
        ({"gain": 24}, "give --scale instead"),
        ({"channels": "C3,C3"}, "twice"),
        ({"channels": "-,-"}, "0 channels"),
        ({"channels": [1, 2]}, "names"),
    ],
)
def test_bad_settings_are_refused_by_name(fields, complaint):
    with pytest.raises(IctusError, match=complaint):
        LinkSettings(**{"port": "port", "protocol": "p2", **fields})


def test_pyserial_is_not_imported_before_a_port_is_opened():
    code = "import sys, ictus._link; sys.exit('serial' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_ports_are_listed(cli, monkeypatch):
    port = SimpleNamespace(device="/dev/ttyUSB7", description="FT231X\x1b USB UART", vid=0x403, pid=0x6015)
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    status, out, _ = cli("ports")
    assert (status, out.split()[0]) == (0, "/dev/ttyUSB7")
    assert "FT231X USB UART; USB 0403:6015" in out


def test_no_ports_is_said_in_words(cli, monkeypatch):
    monkeypatch.setattr("serial.tools.list_ports.comports", list)
    assert "No serial port" in cli("ports")[1]
