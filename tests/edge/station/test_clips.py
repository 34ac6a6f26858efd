import threading
from datetime import UTC, datetime

import edfio
import numpy as np
import pytest

from ictus import Event, StreamFormat
from ictus._station import ClipSettings, clip_store, clips
from ictus._station.clip_store import ClipStore
from ictus._station.clips import ClipCutter

CYTON = StreamFormat(250, ["Fp1", "C3"], 0.02235)


def noise(stream, seconds):
    """A few hundred counts on large electrode offsets."""
    shape = round(seconds * stream.rate_hz), len(stream.labels)
    return (np.random.default_rng(0).integers(-900, 900, shape) + np.array([4_000_000, -70_000])).astype(np.int32)


def record(folder, counts, alarms, *, stream=CYTON, block=97, gaps=None, finish=True, **settings):
    """Stream `counts` with alarms at the given (on, off) seconds; `gaps` maps a sample to how many are lost there."""
    reports, settings = [], ClipSettings(**settings)
    store = ClipStore(folder, settings.quota_mb, lambda *report: reports.append(report))
    cutter = ClipCutter(settings, stream, store)
    events = [Event(kind, t) for pair in alarms for kind, t in zip(("alarm_on", "alarm_off"), pair, strict=True)]
    at, gaps = 0, gaps or {}
    while at < len(counts):
        end = at + gaps[at] if at in gaps else min(at + block, len(counts), *(start for start in gaps if start > at))
        due = [event for event in events if at < round(event.t * stream.rate_hz) <= end]
        cutter.skip(end - at, due) if at in gaps else cutter.push(counts[at:end], due)
        at = end
    if finish:
        cutter.finish([])
    store.close()
    return reports


def saved(reports):
    return [edfio.read_edf(details["path"]) for kind, details in reports if kind == "clip_saved"]


def in_counts(edf, stream=CYTON):
    return np.rint(np.array([signal.data for signal in edf.signals]).T / stream.microvolts_per_count)


@pytest.mark.parametrize("block", [3, 97, 500])
def test_the_clip_holds_every_count_from_a_minute_before_to_a_minute_after(tmp_path, block):
    counts = noise(CYTON, 200)
    [edf] = saved(record(tmp_path, counts, [(100, 120)], block=block))
    np.testing.assert_array_equal(in_counts(edf), counts[40 * 250 : 180 * 250])
    assert (edf.labels, edf.reserved, edf.signals[0].physical_dimension) == (("Fp1", "C3"), "EDF+C", "uV")
    assert edf.annotations == (edfio.EdfAnnotation(60, 20, "ictus alarm"),)
    age = datetime.now(UTC) - datetime.combine(edf.startdate, edf.starttime, UTC)
    assert 60 <= age.total_seconds() < 180
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("rate_hz", [250, 173.61])
def test_mne_reads_the_same_clip(tmp_path, rate_hz):
    mne = pytest.importorskip("mne")
    stream = StreamFormat(rate_hz, ["Fp1", "Fußelektrode mit langem Namen"], [0.02235, -0.5])
    counts = noise(stream, 10.5)
    record(tmp_path, counts, [(5, 7)], stream=stream)
    raw = mne.io.read_raw_edf(next(tmp_path.iterdir()), verbose="error")
    assert raw.info["sfreq"] == pytest.approx(rate_hz, rel=1e-6)
    assert raw.ch_names == ["Fp1", "Fu_elektrode mit"]
    np.testing.assert_array_equal(np.rint(raw.get_data().T * 1e6 / stream.microvolts_per_count)[: len(counts)], counts)
    assert list(raw.annotations.description) == ["ictus alarm", "no data"]
    assert raw.annotations.onset == pytest.approx([5, 10.5], abs=0.01)


def test_gaps_keep_time_true_and_are_annotated(tmp_path):
    counts = noise(CYTON, 300)
    [edf] = saved(record(tmp_path, counts, [(200, 210)], gaps={250: 150 * 250, 220 * 250: 5}))
    counts[250 : 151 * 250] = counts[249]
    counts[220 * 250 : 220 * 250 + 5] = counts[220 * 250 - 1]
    np.testing.assert_array_equal(in_counts(edf), counts[140 * 250 : 270 * 250])
    assert [tuple(note) for note in edf.annotations] == [
        (0, 11, "no data"),
        (60, 10, "ictus alarm"),
        (80, 0.02, "no data"),
    ]


def test_close_alarms_each_get_a_whole_clip(tmp_path):
    counts = noise(CYTON, 40)
    first, second = saved(record(tmp_path, counts, [(12, 14), (16, 18)], before_s=10, after_s=10))
    np.testing.assert_array_equal(in_counts(first), counts[2 * 250 : 24 * 250])
    np.testing.assert_array_equal(in_counts(second), counts[6 * 250 : 28 * 250])


def test_a_damaged_sample_and_a_flat_channel_cost_no_resolution(tmp_path):
    counts = noise(CYTON, 10)
    counts[:, 1] = 5
    counts[700, 0] = -8_000_000
    [edf] = saved(record(tmp_path, counts, [(5, 6)]))
    assert np.abs(np.delete(in_counts(edf) - counts, 700, axis=0)).max() <= 2


def test_the_onset_is_on_disk_before_the_clip_is_complete(tmp_path):
    record(tmp_path, noise(CYTON, 80), [(70, 999)], finish=False)
    [path] = tmp_path.iterdir()
    assert edfio.read_edf(path).duration >= 60


def test_an_endless_alarm_gives_a_bounded_clip(tmp_path, monkeypatch):
    monkeypatch.setattr(clips, "LONGEST_ALARM_S", 20)
    [edf] = saved(record(tmp_path, noise(CYTON, 60), [(5, 50)]))
    assert edf.duration == 25


def test_the_quota_deletes_our_oldest_clips_and_nothing_else(tmp_path):
    (tmp_path / "alarm-of-mine.edf").write_bytes(bytes(100_000))
    alarms = [(t, t + 1) for t in (10, 20, 30, 40)]
    reports = record(tmp_path, noise(CYTON, 50), alarms, before_s=4, after_s=4, quota_mb=0.025)
    assert sorted(path.name.split("-")[-1] for path in tmp_path.iterdir()) == ["mine.edf", "t30.edf", "t40.edf"]
    assert [kind for kind, _ in reports].count("clip_deleted") == 2


def test_a_clip_over_the_whole_quota_or_without_a_folder_is_reported(tmp_path):
    [(kind, details)] = record(tmp_path, noise(CYTON, 10), [(5, 6)], quota_mb=0.001)
    assert (kind, "quota_mb" in details["reason"], list(tmp_path.iterdir())) == ("clip_failed", True, [])
    (tmp_path / "file").touch()
    reports = record(tmp_path / "file" / "clips", noise(CYTON, 10), [(5, 6)])
    assert reports == [("clip_failed", {"reason": "Not a directory"})]


def test_a_hung_disk_holds_up_nothing_and_memory_stays_bounded(tmp_path, monkeypatch):
    release = threading.Event()
    monkeypatch.setattr(ClipStore, "_spool", lambda *_: release.wait())
    monkeypatch.setattr(clip_store, "_BACKLOG_BYTES", 10_000)
    monkeypatch.setattr(clip_store, "_FAREWELL_S", 0)
    reports = record(tmp_path, noise(CYTON, 30), [(5, 6)])
    release.set()
    assert reports == [("clip_failed", {"reason": "the disk is too slow"})] * 2  # when it falls behind, and at the end
