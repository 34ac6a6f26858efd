"""An integer-only EEG seizure detector for small computers. A research tool, not a medical device."""

from ictus._errors import IctusError, IctusWarning
from ictus._events import Event
from ictus._stream import Gap, StreamFormat

__version__ = "0.1.0"
__all__ = ["Event", "Gap", "IctusError", "IctusWarning", "StreamFormat"]
