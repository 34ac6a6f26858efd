"""The integer path beside the float reference."""

from ictus_tools._validate.alarm import MOVED_S, check_alarm_on_wandering_scores
from ictus_tools._validate.checks import Check, merged
from ictus_tools._validate.classifier import check_known_answers
from ictus_tools._validate.gaps import check_gaps
from ictus_tools._validate.recording import Comparison, compare_recording
