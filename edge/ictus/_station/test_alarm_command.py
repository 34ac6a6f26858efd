"""`ictus test-alarm`"""

import argparse
import threading
import time
from contextlib import closing
from pathlib import Path

from ictus._cli import CHECK_FAILED, DONE
from ictus._errors import IctusError
from ictus._events import Event
from ictus._outputs import OUTPUTS, Condition, Notice, Site, explain, make_output, require_within
from ictus._station.config import Config, load_config

EXAMPLE = "ictus test-alarm --config ictus.toml"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, required=True, metavar="FILE", help="the station's TOML config")
    parser.add_argument("--seconds", type=float, default=3.0, help="how long the alarm stays on (default: 3)")


def execute(args: argparse.Namespace) -> int:
    require_within("--seconds", args.seconds, 0, 600)
    config = load_config(args.config)
    if not config.outputs:
        raise IctusError(f"{args.config}: names no output; add one of {', '.join(f'[{kind}]' for kind in OUTPUTS)}")
    problems: dict[str, str | None] = dict.fromkeys(config.outputs, "hung")
    trials = [
        threading.Thread(target=_try, args=(name, config, args.seconds, problems), daemon=True) for name in problems
    ]
    for trial in trials:
        trial.start()
    longest_s = max(getattr(settings, "timeout_s", 10.0) for settings in config.outputs.values())
    deadline = time.monotonic() + args.seconds + 4 * longest_s
    for trial, name in zip(trials, problems, strict=True):
        trial.join(max(0.0, deadline - time.monotonic()))
        print(f"{name}: FAILED: {problems[name]}" if problems[name] else f"{name}: test alarm sent")
    return CHECK_FAILED if any(problems.values()) else DONE


def _try(name: str, config: Config, seconds: float, problems: dict[str, str | None]) -> None:
    try:
        with closing(make_output(name, config.outputs[name], Site(config.name, config.folder, guest=True))) as output:
            output.send(Notice(Event("alarm_on", 0.0, {"score": 1.0, "channels": [], "test": True})))
            end = time.monotonic() + seconds
            while (left_s := end - time.monotonic()) > 0:
                output.tend(Condition(alarm=True))
                time.sleep(min(left_s, output.tend_every_s))
            if "alarm_off" in output.events:
                output.send(Notice(Event("alarm_off", seconds, {"peak": 1.0, "reason": "end", "test": True})))
    except Exception as error:  # One output's failure is a result; the others are still tried.
        problems[name] = explain(error).removeprefix(f"{name}: ")
    else:
        problems[name] = None
