from functools import partial

import numpy as np
import pytest

from ictus import IctusWarning
from ictus_models._cases import Case, subject_folds
from ictus_models._excerpts import choose_spans, read_excerpts
from ictus_models._recipes import find_recipe
from ictus_models._training import Trainer
from ictus_sim import Recording, synthetic_recording


def synthetic_case(subject, seed, seizures=((70, 100),)):
    make = partial(synthetic_recording, 110, channels=2, rate_hz=64, seizures=seizures, seed=seed)
    return Case(f"{subject}-{seed}", subject, "synthetic", make, 110, seizures, "")


def test_folds_hold_whole_subjects_and_share_out_the_seizures():
    cases = [synthetic_case(f"s{number % 7}", number, [(1, 2)] * (number % 7 < 3)) for number in range(20)]
    folds = subject_folds(cases, 3)
    assert sorted(subject for fold in folds for subject in fold) == [f"s{number}" for number in range(7)]
    assert [len(fold & {"s0", "s1", "s2"}) for fold in folds] == [1, 1, 1]


def test_nothing_of_a_left_out_subject_reaches_the_model_or_its_thresholds():
    def model_without_a(recording_of_a):
        trainer = Trainer(find_recipe("line-length"), [recording_of_a, synthetic_case("b", 2), synthetic_case("c", 3)])
        return trainer.models([frozenset({trainer.folds.index({"a"})})])[0]

    model = model_without_a(synthetic_case("a", 1))
    assert model.provenance["subjects"] == ["b", "c"] and model.presets
    assert model._content == model_without_a(synthetic_case("a", 9, [(10, 50)]))._content


def test_excerpts_are_the_montage_with_true_times_across_a_gap():
    microvolts = np.random.default_rng(0).normal(0, 20, (64 * 1000, 2))
    microvolts[64 * 580 : 64 * 590] = np.nan
    with pytest.warns(IctusWarning, match="gaps"):
        recording = Recording.from_microvolts(microvolts, 64, ["F7", "T7"], seizures=[(600, 640)])
    before, after = read_excerpts(recording, choose_spans(recording, 0, 0, np.random.default_rng(0)))
    assert (before.start_s, before.duration_s, before.onset_s) == (510, 70, None)
    assert (after.start_s, after.duration_s, after.onset_s) == (590, 80, 10)
    pair = np.subtract(*microvolts[64 * 590 : 64 * 670].T)
    assert after.signal[:, 0] == pytest.approx(pair - pair[0], abs=0.1)
