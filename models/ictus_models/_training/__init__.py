"""From labelled recordings to a model."""

from ictus_models._training.examples import BACKGROUND, needs_background
from ictus_models._training.fitting import spread_by_weight
from ictus_models._training.material import Material
from ictus_models._training.trainer import Trained, Trainer, provenance_of, set_thresholds, train
