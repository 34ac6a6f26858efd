"""That the benchmark compares like with like. How fast anything is, is for the benchmark to say."""

import numpy as np
import pytest

from ictus import load_model
from ictus._classify import OnnxClassifier
from ictus_models._scoring import detect
from ictus_tools._bench import workload
from ictus_tools._bench.detector import peer_scores


def test_the_peer_pipeline_computes_the_same_scores():
    model, counts = load_model(), workload.make_counts()
    ours = detect(model, workload.STREAM, [counts]).scores / 65536
    assert np.ptp(ours) > 0.3
    assert peer_scores(model, OnnxClassifier(model._content), counts) == pytest.approx(ours, abs=0.02)


def test_bench_reports_every_race(cli):
    status, out, _ = cli("bench", "--seconds", 0.01)
    assert status == 0
    assert all(work in out for work in ("LZ76", "permutation entropy", "bubble", "sample", "whole detector", "state"))
