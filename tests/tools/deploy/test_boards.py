"""Real boards' habits and bad EEG, met by a deployed folder on a Python that has only NumPy and pyserial."""

from dataclasses import replace

import pytest

from ictus_sim import synthetic_recording
from ictus_sim._board import Episode, Faults, VirtualBoard
from support.deployed import launch
from support.station import read_journal

EEG = synthetic_recording(130, seizures=[(70, 120)])


@pytest.fixture
def run(deployed, native, lean_python, tmp_path):
    def journal_of(recording, protocol, duration_s, *, named=True, **options):
        journal = tmp_path / "journal.jsonl"
        journal.unlink(missing_ok=True)
        program = deployed(native) / "ictus"
        with VirtualBoard(recording, protocol, **{"speed": 0} | options) as board:
            settings = board.settings if named else replace(board.settings, channels=None)
            flags = [*settings.as_flags(), "--duration", duration_s, "--journal", journal]
            result = launch(lean_python, program, "run", *flags)
        assert result.returncode == 0, result.stderr
        return read_journal(journal)

    return journal_of


def of(journal, *kinds):
    return [entry for entry in journal if entry["event"] in kinds]


def test_a_cyton_connects_every_time(run):
    """Where a command falls between the dongle's polls is chance, so one success would prove little."""
    for _ in range(5):
        assert run(EEG, "cyton", 1)[-1]["samples_received"] == 250


@pytest.mark.parametrize(
    ("protocol", "board", "rate_hz", "channels"),
    [
        ("chords", "NPG-LITE", 500, 3),
        ("chords", "NPG-LITE-6", 500, 6),
        ("chords", "ESP32-S3", 500, 16),
        ("chords", "UNO-R3-2024", 250, 6),
        ("p2", "OLIMEX-SHIELD", 250, 6),
    ],
)
def test_each_variant_is_read_whole(run, protocol, board, rate_hz, channels):
    start, *_, stop = run(EEG, protocol, 2, board=board, named=False)
    assert (start["rate_hz"], len(start["channels"])) == (rate_hz, channels)
    assert (stop["samples_received"], stop["samples_lost"]) == (2 * rate_hz, 0)


@pytest.mark.parametrize("at_s", [0, 1])
def test_a_board_that_restarts_before_each_first_sample_is_a_standing_fault(run, at_s):
    journal = run(EEG, "native", 2, speed=1, faults=Faults(restarts=[Episode(600, at_s)]))
    (lost,) = of(journal, "link_lost", "link_back")
    assert "sends no samples" in lost["reason"]
