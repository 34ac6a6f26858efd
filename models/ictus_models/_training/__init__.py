"""From labelled recordings to a model."""

from ictus_models._training.personal import PERSONAL_METHODS
from ictus_models._training.thresholds import THRESHOLDS
from ictus_models._training.trainer import Trainer, train
