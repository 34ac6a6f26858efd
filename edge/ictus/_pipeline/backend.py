"""Where the compiled `step` kernel comes from."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ictus._pipeline.layout import Workspace
from ictus._stream import Counts


def bind_step(
    workspace: Workspace, features: NDArray[np.int32], qualities: NDArray[np.int8], ends: NDArray[np.int32]
) -> Callable[[Counts], int]:
    """`step`, with everything but the block of counts filled in."""
    from ictus._kernels.stream.step import step

    return partial(step, w=workspace, features=features, qualities=qualities, ends=ends)
