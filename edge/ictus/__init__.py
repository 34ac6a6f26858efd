"""An integer-only EEG seizure detector for small computers. A research tool, not a medical device."""

from ictus._alarm import AlarmSettings
from ictus._detector import Detector, Model, Pipeline, Windows, load_model
from ictus._errors import IctusError, IctusWarning
from ictus._events import Event
from ictus._stream import Gap, StreamFormat

__version__ = "0.1.0"
__all__ = [
    "AlarmSettings",
    "Detector",
    "Event",
    "Gap",
    "IctusError",
    "IctusWarning",
    "Model",
    "Pipeline",
    "StreamFormat",
    "Windows",
    "load_model",
]
