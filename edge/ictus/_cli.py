"""The command-line frame shared by the host's `ictus` and a deployed folder's.

A command is a module with `EXAMPLE`, `configure(parser)` and `execute(args) -> int`. Only the chosen one is imported,
and it keeps heavy imports inside `execute`, so help answers at once.
"""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ictus import __version__
from ictus._detector import ENGINES
from ictus._errors import IctusError, IctusWarning

DONE, CHECK_FAILED, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 130, 141


class Command(NamedTuple):
    module: str
    summary: str


def dispatch(commands: Mapping[str, Command], argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv` names and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    args = _parser(commands, words[0] if words else "").parse_args(words)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", IctusWarning)
            warnings.showwarning = _show_warning
            status: int = args.execute(args)
        sys.stdout.flush()
    except IctusError as error:
        return complain(error)
    except BrokenPipeError:
        # Python flushes once more at exit; give it somewhere to write.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except OSError as error:
        return complain(f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        return complain(f"out of memory in: ictus {' '.join(words)[:200]}")
    except KeyboardInterrupt:
        return INTERRUPTED
    return status


def add_model_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", type=Path, metavar="FILE", help="a model file (default: the one that ictus ships)")


def add_detector_options(parser: argparse.ArgumentParser) -> None:
    add_model_option(parser)
    parser.add_argument("--preset", metavar="NAME", help="the alarm threshold: sensitive, balanced (default) or quiet")
    parser.add_argument("--engine", choices=ENGINES, help="what runs the classifier")


def add_warning_option(parser: argparse.ArgumentParser) -> None:
    purpose = "give unconfirmed pre-seizure warnings too; needs a model with a preictal class"
    parser.add_argument("--warning", action=argparse.BooleanOptionalAction, help=purpose)


def complain(problem: object) -> int:
    """Print one error message and return the status for bad input."""
    print(f"ictus: error: {problem}", file=sys.stderr)
    return BAD_INPUT


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"ictus: warning: {message}", file=sys.stderr)


def _formatter(prog: str) -> argparse.HelpFormatter:
    # Left to find the width itself, argparse loads shutil and three compression libraries into a board's memory.
    columns = os.get_terminal_size(1).columns if os.isatty(1) else 0
    return argparse.RawDescriptionHelpFormatter(prog, width=(columns or 100) - 2)


def _parser(commands: Mapping[str, Command], chosen: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="ictus",
        description="An EEG seizure detector for small computers. A research tool, not a medical device.",
        formatter_class=_formatter,
        epilog="Each command has its own help and an example: ictus COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"ictus {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, command in commands.items():
        subparser = subparsers.add_parser(
            name,
            help=command.summary,
            description=command.summary,
            formatter_class=_formatter,
            allow_abbrev=False,
        )
        if name == chosen:
            module = importlib.import_module(command.module)
            module.configure(subparser)
            subparser.epilog = f"example:\n  {module.EXAMPLE}"
            subparser.set_defaults(execute=module.execute)
    return parser
