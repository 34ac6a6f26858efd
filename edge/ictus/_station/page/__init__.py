"""The station's page for a phone."""

from ictus._station.page.live import Live
from ictus._station.page.page import Page

__all__ = ["Live", "Page"]
