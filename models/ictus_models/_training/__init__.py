"""From labelled recordings to a model."""

from ictus_models._training.personal import PERSONAL_METHODS
from ictus_models._training.trainer import Trainer, set_thresholds, train
