"""The decorator that makes a function a kernel."""

import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Ints = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_SOURCES = sorted(
    [*_PACKAGE.glob("_kernels/**/*.py"), *_PACKAGE.glob("_features/**/*.py"), _PACKAGE / "_pipeline" / "layout.py"]
)
_FINGERPRINT = zlib.crc32(b"".join(source.read_bytes() for source in _SOURCES))


class _KernelCache(FunctionCache):
    """numba watches only a function's own file, and would go on running an old copy of what that function calls."""

    def _index_key(self, sig: object, codegen: object) -> tuple[object, ...]:
        return (*super()._index_key(sig, codegen), _FINGERPRINT)


class _Announcer(event.Listener):
    """Says why nothing happens for half a minute."""

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if dispatcher.py_func.__module__ == "ictus._kernels.stream.step" and dispatcher.py_func.__name__ == "step":
            kept = isinstance(dispatcher._cache, _KernelCache)
            remark = "this happens once" if kept else "to keep them, set NUMBA_CACHE_DIR to a writable folder"
            print(f"ictus: compiling the integer kernels; {remark}", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: _Function) -> _Function:
    """Compile `function` on first use, without numba's allocator, and keep the result on disk if possible."""
    compiled = numba.njit(error_model="numpy", _nrt=False, nogil=True, no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # no writable folder, or no source file
        compiled._cache = _KernelCache(function)
    return cast(_Function, compiled)


def inlined_kernel(function: _Function) -> _Function:
    """A kernel that becomes part of its caller. numba optimises all that a function calls once more at each level."""
    return cast(_Function, numba.njit(error_model="numpy", _nrt=False, inline="always")(function))
