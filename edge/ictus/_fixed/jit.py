"""All that knows numba: compiling and caching a kernel, and the primitives that kernels call."""

import sys
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import cgutils, event
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic

_OWN_FINGERPRINT = zlib.crc32(Path(__file__).read_bytes())


class _KernelCache(FunctionCache):
    """numba watches only a function's own file, and would go on running an old copy of what that function calls."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.function)
        self._fingerprint = kernel.fingerprint

    def _index_key(self, sig: object, codegen: object) -> tuple[object, ...]:
        return (*super()._index_key(sig, codegen), self._fingerprint, _OWN_FINGERPRINT)


class _Announcer(event.Listener):
    """Says why nothing happens for half a minute."""

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        if dispatcher.py_func.__module__ == "ictus._detector.stepping" and dispatcher.py_func.__name__ == "step":
            kept = isinstance(dispatcher._cache, _KernelCache)
            remark = "this happens once" if kept else "to keep them, set NUMBA_CACHE_DIR to a writable folder"
            print(f"ictus: compiling the integer kernels; {remark}", file=sys.stderr)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def compile_kernel(kernel: Any) -> Any:
    compiled = numba.njit(error_model="numpy", _nrt=False, nogil=True, no_cfunc_wrapper=True)(kernel.function)
    with suppress(RuntimeError):  # no writable folder, or no source file
        compiled._cache = _KernelCache(kernel)
    return compiled


def type_of(compiled: Any) -> Any:
    cpu_target.typing_context.refresh()
    return cpu_target.typing_context.resolve_value_type(compiled)


def leading_zeros() -> Any:
    return numbers.leading_zeros


def switch(*kernels: Any) -> Any:
    """`call(code, arrays, numbers)` runs the kernel at place `code`, since numba has no plain table of functions.

    A parameter with the name of a field of the named tuple `arrays` gets that; the others take `numbers` in turn.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (code, arrays, numbers), (_, kinds, numbers_kind) = values, signature.args
        named = dict(zip(kinds.fields, zip(kinds, cgutils.unpack_tuple(builder, arrays), strict=True), strict=True))
        start = context.make_array(numbers_kind)(context, builder, numbers).data
        result = cgutils.alloca_once_value(builder, code.type(0))
        end = builder.append_basic_block()
        cases = builder.switch(code, end)
        for place, kernel in enumerate(kernels):
            builder.position_at_end(builder.append_basic_block())
            cases.add_case(place, builder.block)
            own = [name for name in kernel.parameters if name not in named]
            loaded = {name: (numba.int64, builder.load(cgutils.gep(builder, start, n))) for n, name in enumerate(own)}
            types, arguments = zip(*((named | loaded)[name] for name in kernel.parameters), strict=True)
            call = kernel._numba_type_.get_call_type(context.typing_context, types, {})
            value = context.get_function(kernel._numba_type_, call)(builder, arguments)
            builder.store(context.cast(builder, value, call.return_type, numba.int64), result)
            builder.branch(end)
        builder.position_at_end(end)
        return builder.load(result)

    return intrinsic(lambda _, code, arrays, numbers: (numba.int64(numba.int64, arrays, numbers), generate))
