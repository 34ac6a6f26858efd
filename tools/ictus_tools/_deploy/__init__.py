"""Builds the folder that runs the detector on a board."""

from ictus._folder import TARGETS
from ictus_tools._deploy.assembly import deploy, refusal
