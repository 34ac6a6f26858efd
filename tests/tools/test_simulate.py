import argparse
import contextlib
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest

from ictus._link import Link, LinkLost, LinkSettings, add_link_options
from ictus_sim import open_recording, synthetic_recording
from support.wire import PATIENCE_S, gaps_in, laid_out, read_until


@contextlib.contextmanager
def simulator(*words):
    """Gives the process, what it said at the start, and the settings in the command that it printed."""
    command = [sys.executable, "-m", "ictus_tools", "simulate", *map(str, words)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while not (line := process.stdout.readline()).startswith("  ictus run "):
                assert line, "the simulator has ended"
                said += line
            parser = argparse.ArgumentParser()
            add_link_options(parser)
            yield process, said, LinkSettings(**vars(parser.parse_args(shlex.split(line)[2:])))
        finally:
            process.kill()


def read_all(settings):
    with Link(settings, live=False) as link:
        return link.open(), read_until(link, lambda items: any(isinstance(item, LinkLost) for item in items))


def test_the_printed_command_reads_a_whole_file(tmp_path):
    microvolts = np.random.default_rng(0).normal(0, 30, (3000, 2))
    np.save(tmp_path / "eeg.npy", microvolts)
    link = tmp_path / "a port"
    words = (tmp_path / "eeg.npy", "--rate", 173.61, "--unit", "uV", "--protocol", "text", "--link", link)
    with simulator(*words, "--speed", "max") as (process, _, settings):
        stream_format, items = read_all(settings)
        assert process.wait(PATIENCE_S) == 0
    assert (stream_format.rate_hz, link.is_symlink()) == (173.61, False)
    np.testing.assert_allclose(laid_out(items) * stream_format.microvolts_per_count, microvolts, atol=0.03)


def test_synthetic_eeg_with_faults_and_more_channels_than_fit():
    words = "--protocol cyton --speed 0 --duration 70 --channels 18 --artefact jaw:5:9 --burst 10:0.4 --stall 1/h:0"
    with simulator(*words.split()) as (process, said, settings):
        stream_format, items = read_all(settings)
        assert "17,500 samples: 100 dropped" in process.stdout.read()
    assert f"8 of 18 channels (choose others with --channels): {', '.join(stream_format.labels)}" in said
    assert "Seizures: 30-60 s" in said
    assert gaps_in(items) == [100]


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_removes_the_link(tmp_path, stop):
    with simulator("--link", tmp_path / "port") as (process, _, _):
        assert (tmp_path / "port").is_char_device()
        process.send_signal(stop)
        assert process.wait(PATIENCE_S) == 0
    assert not (tmp_path / "port").is_symlink()


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("absent.edf", "absent.edf"),
        ("absent.edf --seizure 1:2", "cannot be used with a FILE"),
        ("--speed -1", "--speed"),
        ("--speed nan", "--speed"),
        ("--lose-packets 2", "--lose-packets must be a number from 0 to 1"),
        ("--burst soon", "WHEN:SECONDS"),
        ("--protocol cyton --bits 12", "24 bits"),
        ("--protocol cyton --gain 5", "one of 1, 2, 4"),
        ("--protocol p2 --bits 24", "from 8 to 16"),
        ("--protocol chords --board ZX81", "UNO-R3"),
        ("--channels C3", "how many"),
        ("--duration inf", "--duration"),
    ],
)
def test_bad_input_gets_one_message(cli, words, complaint):
    status, _, error = cli("simulate", *words.split())
    assert status == 2
    assert complaint in error.splitlines()[-1]


def test_save_writes_a_labelled_recording_and_never_over_a_file(cli, tmp_path):
    path = tmp_path / "x.edf"
    words = ("simulate", "--save", path, "--duration", 20, "--seizure", "5:12.5", "--channels", 3)
    assert cli(*words)[0] == 0
    saved, made = open_recording(path), synthetic_recording(20, channels=3, rate_hz=250, seizures=[(5, 12.5)])
    assert list(saved.seizures) == [(5, 12.5)] and saved.format.labels == made.format.labels
    assert abs(saved.microvolts() - made.microvolts()).max() < 0.05
    assert "new file" in cli(*words)[2]
    assert "--lose-packets" in cli("simulate", "--save", tmp_path / "y.edf", "--lose-packets", 0.1)[2]
