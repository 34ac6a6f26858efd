"""A program for any Python: runs a station on a port, and prints its windows' features and scores as JSON."""

import json
import sys

from ictus._station.config import Config, DetectorSettings
from ictus._station.station import Station

if __name__ == "__main__":
    link, duration_s, engine = json.loads(sys.argv[1])
    seen = {"features": [], "qualities": [], "class_scores": [], "scores": [], "times": []}

    def note(windows):
        for name, values in seen.items():
            values += getattr(windows, name).tolist()

    config = Config(link=link, detector=DetectorSettings(engine=engine))
    Station(config, duration_s=duration_s, live=False, on_windows=note).run()
    print(json.dumps({"package": sys.modules["ictus"].__file__, **seen}))
