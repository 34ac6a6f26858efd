"""Has numba turn the kernels into LLVM bitcode that suits any processor.

This runs as a program of its own, under `NUMBA_OPT=0`: optimised code would have the host's pointer size built in.
"""

import sys
import warnings
from collections.abc import Iterator, Sequence
from itertools import accumulate, count, islice
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import intrinsic

from ictus import Pipeline, StreamFormat
from ictus._classify import Builder, Linear, classify
from ictus._detector import Extractor, step
from ictus._fixed import SOURCES_SYMBOL, Argument, entry_symbols, signature, sources_checksum


def _examples() -> dict[Any, Sequence[Argument]]:
    """Arguments of the right kind for each kernel that Python calls. The library checks the real ones against them."""
    e = Extractor(Pipeline(["line_length"]), StreamFormat(250, ["ch1"]))
    rows = np.empty((0, 0), np.int32)
    return {
        step: (rows, e.signal, e.measuring, e._features, e._qualities, e._ends),
        classify: (rows, rows, Builder(1).finish(Linear.of(0, 1))),
    }


def _rebuild(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Emit the code that makes an array, or a tuple of them, from the next words of the table."""
    if isinstance(kind, numba.types.BaseTuple):
        return context.make_tuple(builder, kind, [_rebuild(context, builder, member, words) for member in kind])
    array = context.make_array(kind)(context, builder)
    address, *shape = islice(words, 1 + kind.ndim)
    itemsize = context.get_constant(numba.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [*accumulate(reversed(shape[1:]), builder.mul, initial=itemsize)][::-1]
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None)
    return array._getvalue()


def _entry_module(kernel: Any, arguments: Sequence[Argument]) -> llvm.ModuleRef:
    kinds = numba.typeof(tuple(arguments))

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        places = (builder.gep(values[0], [context.get_constant(numba.int32, place)]) for place in count())
        return _rebuild(context, builder, kinds, map(builder.load, places))

    unpack = intrinsic(lambda _, table: (kinds(table), generate))
    types = numba.int64(numba.types.CPointer(numba.int64))
    entry = numba.njit(types, error_model="numpy", _nrt=False)(lambda table: kernel(*unpack(table)))
    compiled = entry.overloads[types.args]
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    module.get_function(compiled.fndesc.mangled_name).name = entry_symbols(kernel.function.__name__)[0]
    return module


def lower() -> bytes:
    examples = _examples()
    constants = {
        entry_symbols(kernel.function.__name__)[1]: signature(arguments) for kernel, arguments in examples.items()
    }
    constants[SOURCES_SYMBOL] = sources_checksum()
    public = {*constants, *(entry_symbols(kernel.function.__name__)[0] for kernel in examples)}
    whole = llvm.parse_assembly("".join(f"@{name} = constant i32 {value}\n" for name, value in constants.items()))
    for kernel, arguments in examples.items():
        module = _entry_module(kernel, arguments)
        for symbol in (*module.functions, *module.global_variables):
            if not symbol.is_declaration and symbol.name not in public:
                symbol.linkage = "internal"
        whole.link_in(module)
    return whole.as_bitcode()


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*Cannot cache compiled function")
    Path(sys.argv[1]).write_bytes(lower())
