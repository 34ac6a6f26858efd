"""The serial link: from a board's bytes to blocks of counts, with every lost sample counted."""

from ictus._link.link import Link, LinkBack, LinkItem, LinkLost, LinkStats
from ictus._link.settings import PROTOCOLS, LinkSettings, add_link_options

__all__ = ["PROTOCOLS", "Link", "LinkBack", "LinkItem", "LinkLost", "LinkSettings", "LinkStats", "add_link_options"]
