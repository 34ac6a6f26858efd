"""From scores to events: pooling over channels, the alarm and the pre-seizure warning."""

from ictus._alarm.alarm import NO_SCORE, Alarm, AlarmSettings, pool
from ictus._alarm.decider import Decider
from ictus._alarm.warning import LEVEL_KEY, PREICTAL, SEIZURE, Warner, calm
