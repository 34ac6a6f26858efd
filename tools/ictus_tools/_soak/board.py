"""The soak's board, in a process of its own so that its memory is not counted as the station's."""

import multiprocessing
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from ictus_sim._board import Episode, Faults, VirtualBoard
from ictus_sim._synthetic import synthetic_recording

RATE_HZ = 250
_SEIZURE_FIRST_S, _SEIZURE_EVERY_S, _SEIZURE_S = 1200, 5400, 40
_OUTAGES = 6


@dataclass(frozen=True)
class Plan:
    duration_s: int
    protocol: str
    seed: int = 0

    @property
    def seizures(self) -> list[tuple[int, int]]:
        onsets = range(_SEIZURE_FIRST_S, self.duration_s - 2 * _SEIZURE_S, _SEIZURE_EVERY_S)
        return [(onset, onset + _SEIZURE_S) for onset in onsets]

    @property
    def counter_lap(self) -> int:
        return 1 << 32 if self.is_native else 256

    @property
    def first_counter(self) -> int:
        """Such that even a 32-bit counter wraps, half-way."""
        return -(self.duration_s * RATE_HZ // 2) % self.counter_lap if self.is_native else 0

    @property
    def is_native(self) -> bool:
        """Faster than life, no clock can measure an outage. Only native's counter can, so only it is given any."""
        return self.protocol == "native"

    @property
    def faults(self) -> Faults:
        """Long gaps empty the detector's filters and would hide drift, so they all come in the first seventh."""
        step_s = self.duration_s / 7 / _OUTAGES
        times = [step_s * (index + 0.5) for index in range(min(_OUTAGES, 1 + self.duration_s // 86_400))]
        return Faults(
            lose_bytes=3e-6,
            flip_bytes=3e-6,
            insert_bytes=3e-6,
            lose_packets=1e-3,
            bursts=[Episode(0.1, per_hour=6), *(Episode(30 if self.is_native else 0.8, at_s) for at_s in times)],
            stalls=[Episode(2.5, per_hour=1 / 24)],
            unplugs=[Episode(0.5, at_s + step_s / 4) for at_s in times if self.is_native],
            seed=self.seed,
        )


@contextmanager
def board_process(plan: Plan) -> Iterator[Connection]:
    """The pipe gives the board's `LinkSettings`, and its `Account` once the last byte has been read."""
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(plan, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield ours
    finally:
        with suppress(OSError):
            ours.send("off")
        process.join()


def _serve(plan: Plan, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the station, which then switches the board off.
    recording = synthetic_recording(plan.duration_s, rate_hz=RATE_HZ, seizures=plan.seizures, seed=plan.seed)
    with VirtualBoard(recording, plan.protocol, speed=0, faults=plan.faults, counter=plan.first_counter) as board:
        pipe.send(board.settings)
        while not board.wait(0.1):
            if pipe.poll():
                return
        pipe.send(board.account)
        pipe.poll(None)
