"""An integer-only EEG seizure detector for small computers. A research tool, not a medical device."""

from ictus._errors import IctusError, IctusWarning
from ictus._events import Event
from ictus._model.model import Model, load_model
from ictus._pipeline.settings import Pipeline
from ictus._runtime.alarm import AlarmSettings
from ictus._runtime.detector import Detector, Windows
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
