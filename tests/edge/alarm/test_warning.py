import numpy as np
import pytest
from sklearn.tree import DecisionTreeClassifier

from ictus import Detector, IctusError, Pipeline, StreamFormat
from ictus_models import export_model

RATE_HZ = 64
SIZES = {"background": 10, "preictal": 60, "seizure": 400}
STREAM = StreamFormat(RATE_HZ, ["a", "b"])


def model_of(folder, states):
    """Tells the states apart by their power alone."""
    rows = np.array([[round(np.log2(SIZES[state] ** 2) * 65536)] for state in states])
    estimator = DecisionTreeClassifier().fit(rows, states)
    return export_model(estimator, folder / "model.onnx", Pipeline(["power"]), rows)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return model_of(tmp_path_factory.mktemp("warning"), list(SIZES))


def eeg(**seconds):
    sizes = np.concatenate(
        [np.full(length * RATE_HZ, SIZES.get(state.rstrip("_"), 0)) for state, length in seconds.items()]
    )
    wave = np.sqrt(2) * sizes * np.sin(2 * np.pi * 7 * np.arange(len(sizes)) / RATE_HZ)
    return np.rint(np.column_stack([wave, -wave])).astype(np.int32)


def events_of(model, counts, block=10**6, **options):
    detector = Detector(model, STREAM, **options)
    events = [event for start in range(0, len(counts), block) for event in detector.push(counts[start : start + block])]
    return events + detector.finish()


def story(events):
    return [(event.kind, event.details.get("reason")) for event in events]


def test_a_warning_comes_before_the_alarm_and_ends_with_it(model):
    events = events_of(model, eeg(background=40, preictal=40, seizure=30, background_=40), warning=True)
    assert story(events) == [("warning_on", None), ("alarm_on", None), ("warning_off", "alarm"), ("alarm_off", "quiet")]
    assert 60 <= events[0].t <= 65
    assert events[0].details["unconfirmed"] is events[2].details["unconfirmed"] is True


def test_it_is_off_by_default_and_changes_no_other_event(model):
    counts = eeg(background=10, preictal=40, seizure=30, background_=20)
    others = [event for event in events_of(model, counts, warning=True) if not event.kind.startswith("warning")]
    assert events_of(model, counts) == others != []


def test_block_cuts_change_nothing(model):
    counts = eeg(preictal=30, background=30, preictal_=30, seizure=20)
    assert events_of(model, counts, 37, warning=True) == events_of(model, counts, warning=True)


def test_a_short_change_gives_no_warning(model):
    assert events_of(model, eeg(background=30, preictal=10, background_=30), warning=True) == []


@pytest.mark.parametrize(
    ("after", "reason"), [({"background": 40}, "quiet"), ({"flat": 20}, "signal_fault"), ({}, "end")]
)
def test_every_warning_ends(model, after, reason):
    events = story(events_of(model, eeg(preictal=40, **after), warning=True))
    assert [event for event in events if event[0] != "signal_fault"] == [("warning_on", None), ("warning_off", reason)]


def test_a_long_gap_ends_it(model):
    detector = Detector(model, STREAM, warning=True)
    detector.push(eeg(preictal=40))
    assert story(detector.skip(2)) == [("gap", None)]
    assert detector.warning_on
    assert story(detector.skip(10 * RATE_HZ)) == [("gap", None), ("warning_off", "gap")]
    assert not detector.warning_on


def test_a_model_without_the_class_is_refused(tmp_path):
    with pytest.raises(IctusError, match=r"preictal.*--recipe mdisten"):
        Detector(model_of(tmp_path, ["background", "seizure"]), STREAM, warning=True)
