import onnx
import pytest

from ictus import load_model
from ictus._alarm import Alarm
from ictus._classify import container
from ictus._signal import design
from ictus.measures import _lempel_ziv
from ictus_tools._validate import Check, merged
from support.detectors import loudness_model
from support.labelled import write_synthetic_edf


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return write_synthetic_edf(tmp_path_factory.mktemp("validate") / "x.edf", 70, [(30, 55)])


def failures(out):
    return [line.split("  ")[0] for line in out.splitlines() if line.endswith(" FAILED")]


def test_the_default_model_passes_with_no_file(cli):
    status, out, _ = cli("validate")
    assert status == 0, out
    assert all(name in out for name in ("ordinal patterns", "alarm events", "integer engine", "window decisions"))


def test_real_eeg_passes(cli, real_data):
    scalp = real_data / "scalp"
    files = (scalp / "chbmit-onsets/chb02_16b_at02902.edf", scalp / "siena-clips/PN00-4_ictal.edf")
    status, out, _ = cli("validate", *files, "--jobs", 1)
    assert status == 0, out


def test_a_corrupted_kernel_fails(cli, recording, monkeypatch):
    honest = _lempel_ziv._count_phrases
    cli("replay", recording)  # so that nothing is compiled with the corrupted kernel
    monkeypatch.setattr(_lempel_ziv, "_count_phrases", lambda *arguments: honest(*arguments) + 1)
    status, out, _ = cli("validate", recording)
    assert (status, failures(out)) == (1, ["LZ76 counts"])


def test_a_corrupted_filter_fails(cli, recording, monkeypatch):
    honest = design.butterworth
    monkeypatch.setattr(design, "butterworth", lambda order, hz, rate, **kind: honest(order, hz * 0.3, rate, **kind))
    status, out, _ = cli("validate", recording)
    assert status == 1 and failures(out) == ["streamed features, median error", "window decisions, share that differs"]


def test_a_corrupted_threshold_fails_and_the_moved_alarm_is_listed(cli, recording, monkeypatch):
    honest = Alarm.__init__

    def corrupted(alarm, settings):
        honest(alarm, settings)
        alarm._threshold = 1 << 17

    monkeypatch.setattr(Alarm, "__init__", corrupted)
    status, out, _ = cli("validate", recording)
    assert status == 1 and failures(out) == ["alarm events"]
    assert "the float path alarms at" in out and "margin" in out


@pytest.mark.parametrize(("resealed", "cause"), [(False, "checksum"), (True, "answers stored in the model")])
def test_a_corrupted_model_fails(cli, recording, tmp_path, resealed, cause):
    proto = onnx.load_from_string(load_model()._content)
    next(tensor for tensor in proto.graph.initializer if list(tensor.dims) == [1, 1]).float_data[0] += 0.01
    if resealed:
        proto.metadata_props[1].value = container.checksum(proto.SerializeToString(), proto.metadata_props[0].value)
    onnx.save(proto, tmp_path / "model.onnx")
    status, out, _ = cli("validate", recording, "--model", tmp_path / "model.onnx")
    assert status == 1 and cause in out


def test_unreadable_input_is_not_a_breach(cli, tmp_path):
    (tmp_path / "model.onnx").write_bytes(loudness_model()._content[:100])
    assert cli("validate", "--model", tmp_path / "model.onnx")[0] == 2
    assert cli("validate", tmp_path / "missing.edf")[0] == 2


@pytest.mark.parametrize("errors", [(0, float("nan"), 0), (float("nan"), 0), (0, 2, 0)])
def test_merging_never_hides_a_failure(errors):
    (check,) = merged(Check("x", 1, error, 1) for error in errors)
    assert not check.passed and check.compared == len(errors)
