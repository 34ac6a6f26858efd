import json
from pathlib import Path

import pytest

from ictus import Event, IctusError
from ictus._outputs import Notice, Site
from ictus._outputs.command import Command, CommandSettings
from ictus._outputs.output import DeliveryError
from support.station import ALARM_ON, wait_until


def script(folder, body, *arguments, **settings):
    (folder / "act").write_text(f"#!/bin/sh\n{body}\n")
    (folder / "act").chmod(0o755)
    return Command("command", CommandSettings(("./act", *arguments), **settings), Site("bedroom", folder))


def test_the_event_reaches_the_program_as_text_and_no_shell_sees_it(tmp_path):
    odd = "$(touch made); *"
    body = 'cat > input; printf "%s\\n" "$ICTUS_EVENT" "$ICTUS_TEXT" "$ICTUS_TEST" "$@" > rest'
    script(tmp_path, body, odd).send(Notice(Event("link_lost", 3.0, {"reason": odd})))
    assert json.loads((tmp_path / "input").read_text())["reason"] == odd
    assert (tmp_path / "rest").read_text().splitlines() == ["link_lost", f"FAULT: link lost: {odd}", "0", odd]
    assert not (tmp_path / "made").exists()


def test_a_failing_program_is_a_failed_delivery(tmp_path):
    with pytest.raises(DeliveryError, match="status 3"):
        script(tmp_path, "exit 3").send(Notice(ALARM_ON))


def test_a_hung_program_is_killed_with_its_children(tmp_path):
    with pytest.raises(DeliveryError, match="killed"):
        script(tmp_path, "sleep 600 & echo $! > child; wait", timeout_s=1).send(Notice(ALARM_ON))
    status = Path("/proc", (tmp_path / "child").read_text().strip(), "stat")

    def is_dead():
        try:
            return status.read_text().split()[2] == "Z"
        except OSError:
            return True

    assert wait_until(is_dead)


def test_a_whole_command_line_in_one_word_is_refused_without_its_secret(tmp_path):
    with pytest.raises(IctusError, match="no shell") as refusal:
        Command("command", CommandSettings(("echo --token hunter2",)), Site("bedroom", tmp_path))
    assert "hunter2" not in str(refusal.value)
