"""Noticing a link that is up, yet loses so much that the detector sees little."""

import math

_SPAN_S = 10.0
_POOR_SHARE = 0.2
_POOR_SPANS = 3


class LinkHealth:
    """A span is poor if a fifth of it was lost or a gap restarted the detector's windows. Three in a row are a fault.

    A gap counts as one second at most, so that a single outage is one poor span however long it was.
    """

    def __init__(self, rate_hz: float) -> None:
        self._second = math.ceil(rate_hz)
        self._span = round(_SPAN_S * rate_hz)
        self._seen = self._lost = self._poor_spans = 0
        self._restarted = False

    @property
    def room(self) -> int:
        """Samples left in this span. Blocks are cut there, so that the verdict does not depend on how they came."""
        return self._span - self._seen

    @property
    def is_poor(self) -> bool:
        return self._poor_spans >= _POOR_SPANS

    def received(self, samples: int) -> None:
        self._seen += samples
        if self._seen >= self._span:
            poor = self._restarted or self._lost >= _POOR_SHARE * self._seen
            self._poor_spans = self._poor_spans + 1 if poor else 0
            self._seen, self._lost, self._restarted = 0, 0, False

    def lost(self, samples: int, *, bridged: bool) -> None:
        counted = min(samples, self._second)
        self._lost += counted
        self._restarted |= not bridged
        self.received(counted)
