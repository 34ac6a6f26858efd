"""What a BIDS folder says of its recordings."""

import json
import re
from pathlib import Path

from ictus import IctusError
from ictus._text import read_text, unpacked_name

DESCRIPTION = "dataset_description.json"
SIDE_FOLDERS = ("derivatives", "sourcedata", "code", "stimuli", "phenotype")


def is_side_file(path: Path) -> bool:
    """A BIDS name that ends in anything but EEG: heart, muscle and movement signals, or tables about the EEG."""
    other = r"ecg|emg|eog|mov|motion|physio|stim|beh|channels|electrodes|scans|sessions"
    return re.fullmatch(rf"sub-\w+_.*(?<=_)(?:{other})|participants", unpacked_name(path).stem) is not None


def dataset_root(path: Path) -> Path | None:
    return next((folder for folder in path.parents[:5] if (folder / DESCRIPTION).is_file()), None)


def original_subject(label: str, root: Path | None) -> str:
    """SzCORE's copies of CHB-MIT and Siena call chb01 and PN00 just sub-01 and sub-00."""
    if root is not None and label.isdigit():
        try:
            name = str(json.loads(read_text(root / DESCRIPTION, 1 << 20))["Name"]).lower()
        except (IctusError, ValueError, LookupError, TypeError, RecursionError):
            name = ""
        for title, prefix in ((r"chb.?mit", "chb"), ("siena", "PN")):
            if re.search(title, name):
                return f"{prefix}{int(label):02}"
    return f"sub-{label}"


def run_order(path: Path) -> tuple[int, ...]:
    """Session and run, where both are numbers or the name has only one of them."""
    labels = re.findall(r"_(?:ses|run)-([A-Za-z0-9]+)", path.stem)
    return tuple(map(int, labels)) if all(label.isdigit() for label in labels) else ()
