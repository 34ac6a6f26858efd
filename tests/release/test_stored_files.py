"""What users stored with f796b70 still opens, whole."""

import functools
import json
import operator
import os
import pty
import shutil
import subprocess
import sys
import threading
import tty

import pytest

from ictus._station.config import load_config
from ictus_sim import open_recording
from release.replaying import STORED

CLIP = "alarm-20261221T112149Z-t34.edf"


@pytest.fixture
def released_board(tmp_path):
    """Sends what a released `native` board sent, again and again, as a board that restarts would."""
    master, slave = pty.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    (tmp_path / "board").symlink_to(os.ttyname(slave))
    capture, done = (STORED / "native.bin").read_bytes(), threading.Event()

    def send():
        rest = b""
        while not done.wait(0.002):
            try:
                rest = rest or capture
                rest = rest[os.write(master, rest[:1024]) :]
            except BlockingIOError:
                pass

    sender = threading.Thread(target=send)
    sender.start()
    yield
    done.set()
    sender.join()
    os.close(master)
    os.close(slave)


def test_a_released_config_board_journal_and_clip_carry_on(released_board, tmp_path):
    for name in ("station.toml", "network.onnx", "journal.jsonl"):
        shutil.copy(STORED / name, tmp_path)
    (tmp_path / "clips").mkdir()
    shutil.copy(STORED / CLIP, tmp_path / "clips")
    command = [sys.executable, "-m", "ictus_tools", "run", "--config", tmp_path / "station.toml", "--duration", "130"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stderr

    before, after = (STORED / "journal.jsonl").read_text(), (tmp_path / "journal.jsonl").read_text()
    assert after.startswith(before)
    new = {entry["event"]: entry for entry in map(json.loads, after.removeprefix(before).splitlines())}
    for old in map(json.loads, before.splitlines()):
        assert old.keys() <= new[old["event"]].keys()
    assert (new["start"]["channels"], new["start"]["threshold"]) == (["F7-T7", "F8-T8"], 0.6)
    assert "alarm_on" in (tmp_path / "heard").read_text()
    assert (tmp_path / "clips" / CLIP).read_bytes() == (STORED / CLIP).read_bytes()


def test_a_released_config_with_every_table_loads():
    config = load_config(STORED / "every-table.toml")
    assert (config.name, list(config.outputs)) == ("bedroom", ["gpio", "mqtt", "webhook", "command"])


def test_a_released_clip_opens_and_replays_to_its_event_file(cli, tmp_path):
    found, old = json.loads(cli("info", STORED / CLIP, "--json")[1]), json.loads((STORED / "clip.json").read_text())
    assert {key: found[key] for key in old} == old | {"file": str(STORED / CLIP)}
    assert cli("replay", STORED / CLIP, "--model", STORED / "network.onnx", "-o", tmp_path)[0] == 0
    assert next(tmp_path.glob("*.tsv")).read_text() == (STORED / "events.tsv").read_text()
    assert list(open_recording(STORED / CLIP, labels=STORED / "events.tsv").seizures) == [(35, 68)]


def test_an_evaluation_keeps_its_released_keys(cli, tmp_path):
    (tmp_path / "clips").mkdir()
    shutil.copy(STORED / CLIP, tmp_path / "clips")
    shutil.copy(STORED / "events.tsv", tmp_path / "clips" / CLIP.replace(".edf", "_events.tsv"))
    figures = json.loads(cli("evaluate", tmp_path / "clips", "--model", STORED / "network.onnx", "--json")[1])
    paths = json.loads((STORED / "evaluation-keys.json").read_text())
    assert [path for path in paths if path[-1] not in functools.reduce(operator.getitem, path[:-1], figures)] == []
