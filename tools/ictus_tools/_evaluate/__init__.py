"""Scoring a model or a recipe on labelled recordings."""

from ictus_tools._evaluate.evaluation import Evaluation, Result, cross_validation, evaluate_model, left_out_models
from ictus_tools._evaluate.figures import KEY, Figures, comparisons_of, figures_of, sections_of, tables_of, total_of
from ictus_tools._evaluate.personal import evaluate_personal
