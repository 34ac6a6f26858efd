from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from scipy.special import expit

from ictus import AlarmSettings, IctusError, load_model
from ictus_models._export import revise
from ictus_models._personal import load_strangers, shipped_strangers


@pytest.fixture(scope="module")
def strangers():
    return shipped_strangers()


def test_those_shipped_belong_to_the_default_model_and_fit_in_3_mb(strangers):
    assert strangers.suited_to(load_model()) is strangers
    assert sum(len(file.read_bytes()) for file in files("ictus_models").iterdir() if "default" in file.name) < 3e6


def test_another_model_of_the_same_features_scores_them_afresh(strangers):
    afresh = strangers.suited_to(revise(load_model(), name="other"))
    assert 0.5 < np.corrcoef(afresh.logits.ravel(), strangers.logits.ravel())[0, 1] < 1


def test_a_level_is_passed_as_often_as_asked(strangers):
    """Peaks with an exponential tail, over 100 days."""
    rng, count = np.random.default_rng(0), 3000
    runs = replace(strangers, free_s=100 * 86_400, strand_runs=np.arange(count), run_spells=np.arange(count))
    alarm = AlarmSettings(smoothing=1)
    levels = [runs.level(rng.exponential(0.5, (count, 1)), alarm, 0.03) for _ in range(100)]
    assert np.mean(levels) == pytest.approx(0.5 * np.log(count / 3), abs=0.06)
    logits = np.arange(count)[:, None] / 1000
    assert runs.false_per_day(logits, replace(alarm, threshold=expit(2.8995))) == 1


def test_a_file_that_is_damaged_newer_or_holds_a_pickle_is_refused(strangers, tmp_path):
    path, small = tmp_path / "s.npz", replace(strangers, strands=strangers.strands[:9])
    with np.load(files("ictus_models") / "default.strangers.npz") as archive:
        members = dict(archive)
    for changes, cause in (
        ({"format_version": 2}, "upgrade ictus"),
        ({"strands": small.strands}, "damaged"),
        ({"general": np.array([print], object)}, "damaged"),
    ):
        np.savez(path, **members | changes)
        with pytest.raises(IctusError, match=f"s.npz: .*{cause}"):
            load_strangers(path)
    path.write_bytes(b"text")
    with pytest.raises(IctusError, match="damaged"):
        load_strangers(path)
