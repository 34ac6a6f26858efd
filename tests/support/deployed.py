"""Running a deployed folder as a user would."""

import os
import subprocess


def launch(python, program, *words, cwd="/", **environment):
    """Run `program` with `python` as the `python3` on PATH."""
    environment = {"PATH": f"{python.parent}:{os.defpath}", "LANG": "C.UTF-8", **environment}
    words = [str(word) for word in (program, *words)]
    return subprocess.run(words, env=environment, cwd=cwd, capture_output=True, text=True, timeout=600)


def contents(folder):
    return {str(file.relative_to(folder)): file.read_bytes() for file in folder.rglob("*") if file.is_file()}
