"""`ictus bench`"""

import argparse
import importlib.util

from ictus import Detector, IctusError, load_model
from ictus._cli import DONE
from ictus_tools._tables import text_table

EXAMPLE = "ictus bench --instructions"
_MOST_STATE_BYTES = 6 * 1024
_MOST_INSTRUCTIONS = 200_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=1, metavar="S", help="CPU time for each race (default: 1)")
    parser.add_argument("--instructions", action="store_true", help="also count instructions with callgrind: minutes")


def execute(args: argparse.Namespace) -> int:
    if not 0 < args.seconds <= 600:
        raise IctusError(f"--seconds must be above 0 and at most 600, not {args.seconds:g}")
    if not all(map(importlib.util.find_spec, ("antropy", "EntropyHub"))):
        raise IctusError(
            'the peers, antropy and EntropyHub, are in the bench extra: in the checkout, pip install ".[bench]"'
        )
    from ictus_tools._bench import CHANNELS, STREAM, instructions_per_channel_second, race_detector, race_measures

    model = load_model()
    rows = [
        [
            *(race.title, race.peer, f"{race.ours_s * 1e6:,.1f}", f"{race.peer_s * 1e6:,.0f}", f"{race.ratio:,.0f}x"),
            *(f"{race.target:,.0f}x", _verdict(race.ratio >= race.target)),
        ]
        for race in (*race_measures(args.seconds), race_detector(model, args.seconds))
    ]
    print(text_table([["work", "peer", "ours, us", "peer, us", "ratio", "target", ""], *rows]), end="\n\n", flush=True)

    detector = Detector(model, STREAM)
    costs = [
        ("state, bytes a channel", detector.state_bytes / CHANNELS, _MOST_STATE_BYTES),
        (
            "the same with all tables and scratch",
            detector._runner.all_bytes / CHANNELS,
            None,
        ),
    ]
    if args.instructions:
        costs.append(("instructions a channel-second", instructions_per_channel_second(model), _MOST_INSTRUCTIONS))
    rows = [
        [title, f"{cost:,.0f}", *((f"{most:,}", _verdict(cost <= most)) if most else ("", ""))]
        for title, cost, most in costs
    ]
    print(text_table([["whole detector", "ours", "at most", ""], *rows]))
    return DONE


def _verdict(met: bool) -> str:
    return "met" if met else "MISSED"
