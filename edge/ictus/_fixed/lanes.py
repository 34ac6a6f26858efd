"""The compiler's side of `Lanes`: several int64 that one vector instruction works on together."""

import operator
import os
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import binding, ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


def _widest() -> int:
    own_processor = not numba.config.CPU_NAME
    return 8 if own_processor and binding.get_host_cpu_features().get("avx512dq") else 4


COUNT = int(os.environ.get("ICTUS_LANES") or _widest())
"""No result depends on it. Compiling ahead of time sets it to suit the target."""

_WORD, _HALF_WORD = ir.IntType(64), ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, count: int) -> None:
        self.count = count
        self.vector = ir.VectorType(_WORD, count)
        super().__init__(f"Lanes{count}")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def _pick(builder: Any, first: Any, second: Any, places: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_HALF_WORD, len(places)), places))


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: Lanes) -> Any:
    if isinstance(kind, Lanes):
        return value
    first = builder.insert_element(lanes.vector(None), context.cast(builder, value, kind, types.int64), _HALF_WORD(0))
    return _pick(builder, first, first, [0] * lanes.count)


def _compare(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.zext(builder.icmp_signed(sign, a, b), a.type)


def _choose(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.select(builder.icmp_signed(sign, a, b), a, b)


def _define(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    """`function` of two lanes, or of lanes and a number."""

    def result(a: Any, b: Any) -> Any:
        lanes = a if isinstance(a, Lanes) else b
        fits = all(each == lanes or isinstance(each, types.Integer) for each in (a, b))
        return lanes if isinstance(lanes, Lanes) and fits else None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair, signature.return_type) for pair in pairs))

    type_callable(function)(lambda _: result)
    for kinds in ((Lanes, Lanes), (Lanes, types.Integer), (types.Integer, Lanes)):
        lower_builtin(function, *kinds)(generate)


_ARITHMETIC = {
    "add": "add",
    "sub": "sub",
    "mul": "mul",
    "and_": "and_",
    "or_": "or_",
    "lshift": "shl",
    "rshift": "ashr",
}
for _name, _instruction in _ARITHMETIC.items():
    for _spelling in (_name, f"i{_name.rstrip('_')}"):
        _define(getattr(operator, _spelling), getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _compare(_sign))
_define(min, _choose("<"))
_define(max, _choose(">"))
type_callable(abs)(lambda _: lambda value: value if isinstance(value, Lanes) else None)
lower_builtin(abs, Lanes)(lambda _, builder, __, values: _choose(">")(builder, values[0], builder.neg(values[0])))


def _place(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> Any:
    start = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(start, ir.VectorType(ir.IntType(kind.dtype.bitwidth), count).as_pointer())


def _write(context: Any, builder: Any, kind: Any, array: Any, index: Any, value: Any) -> None:
    place = _place(context, builder, kind, array, index, value.type.count)
    builder.store(value if kind.dtype.bitwidth == 64 else builder.trunc(value, place.type.pointee), place, align=4)


def _reduce(builder: Any, operation: str, value: Any) -> Any:
    name = f"llvm.vector.reduce.{operation}.v{value.type.count}i64"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(_WORD, [value.type]), name), [value]
    )


@intrinsic
def lane_count(_: Any) -> Any:
    return types.int64(), lambda *_: _WORD(COUNT)


@intrinsic(prefer_literal=True)
def zeros(_: Any, count: Any) -> Any:
    lanes = Lanes(count.literal_value or COUNT)
    return lanes(count), lambda *_: lanes.vector(None)


@intrinsic
def load(_: Any, array: Any, index: Any, like: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        loaded = builder.load(_place(context, builder, array, values[0], values[1], like.count), align=4)
        return loaded if array.dtype.bitwidth == 64 else builder.sext(loaded, like.vector)

    return like(array, types.int64, like), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    return types.none(array, types.int64, value), lambda context, builder, _, v: _write(context, builder, array, *v)


@intrinsic
def store_in_turns(_: Any, array: Any, index: Any, first: Any, second: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        places = [lane + side for lane in range(first.count) for side in (0, first.count)]
        _write(context, builder, array, values[0], values[1], _pick(builder, values[2], values[3], places))

    return types.none(array, types.int64, first, second), generate


@intrinsic
def product(_: Any, a: Any, b: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        halves = ir.VectorType(_HALF_WORD, a.count)
        return builder.mul(*(builder.sext(builder.trunc(value, halves), a.vector) for value in values))

    return a(a, b), generate


@intrinsic
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.select(builder.icmp_signed("!=", values[0], a.vector(None)), *values[1:])

    return a(condition, a, b), generate


@intrinsic
def lane_sum(_: Any, value: Any) -> Any:
    return types.int64(value), lambda _, builder, __, values: _reduce(builder, "add", *values)


@intrinsic
def any_lane(_: Any, value: Any) -> Any:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        flags = builder.bitcast(builder.icmp_signed("!=", *values, value.vector(None)), ir.IntType(value.count))
        return builder.icmp_unsigned("!=", flags, flags.type(0))

    return types.boolean(value), generate
