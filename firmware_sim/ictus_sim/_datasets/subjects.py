"""Who a recording is of and when it was made, from the names that public data sets give their files."""

import re
from pathlib import Path

from ictus._text import unpacked_name
from ictus_sim._datasets import bids

_CHB_MIT = re.compile(r"chb(\d\d)([a-z]?)_(\d+)(\+?)", re.IGNORECASE)
_SIENA = re.compile(r"PN(\d\d)-(\d+)", re.IGNORECASE)
_TUH = re.compile(r"([a-z]{8}|\d{8})_s(\d{3})_t(\d{3})")
_SEIZEIT = re.compile(r"(P_ID\d+)_r(\d+)")
_SLEEP_EDF = re.compile(r"SC4(\d\d)\d[EFG]0")
_MOTOR_IMAGERY = re.compile(r"S(\d{3})R\d\d\.edf")
_ARITHMETIC = re.compile(r"Subject(\d\d)_[12]\.edf")
_BIDS = re.compile(r"sub-([A-Za-z0-9+]+)(?:_|$)")
_OFFSET = re.compile(r"_at(\d+)")
_PERSON = re.compile(r"(?:subject|subj|sub|patient|pat|participant|person|chb|pn|s|p)[ _-]?\d+", re.IGNORECASE)
_SAME_CHILD = {"chb21": "chb01"}  # recorded again a year and a half later


def canonical_subject(name: str) -> str:
    """One name for one person of CHB-MIT or Siena, whichever copy it comes from."""
    bare = name.removeprefix("sub-")
    if re.fullmatch(r"chb\d\d", bare, re.IGNORECASE):
        return _SAME_CHILD.get(bare.lower(), bare.lower())
    return bare.upper() if re.fullmatch(r"PN\d\d", bare, re.IGNORECASE) else name


def known_subject(path: Path) -> tuple[str, str] | None:
    """The subject and the data set ("" if it has no name), where the file's name follows a known layout."""
    if match := _CHB_MIT.match(path.name):
        return canonical_subject(f"chb{match[1]}"), "chbmit"
    if match := _SIENA.match(path.name):
        return f"PN{match[1]}", "siena"
    if match := _TUH.match(path.name):
        return match[1], "tuh"
    if match := _SEIZEIT.match(path.name):
        return match[1], "seizeit"
    if match := _SLEEP_EDF.match(path.name):
        return f"sleepedf{match[1]}", "sleepedf"
    if match := _MOTOR_IMAGERY.fullmatch(path.name):
        return f"eegmmidb{match[1]}", "eegmmidb"
    if (match := _ARITHMETIC.fullmatch(path.name)) and path.with_name("subject-info.csv").exists():
        return f"eegmat{match[1]}", "eegmat"
    if match := _BIDS.match(path.stem):
        root = bids.dataset_root(path)
        return canonical_subject(bids.original_subject(match[1], root)), root.name if root else ""
    return None


def guess_subject(path: Path, top: Path) -> str:
    """A name like patient3 in the file's name or folders, else its folder if that lies below `top`, else its stem."""
    folders = path.relative_to(top).parts[:-1]
    names = [match[0] for match in [_PERSON.match(path.stem)] if match]
    names += [name for name in reversed((top.name, *folders)) if _PERSON.fullmatch(name)]
    return canonical_subject([*names, *reversed(folders), unpacked_name(path).stem][0])


def start_order(path: Path) -> tuple[int, ...]:
    offset = int(match[1]) if (match := _OFFSET.search(path.stem)) else 0
    if match := _CHB_MIT.match(path.name):
        return int(match[1]), ord(match[2].lower() or "a"), int(match[3]), len(match[4]), offset
    if match := _SIENA.match(path.name):
        return int(match[2]), offset
    if match := _TUH.match(path.name):
        return int(match[2]), int(match[3])
    if match := _SEIZEIT.match(path.name):
        return (int(match[2]),)
    return bids.run_order(path) if _BIDS.match(path.stem) else ()
