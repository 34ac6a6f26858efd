"""A deployed folder's command line and self-test."""

from ictus._deployed.exercise import RATE_HZ, SOURCE_MICROVOLTS, answer
from ictus._deployed.main import BOARD_COMMANDS
from ictus._deployed.selftest_command import peak_memory_mb
