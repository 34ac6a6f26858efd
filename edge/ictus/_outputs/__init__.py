"""Getting alarms and faults to people: each output on its own thread, so that none waits for another."""

from ictus._outputs.dispatcher import Dispatcher
from ictus._outputs.notice import KINDS, URGENT, Condition, Notice
from ictus._outputs.output import Output, Site, explain, require_within
from ictus._outputs.table import OUTPUTS, example_of, make_output, settings_of

__all__ = [
    "KINDS",
    "OUTPUTS",
    "URGENT",
    "Condition",
    "Dispatcher",
    "Notice",
    "Output",
    "Site",
    "example_of",
    "explain",
    "make_output",
    "require_within",
    "settings_of",
]
