"""The measures that compare every pair of templates, each with its peer."""

from collections.abc import Callable
from typing import Any

import antropy

from ictus import measures

CASES: tuple[tuple[str, float, str, int, Callable[[Any], object], Callable[[Any], object]], ...] = (
    ("sample entropy, m = 2", 10, "antropy", 4096, measures.sample_entropy, antropy.sample_entropy),
    ("approximate entropy, m = 2", 10, "antropy", 4096, measures.approximate_entropy, antropy.app_entropy),
)
"""Title, the least speed-up wanted, peer, samples, ours and the peer's."""
