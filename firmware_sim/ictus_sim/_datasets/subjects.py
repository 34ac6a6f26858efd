"""Who a recording is of and when it was made, from the names that public data sets give their files."""

import re
from pathlib import Path

_CHB_MIT = re.compile(r"chb(\d\d)([a-z]?)_(\d+)(\+?)", re.IGNORECASE)
_SIENA = re.compile(r"PN[O0]?(\d\d?)-(\d+)", re.IGNORECASE)
_TUH = re.compile(r"([a-z]{8}|\d{8})_s(\d{3})_t(\d{3})")
_BIDS_SUBJECT = re.compile(r"sub-([A-Za-z0-9+]+)(?:_|$)")
_OFFSET = re.compile(r"_at(\d+)")
_PERSON = re.compile(r"(?:subject|subj|sub|patient|pat|participant|s|p)[ _-]?\d+", re.IGNORECASE)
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
        return f"PN{int(match[1]):02}", "siena"
    if match := _TUH.match(path.name):
        return match[1], "tuh"
    if match := _BIDS_SUBJECT.match(path.stem):
        return canonical_subject(f"sub-{match[1]}"), ""
    return None


def guess_subject(path: Path, root: Path) -> str:
    """A name like patient3 in the file's name or folders, else the subfolder that it is in, else its own stem."""
    folders = path.relative_to(root).parts[:-1]
    if match := _PERSON.match(path.stem):
        return match[0]
    person = next((name for name in reversed((root.name, *folders)) if _PERSON.fullmatch(name)), None)
    return person or (folders[-1] if folders else path.stem)


def start_order(path: Path) -> tuple[int, ...]:
    offset = int(match[1]) if (match := _OFFSET.search(path.stem)) else 0
    if match := _CHB_MIT.match(path.name):
        return int(match[1]), ord(match[2].lower() or "a"), int(match[3]), len(match[4]), offset
    if match := _SIENA.match(path.name):
        return int(match[2]), offset + ("_ictal" in path.stem)
    if match := _TUH.match(path.name):
        return int(match[2]), int(match[3])
    return ()
