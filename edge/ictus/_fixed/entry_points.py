"""The compiler's side of `bind`: an entry point finds a kernel's fixed arguments in one table of int64.

For each array the table has the address and then the shape. Unpacking that costs far less than typing each array would.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, count, islice
from typing import Any

import numba
from numba.extending import intrinsic


def kind_of(argument: Any) -> Any:
    """As numba sees it, whether or not it is marked as constant."""
    if isinstance(argument, tuple):
        return numba.types.BaseTuple.from_types([kind_of(member) for member in argument], type(argument))
    kind = numba.typeof(argument)
    return numba.types.Array(kind.dtype, kind.ndim, "C") if isinstance(kind, numba.types.Array) else kind


def _rebuild(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Emit the code that makes a number, an array or a tuple of them from the next words of the table."""
    if isinstance(kind, numba.types.BaseTuple):
        return context.make_tuple(builder, kind, [_rebuild(context, builder, member, words) for member in kind])
    if kind == numba.int64:
        return next(words)
    array = context.make_array(kind)(context, builder)
    address, *shape = islice(words, 1 + kind.ndim)
    itemsize = context.get_constant(numba.intp, context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    strides = [*accumulate(reversed(shape[1:]), builder.mul, initial=itemsize)][::-1]
    data = builder.inttoptr(address, array.data.type)
    context.populate_array(array, data=data, shape=shape, strides=strides, itemsize=itemsize, meminfo=None)
    return array._getvalue()


def entry_function(kernel: Any, fixed: Sequence[Any]) -> Any:
    """`entry(table, leading)`, to be compiled. The table is given by its address."""
    kinds = kind_of(tuple(fixed))

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        table = builder.inttoptr(values[0], values[0].type.as_pointer())
        places = (builder.gep(table, [context.get_constant(numba.int32, place)]) for place in count())
        return _rebuild(context, builder, kinds, map(builder.load, places))

    unpack = intrinsic(lambda _, table: (kinds(numba.int64), generate))

    def entry(table: int, leading: tuple[Any, ...]) -> int:
        return kernel(*leading, *unpack(table))

    entry.__qualname__ = kernel.function.__name__
    return entry
