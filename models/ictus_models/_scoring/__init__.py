"""Running a model over recordings, and scoring what it did against their labels."""

from ictus_models._scoring.outcome import Episode, Outcome, detect, detect_case
from ictus_models._scoring.tallies import DAY_S, Tally, tally
from ictus_models._scoring.thresholds import DEFAULT_PRESET, FALSE_ALARMS_A_DAY, THRESHOLDS, Scored, choose_presets
