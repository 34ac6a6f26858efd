"""Format-1 models, made from synthetic EEG at f796b70, give what they gave there."""

import json

import numpy as np
import pytest

from release.replaying import ENGINES, MODELS, STORED, replay


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", MODELS)
def test_a_released_model_gives_its_features_scores_and_events(name, engine):
    parts, events = replay(name, engine)
    stored = np.load(STORED / f"{name}.npz")
    for key in ("times", "features", "qualities"):
        np.testing.assert_array_equal(parts[key], stored[key], key)
    rounding = engine == "onnx"  # its floats depend on the processor
    for key in ("class_scores", "scores"):
        np.testing.assert_allclose(parts[key], stored[f"{engine}_{key}"], rtol=0, atol=rounding, err_msg=key)
    expected = json.loads((STORED / f"{name}.json").read_text())[engine]
    assert [(event["kind"], event["t"]) for event in events] == [(event["kind"], event["t"]) for event in expected]
    for event, old in zip(events, expected, strict=True):
        for key, value in old["details"].items():
            close = rounding and isinstance(value, float)
            assert event["details"][key] == (pytest.approx(value, abs=1.1e-4) if close else value)
