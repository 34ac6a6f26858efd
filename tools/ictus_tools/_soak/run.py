"""Running the station against the soak's board, and measuring it meanwhile."""

import json
import math
import os
import tempfile
import threading
import time
from collections import Counter
from dataclasses import asdict
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ictus import IctusError
from ictus._station import ClipSettings, Config, DetectorSettings, JournalSettings, Station
from ictus_sim._board import Account
from ictus_tools._soak import findings
from ictus_tools._soak.board import Plan, board_process
from ictus_tools._soak.findings import Finding
from ictus_tools._soak.probe import Probe

_STATM = Path("/proc/self/statm")
_WARM_UP_S = 3600
_LOOK_EVERY_S = 0.02
_QUOTA_MB = 10.0


class _Overseer(threading.Thread):
    """Samples the process's memory, and stops the station when the board has no more."""

    def __init__(self, station: Station, board: Connection, plan: Plan) -> None:
        super().__init__(daemon=True)
        self.account: Account | None = None
        self.least_mb, self.most_mb = math.inf, 0.0
        self._station, self._board, self._plan = station, board, plan

    def run(self) -> None:
        gauges = self._station.gauges
        with tqdm(total=self._plan.duration_s // 3600, unit="h", disable=None, leave=False) as progress:
            while not (self._station.stop_reason or self._board.poll(_LOOK_EVERY_S)):
                progress.update(int(gauges.t // 3600) - progress.n)
                if gauges.t >= _WARM_UP_S:
                    resident_mb = int(_STATM.read_bytes().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
                    self.least_mb, self.most_mb = min(self.least_mb, resident_mb), max(self.most_mb, resident_mb)
        try:
            self.account = None if self._station.stop_reason else self._board.recv()
        except EOFError:
            self._station.stop("the simulated board died")
        self._station.stop("the board has sent everything")


def soak(plan: Plan, detector: DetectorSettings) -> list[Finding] | None:
    """What the soak found, or None if a signal ended it."""
    if not _STATM.exists():
        raise IctusError(f"the soak reads its memory from {_STATM}, so it needs Linux")
    with tempfile.TemporaryDirectory(prefix="ictus-soak-") as name, tempfile.TemporaryFile() as tape:
        folder, probes = Path(name), []

        def make_probe(*arguments: Any, **options: Any) -> Probe:
            probes.append(Probe(*arguments, end_s=plan.duration_s, tape=tape, **options))
            return probes[-1]

        with board_process(plan) as board:
            config = Config(
                link=asdict(board.recv()),
                detector=detector,
                journal=JournalSettings(folder / "journal", max_mb=1, keep=1000),
                clips=ClipSettings(folder / "clips", quota_mb=_QUOTA_MB),
            )
            station = Station(config, live=plan.is_native, make_detector=make_probe)
            overseer, began = _Overseer(station, board, plan), time.monotonic()
            overseer.start()
            station.run()
            overseer.join()
            took_s = time.monotonic() - began
        if overseer.account is None:
            return None if str(station.stop_reason).startswith("SIG") else [Finding("board", False, "it died")]
        kinds, journaled, alarm_times = _read_journal(folder)
        clips_mb = sum(clip.stat().st_size for clip in folder.glob("clips/*")) / 1e6
        return [
            findings.clock(station.gauges, overseer.account, plan),
            findings.losses(station.gauges, overseer.account, plan, journaled),
            findings.memory(overseer.least_mb, overseer.most_mb),
            findings.drift(probes[-1].drift(), probes[-1].unbroken_s),
            findings.upkeep(kinds, len(list(folder.glob("journal*"))), clips_mb, _QUOTA_MB),
            findings.alarms(alarm_times, plan),
            Finding("speed", None, f"{took_s:.0f} s, {plan.duration_s / took_s:,.0f} times real time"),
        ]


def _read_journal(folder: Path) -> tuple[Counter[str], int, list[float]]:
    """How many events there are of each kind, the samples in all gaps, and the times of the alarms."""
    kinds: Counter[str] = Counter()
    lost, alarm_times = 0, []
    for path in folder.glob("journal*"):
        for entry in map(json.loads, path.read_text().splitlines()):
            kinds[entry["event"]] += 1
            lost += entry["samples"] if entry["event"] == "gap" else 0
            alarm_times += [entry["t"]] * (entry["event"] == "alarm_on")
    return kinds, lost, alarm_times
