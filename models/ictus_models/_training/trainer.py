"""Fits a recipe, and sets its thresholds on subjects left out."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from ictus import IctusError, IctusWarning, Model
from ictus_models._cases import Case, subject_folds
from ictus_models._export import build_model, revise
from ictus_models._jobs import run_each
from ictus_models._recipes import Recipe
from ictus_models._scoring import (
    DAY_S,
    DEFAULT_PRESET,
    FALSE_ALARMS_A_DAY,
    THRESHOLDS,
    Scored,
    choose_presets,
    detect_case,
    tally,
)
from ictus_models._training.examples import Examples, gather_examples
from ictus_models._training.fitting import fit

FOLDS = 5


class Trainer:
    """Makes models from all of `cases`, or from all but some folds of subjects.

    A model that lacks some folds takes its thresholds from models that lack those and one more, each scored on that
    one more. So nothing of a left-out subject reaches its model, not even through a threshold.
    """

    def __init__(self, recipe: Recipe, cases: Sequence[Case], *, seed: int = 0, folds: int = FOLDS) -> None:
        if not any(case.seizures for case in cases):
            raise IctusError("no recording has a labelled seizure; ictus info shows the labels that were found")
        self.folds = subject_folds(cases, folds)
        self._recipe, self._cases, self._seed = recipe, cases, seed
        self._examples = gather_examples(recipe, cases, seed)
        self._fitted: dict[frozenset[int], Model] = {}

    def models(self, left_out: Sequence[frozenset[int]]) -> list[Model]:
        """One finished model for each set of folds to leave out."""
        for folds in left_out:
            if not self._can_fit(folds):
                raise IctusError(
                    f"training needs good windows of every class ({', '.join(self._recipe.classes)})"
                    + (f", also without {', '.join(sorted(self._subjects(folds)))}" if folds else "")
                )
        trials = [(folds, fold) for folds in left_out for fold in range(len(self.folds)) if fold not in folds]
        trials = [(folds, fold) for folds, fold in trials if self._can_fit(folds | {fold})]
        self._fit([*left_out, *(folds | {fold} for folds, fold in trials)])
        runs = [
            (folds, self._fitted[folds | {fold}], case)
            for folds, fold in trials
            for case in self._cases
            if case.subject in self.folds[fold] and not case.aside
        ]
        outcomes = run_each("setting thresholds", detect_case, (run[1:] for run in runs))
        scored = [(folds, (case, outcome)) for (folds, _, case), outcome in zip(runs, outcomes, strict=True)]
        return [self._finish(folds, [pair for owner, pair in scored if owner == folds]) for folds in left_out]

    def _subjects(self, folds: frozenset[int]) -> set[str]:
        return {subject for fold in folds for subject in self.folds[fold]}

    def _without(self, folds: frozenset[int]) -> tuple[list[Case], list[Examples]]:
        subjects = self._subjects(folds)
        cases = [case for case in self._cases if case.subject not in subjects]
        return cases, [examples for subject, examples in self._examples.items() if subject not in subjects]

    def _can_fit(self, folds: frozenset[int]) -> bool:
        present = {label for examples in self._without(folds)[1] for label in examples.classes_present}
        return len(present) == len(self._recipe.classes)

    def _fit(self, left_out: Sequence[frozenset[int]]) -> None:
        missing = [folds for folds in dict.fromkeys(left_out) if folds not in self._fitted]
        jobs = ((self._recipe, *self._without(folds), self._seed) for folds in missing)
        self._fitted.update(zip(missing, run_each("fitting", _fit_model, jobs), strict=True))

    def _finish(self, folds: frozenset[int], scored: Sequence[Scored]) -> Model:
        model = self._fitted[folds]
        if not scored:
            _warn(f"no subject could be left out, so the threshold stays at {model.alarm.threshold:g}, untested")
            return model
        return _with_presets(model, scored)


def _with_presets(model: Model, scored: Sequence[Scored]) -> Model:
    presets = choose_presets(scored, model.alarm)
    if presets[DEFAULT_PRESET] == THRESHOLDS[0]:
        _warn("only the highest threshold keeps the false alarms down, if even that; this model will miss seizures")
    return revise(model, presets=presets, alarm=replace(model.alarm, threshold=presets[DEFAULT_PRESET]))


def set_thresholds(model: Model, cases: Sequence[Case]) -> Model:
    """The model with presets from its scores on `cases`. Only `sensitive` goes below the threshold that it has."""
    cases = [case for case in cases if not case.aside]
    scored = list(zip(cases, run_each("setting thresholds", detect_case, ((model, c) for c in cases)), strict=True))
    free_s = sum(tally(case, [], outcome.blind).free_s for case, outcome in scored)
    if not free_s:
        raise IctusError("thresholds need seizure-free EEG, well clear of any seizure")
    if free_s * FALSE_ALARMS_A_DAY[DEFAULT_PRESET] < DAY_S:
        _warn(
            f"the thresholds rest on {free_s / 3600:.2g} seizure-free hours; expect more false alarms than a preset's"
        )
    return _with_presets(model, scored)


def _warn(message: str) -> None:
    warnings.warn(message, IctusWarning, stacklevel=2)


def provenance_of(cases: Sequence[Case]) -> dict[str, list[str]]:
    return {
        "subjects": sorted({case.subject for case in cases}),
        "datasets": sorted({case.dataset for case in cases}),
        "fingerprints": sorted({case.fingerprint for case in cases} - {""}),
    }


def _fit_model(recipe: Recipe, cases: Sequence[Case], examples: Sequence[Examples], seed: int) -> Model:
    estimator, samples = fit(recipe, examples, seed)
    return build_model(
        estimator,
        recipe.pipeline,
        samples,
        name=recipe.name,
        classes=recipe.classes,
        alarm=recipe.alarm,
        presets={},
        provenance={"recipe": recipe.name, "seed": seed, **provenance_of(cases)},
    )


def train(recipe: Recipe, cases: Sequence[Case], seed: int = 0) -> Model:
    return Trainer(recipe, cases, seed=seed).models([frozenset()])[0]
