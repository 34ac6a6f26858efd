import shlex
import subprocess
import sys

import pytest

from ictus._cli import _parser
from ictus_tools._main import COMMANDS


@pytest.mark.parametrize("name", COMMANDS)
def test_each_commands_help_has_an_example_that_parses(cli, name):
    status, out, _ = cli(name, "--help")
    words = shlex.split(out.split("example:\n")[1].splitlines()[0], comments=True)
    assert status == 0 and words[:2] == ["ictus", name]
    assert _parser(COMMANDS, name).parse_args(words[1:]).execute


def test_help_loads_nothing_heavy():
    program = """
import contextlib, sys
from ictus_tools._main import COMMANDS, main
for words in [[], *([name] for name in COMMANDS)]:
    with contextlib.suppress(SystemExit):
        main([*words, "--help"])
    assert not {"numba", "scipy", "sklearn", "onnxruntime", "matplotlib"} & set(sys.modules), words
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr


def test_bad_usage_is_status_2(cli):
    assert cli()[0] == cli("nonsense")[0] == cli("replay")[0] == 2
