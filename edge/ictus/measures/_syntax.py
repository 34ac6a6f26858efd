"""The notation for a feature: views, one measure, then contexts, as in `difference | line_length | mean(span=4)`."""

import math
import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from ictus._errors import IctusError
from ictus.measures._context import CONTEXTS
from ictus.measures._entry import CATALOGUE, Kind, Stage

_MAX_CHARACTERS = 400
_STAGE = re.compile(r"(\w+)(?:\((.*)\))?")
_PARAMETER = re.compile(r"(\w+)=(?:([-+]?\d{1,9})|([-+]?[\d.]+(?:e[-+]?\d+)?))")


class Feature(NamedTuple):
    views: tuple[Stage, ...]
    measure: Stage
    contexts: tuple[Stage, ...]

    @property
    def tolerance(self) -> float:
        """How far the kernels may be from the reference on the same window: the most that any stage allows."""
        return max(CATALOGUE[stage.name].tolerance for stage in (*self.views, self.measure))


@lru_cache(maxsize=1024)
def parse_feature(text: str) -> Feature:
    if len(text) > _MAX_CHARACTERS:
        raise IctusError(f"a feature is at most {_MAX_CHARACTERS} characters long")
    known = {*CONTEXTS, *(name for name, entry in CATALOGUE.items() if entry.kind is not Kind.SHARED)}
    stages = [_parse_stage(part, known) for part in "".join(text.lower().split()).split("|")]
    roles = "".join(
        "c" if stage.name in CONTEXTS else "v" if CATALOGUE[stage.name].kind is Kind.VIEW else "m" for stage in stages
    )
    if not re.fullmatch("v*mc*", roles):
        raise IctusError("a feature is any views, then one measure, then any contexts, joined by |")
    middle = roles.index("m")
    contexts = (Stage(name, tuple((CONTEXTS[name][1] | dict(given)).items())) for name, given in stages[middle + 1 :])
    return Feature(tuple(stages[:middle]), stages[middle], tuple(contexts))


def _parse_stage(text: str, known: Collection[str]) -> Stage:
    match = _STAGE.fullmatch(text)
    if not match:
        raise IctusError(f"{text!r} is not of the form name or name(key=number, ...)")
    name, inside = match.groups()
    if name not in known:
        import difflib  # a board has no memory to spare for it

        close = difflib.get_close_matches(name, known, 1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(sorted(known))}"
        raise IctusError(f"no measure is called {name!r}; {hint}")
    return Stage(name, tuple(sorted(_parse_parameter(part) for part in inside.split(","))) if inside else ())


def _parse_parameter(text: str) -> tuple[str, float]:
    match = _PARAMETER.fullmatch(text)
    try:
        if match and math.isfinite(value := int(match[2]) if match[2] else float(match[3])) and abs(value) < 1e9:
            return match[1], value
    except ValueError:
        pass
    raise IctusError(f"{text!r} is not of the form key=number")
