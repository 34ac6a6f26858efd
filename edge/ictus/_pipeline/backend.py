"""Where compiled kernels come from: a deployed folder's library, or else numba."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ictus._deployed.library import deployed_library
from ictus._kernels.classify.layout import Network
from ictus._pipeline.layout import Workspace
from ictus._stream import Counts

_ROWS = np.empty((0, 0), np.int32)


def bind_step(
    workspace: Workspace, features: NDArray[np.int32], qualities: NDArray[np.int8], ends: NDArray[np.int32]
) -> Callable[[Counts], int]:
    """`step`, with everything but the block of counts filled in."""
    if library := deployed_library():
        return library.bind("step", _ROWS, workspace, features, qualities, ends)
    from ictus._kernels.stream.step import step

    return partial(step, w=workspace, features=features, qualities=qualities, ends=ends)


def bind_classify(network: Network) -> Callable[[NDArray[np.int32], NDArray[np.int32]], int]:
    """`classify`, with everything but the rows of features and of scores filled in."""
    if library := deployed_library():
        return library.bind("classify", _ROWS, _ROWS, network)
    from ictus._kernels.classify.network import classify

    return partial(classify, network=network)
