"""The integer path beside the float reference."""

from ictus_tools._validate.alarm import check_alarm_on_wandering_scores
from ictus_tools._validate.checks import Check, merged
from ictus_tools._validate.classifier import check_known_answers
from ictus_tools._validate.recording import MOVED_S, Comparison, compare_recording
