"""The loop, with the real detector behind a link that follows a script."""

import math
import os
import socket
import threading
import warnings
from contextlib import AbstractContextManager
from functools import cache

import edfio
import numpy as np
import pytest

from ictus import Detector, Gap, IctusError, IctusWarning, StreamFormat, load_model
from ictus._link import LinkBack, LinkLost
from ictus._station import ClipSettings, Config, JournalSettings, Station, sentinel, station
from ictus_sim._synthetic import synthetic_recording
from support.station import Recorder, read_journal, wait_until

RATE = 250


@cache
def eeg():
    recording = synthetic_recording(100, seizures=[(45, 75)])
    return recording.format, np.concatenate(list(recording.blocks()))


def seconds(start, stop):
    return eeg()[1][round(start * RATE) : round(stop * RATE)]


@pytest.fixture
def watch(monkeypatch):
    """Run a station on `items`, one a read. A function among them is called in the loop's place."""

    def watch(*items, duration_s=math.inf, absences=0, log=None, **config):
        script, refusals, log = iter(items), iter(range(absences)), log or Recorder()

        class ScriptedLink(AbstractContextManager):
            def __init__(self, *_, **__):
                pass

            def __exit__(self, *_):
                pass

            def open(self):
                if next(refusals, None) is not None:
                    raise IctusError("board: no such port")
                return eeg()[0]

            def read(self):
                item = next(script, None)
                if item is None and duration_s == math.inf:
                    running.stop("the script is over")
                elif callable(item):
                    item()
                return [] if item is None or callable(item) else [item]

        monkeypatch.setattr(station, "Link", ScriptedLink)
        running = Station(Config(link={"port": "board", "protocol": "native"}, **config), duration_s=duration_s)
        running.run([log])
        return log

    return watch


def test_events_are_the_detectors_however_the_reads_are_cut(watch):
    detector = Detector(load_model(), eeg()[0])
    expected = detector.push(seconds(0, 20)) + detector.skip(5) + detector.push(seconds(20.02, 100))
    assert "alarm_on" in [event.kind for event in expected]
    for rows in (37, 100 * RATE):
        parts = [np.split(part, range(rows, len(part), rows)) for part in (seconds(0, 20), seconds(20.02, 100))]
        assert watch(*parts[0], Gap(5), *parts[1]).seen[1:-1] == expected


@pytest.mark.parametrize(("tail", "lost"), [(lambda: seconds(5, 20), 0), (lambda: Gap(9999), 1251)])
def test_the_duration_is_exact_in_samples_or_in_a_gap(watch, tail, lost):
    stop = watch(seconds(0, 5), tail(), LinkLost("too late to count"), duration_s=10.004).seen[-1]
    assert (stop.kind, stop.t) == ("stop", 10.004)
    assert stop.details == {"reason": "duration", "alarms": 0, "samples_received": 2501 - lost, "samples_lost": lost}


def test_a_board_that_never_returns_does_not_keep_a_timed_run_going(watch):
    log = watch(seconds(0, 5), LinkLost("unplugged"), duration_s=5.1)
    assert [(event.kind, event.t) for event in log.seen] == [("start", 0), ("link_lost", 5), ("gap", 5), ("stop", 5.1)]


def test_stopping_in_an_alarm_ends_it_and_saves_its_clip_beside_the_journal(watch, tmp_path):
    watch(seconds(0, 70), journal=JournalSettings(tmp_path / "night.jsonl"))
    start, on, off, clip, _ = read_journal(tmp_path / "night.jsonl")
    assert (start["version"], on["event"], off["reason"], off["t"]) == (1, "alarm_on", "end", 70)
    assert os.path.dirname(clip["path"]) == str(tmp_path / "night-clips")
    [alarm] = edfio.read_edf(clip["path"]).annotations
    assert (alarm.onset, alarm.duration) == pytest.approx((min(on["t"], 60), 70 - on["t"]))


def test_time_goes_on_when_the_board_comes_back_as_another(watch):
    stream = eeg()[0]
    other = StreamFormat(RATE, stream.labels[:6], stream.microvolts_per_count[:6])
    log = watch(seconds(0, 10), LinkLost("unplugged"), LinkBack(), other, Gap(1000 * RATE), seconds(0, 100)[:, :6])
    assert log.kinds == ["start", "link_lost", "link_back", "format", "gap", "alarm_on", "alarm_off", "stop"]
    assert 1055 <= log.of("alarm_on")[0].t <= 1085
    assert log.seen[-1].t == 1110


def test_heavy_loss_is_a_fault_even_if_every_gap_is_bridged(watch):
    lossy = [item for start in np.arange(0, 35, 0.2) for item in (seconds(start, start + 0.12), Gap(20))]
    log = watch(*lossy, *[seconds(0, 10)] * 2)
    assert [(event.kind, event.t) for event in log.seen if event.kind.startswith("link")] == [
        ("link_poor", 30),
        ("link_good", 50),
    ]


def test_one_dead_electrode_is_a_fault_until_it_has_been_good_for_a_while(watch):
    calm = np.concatenate(list(synthetic_recording(90).blocks()))
    calm[5 * RATE : 42 * RATE, 2] = 0
    fault, ok = (event for event in watch(calm).seen if event.kind.startswith("channel"))
    assert (fault.t, fault.details, ok.kind, ok.t) == (30, {"channels": {"C3-P3": "flat"}}, "channel_ok", 70)


def test_a_missing_board_is_an_error_or_with_wait_a_fault(watch, monkeypatch):
    monkeypatch.setattr(station, "_REOPEN_S", 0)
    with pytest.raises(IctusError, match="no such port"):
        watch(absences=1)
    assert watch(seconds(0, 2), absences=3, wait=True).kinds == ["start", "link_lost", "link_back", "format", "stop"]


def test_a_folder_that_can_take_no_clips_is_reported_before_any_alarm(watch, tmp_path):
    (tmp_path / "file").touch()
    assert watch(clips=ClipSettings(tmp_path / "file" / "clips")).kinds == ["start", "caution", "stop"]


def test_a_crash_is_announced(watch):
    log = Recorder()
    with pytest.raises(ZeroDivisionError):
        watch(lambda: 1 / 0, log=log)
    assert log.seen[-1].details["reason"].startswith("error: ZeroDivisionError")


def test_a_warning_becomes_an_event(watch):
    log = watch(lambda: warnings.warn("wrong rate", IctusWarning, stacklevel=1))
    assert log.of("caution")[0].details == {"message": "wrong rate"}


def test_a_hung_disk_does_not_delay_an_alarm(watch, tmp_path, monkeypatch):
    log, release = Recorder(), threading.Event()
    monkeypatch.setattr(os, "fsync", lambda _: release.wait())
    journal = JournalSettings(tmp_path / "journal")
    monkeypatch.setattr("ictus._station.journal._sync_folder", lambda _: None)
    watch(seconds(0, 100), lambda: wait_until(lambda: log.of("alarm_off")), release.set, log=log, journal=journal)
    assert [line["event"] for line in read_journal(journal.path)] == log.kinds


@pytest.mark.parametrize("abstract", [False, True])
def test_a_stalled_loop_is_a_fault_and_feeds_no_watchdog(watch, tmp_path, monkeypatch, abstract):
    monkeypatch.chdir(tmp_path)
    name = f"@ictus-test-{os.getpid()}" if abstract else "notify"
    monkeypatch.setenv("NOTIFY_SOCKET", name)
    monkeypatch.setenv("WATCHDOG_USEC", "1")
    monkeypatch.delenv("WATCHDOG_PID", raising=False)
    monkeypatch.setattr(sentinel, "STALL_S", 0.3)
    log = Recorder()
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(name.replace("@", "\0"))
        watch(lambda: wait_until(lambda: log.of("stalled")), log=log)
        systemd.setblocking(False)
        heard = [systemd.recv(4096).decode() for _ in range(4)]
    assert [message.split("\n")[0] for message in heard] == ["READY=1", "WATCHDOG=1", "WATCHDOG=1", "STOPPING=1"]
    assert "STATUS=FAULT: the detector has stalled" in heard[1]
