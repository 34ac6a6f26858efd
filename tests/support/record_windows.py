"""A program for any Python: reads a port into a detector, and prints its windows' features and scores as JSON."""

import json
import sys

import numpy as np

import ictus
from ictus._link import Link, LinkSettings

if __name__ == "__main__":
    settings, duration_s, engine = json.loads(sys.argv[1])
    seen = {"features": [], "qualities": [], "class_scores": [], "scores": [], "times": []}

    def note(windows):
        for name, values in seen.items():
            values += getattr(windows, name)[windows.times <= duration_s].tolist()

    with Link(LinkSettings(**settings), live=False) as link:
        detector = ictus.Detector(ictus.load_model(), link.open(), engine=engine, on_windows=note)
        while detector.time_s < duration_s:
            for item in link.read():
                if isinstance(item, np.ndarray):
                    detector.push(item)
                elif isinstance(item, ictus.Gap):
                    sys.exit(f"lost samples: {item}")
    print(json.dumps({"package": ictus.__file__, **seen}))
