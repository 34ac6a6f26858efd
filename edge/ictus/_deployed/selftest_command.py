"""`ictus selftest`"""

import argparse
import json
import sys
import zlib
from pathlib import Path

import numpy as np

from ictus import load_model
from ictus._cli import CHECK_FAILED, DONE
from ictus._deployed.exercise import CHANNELS, RATE_HZ, Answers, answer
from ictus._errors import IctusError
from ictus._fixed import deployed_library
from ictus._folder import ANSWERS, MODEL, SIGNAL, damaged, deployed_folder, this_machine

EXAMPLE = "ictus selftest"


def configure(parser: argparse.ArgumentParser) -> None:
    """There are no options."""


def execute(args: argparse.Namespace) -> int:
    folder = deployed_folder()
    if folder is None:
        raise IctusError("selftest runs only in a folder made by ictus deploy")
    print(f"machine: {this_machine()}, Python {sys.version.split()[0]}, NumPy {np.__version__}")
    try:
        problem = _check(folder)
    except IctusError as error:
        problem = str(error)
    print("selftest passed" if problem is None else f"selftest FAILED: {problem}")
    return DONE if problem is None else CHECK_FAILED


def _check(folder: Path) -> str | None:
    expected, checksums = _known_answers(folder / ANSWERS)
    for name in (MODEL, SIGNAL):
        if not (folder / name).is_file() or zlib.crc32((folder / name).read_bytes()) != checksums.get(name):
            return f"{folder / name}: it is not the file that was deployed; make the folder anew with ictus deploy"
    model, library = load_model(folder / MODEL), deployed_library()
    print(f"model: {model.name!r}, {expected.engine} engine, kernels from {library.file.name if library else 'numba'}")
    sources = np.frombuffer((folder / SIGNAL).read_bytes(), np.int16).reshape(-1, 2)
    found, factor = answer(model, expected.engine, sources)
    print(f"real-time factor: {factor:.1f}x ({CHANNELS} channels at {RATE_HZ} Hz)")
    print(f"memory: {peak_memory_mb():.1f} MB resident at the peak")
    if problem := found.first_difference(expected, model._classifier(expected.engine).tolerance):
        return problem
    closeness = "bit for bit" if expected.engine == "integer" else "bit for bit, but for onnxruntime's rounding"
    print(f"answers: {len(found.features)} windows and {len(found.events)} events match the host's {closeness}")
    return None if factor > 1 else "this board is too slow to keep up with its EEG"


def _known_answers(file: Path) -> tuple[Answers, dict[str, int]]:
    try:
        stored = json.loads(file.read_bytes())
        return Answers(**stored["answers"]), dict(stored["crc32"])
    except (OSError, ValueError, TypeError, KeyError):
        raise damaged(file) from None


def peak_memory_mb(process: int | str = "self") -> float:
    """In units of 2^20 bytes. `getrusage` would count what the parent process held."""
    lines = Path(f"/proc/{process}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM:")) / 1024
