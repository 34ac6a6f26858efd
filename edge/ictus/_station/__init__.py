"""`ictus run`: the loop from link to outputs, and what lets it run for weeks unattended."""

from ictus._station.clips import ClipSettings
from ictus._station.config import Config, DetectorSettings, load_config
from ictus._station.gauges import Gauges, clock_face
from ictus._station.journal import JournalSettings
from ictus._station.run_command import add_plain_option
from ictus._station.starter_config import example_config
from ictus._station.station import Station
from ictus._station.view import console

__all__ = [
    "ClipSettings",
    "Config",
    "DetectorSettings",
    "Gauges",
    "JournalSettings",
    "Station",
    "add_plain_option",
    "clock_face",
    "console",
    "example_config",
    "load_config",
]
