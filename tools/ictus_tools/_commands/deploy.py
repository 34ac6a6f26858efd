"""`ictus deploy`"""

import argparse
import shlex
from pathlib import Path

from ictus import load_model
from ictus._cli import DONE, add_model_option
from ictus._folder import TARGETS
from ictus._text import printable

EXAMPLE = "ictus deploy --target aarch64 -o ictus-pi"


def configure(parser: argparse.ArgumentParser) -> None:
    targets = "aarch64 for 64-bit Raspberry Pi OS, armv7 for 32-bit, x86_64 for a PC"
    parser.add_argument("--target", choices=TARGETS, required=True, help=targets)
    output = "a new folder, or a deployed one to update; its config is kept"
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help=output)
    add_model_option(parser)


def execute(args: argparse.Namespace) -> int:
    from ictus_tools._deploy import deploy

    model = load_model(args.model)
    engine = deploy(model, args.target, args.output)
    folder = printable(shlex.quote(str(args.output)))
    print(f"Made {folder} for {args.target}: model {model.name!r} on the {engine} engine.")
    print("Copy the folder to the board. There, inside it:")
    print("  sudo apt install python3-numpy python3-serial" + "    # and install onnxruntime" * (engine == "onnx"))
    print("  ./ictus selftest")
    print("  sudo ./install.sh")
    return DONE
