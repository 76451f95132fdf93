"""SIMD values for numba: one variable holds `WIDTH` independent problems, one in each lane.

A value is an LLVM vector, so a kernel reads like scalar code and is vectorised whatever the optimiser
decides. Operators work lane by lane, a plain number is repeated in every lane, and a comparison gives a
mask for `where`. In memory, lanes are the last axis of a C-ordered array. Keep values in variables and
tuples, never in lists, whose memory is not aligned for them.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

# Two AVX2 registers a value: the second fills the latency of the first.
WIDTH = 16

# For annotations. These values exist only inside compiled code.
Floats: TypeAlias = Any
Bits: TypeAlias = Any
Mask: TypeAlias = Any


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


FLOATS, BITS, MASK = Lanes(types.float32), Lanes(types.uint32), Lanes(types.boolean)


def _spread(context: Any, builder: Any, value: Any, source: Any, lanes: Lanes) -> Any:
    """Repeat a number in every lane; leave a vector as it is."""
    if isinstance(source, Lanes):
        return value
    index = ir.IntType(32)
    empty = context.get_value_type(lanes)(ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, source, lanes.dtype), index(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(index, WIDTH)(None))


def _shared_type(*operands: Any) -> Lanes | None:
    found = {operand for operand in operands if not isinstance(operand, types.Number)}
    only = found.pop() if len(found) == 1 else None
    return only if isinstance(only, Lanes) else None


def _define(function: Any, emitters: dict[Lanes, Callable[..., Any]], result: Lanes | None = None) -> None:
    """Teach numba a two-argument function, given what to emit for each type of lanes."""

    @type_callable(function)
    def _(context: Any) -> Any:
        def infer(left: Any, right: Any) -> Lanes | None:
            lanes = _shared_type(left, right)
            return (result or lanes) if lanes in emitters else None

        return infer

    @lower_builtin(function, Lanes, Lanes)
    @lower_builtin(function, Lanes, types.Number)
    @lower_builtin(function, types.Number, Lanes)
    def _(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _shared_type(*signature.args)
        assert lanes is not None
        pairs = zip(values, signature.args, strict=True)
        return emitters[lanes](builder, *(_spread(context, builder, *pair, lanes) for pair in pairs))


def _compare(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(sign, left, right)


def _keep_if(sign: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(sign, left, right), left, right)


_B = ir.IRBuilder
for _name, _emitters in {
    "add": {FLOATS: _B.fadd, BITS: _B.add},
    "sub": {FLOATS: _B.fsub, BITS: _B.sub},
    "mul": {FLOATS: _B.fmul},
    "truediv": {FLOATS: _B.fdiv},
    "and": {BITS: _B.and_, MASK: _B.and_},
    "or": {BITS: _B.or_, MASK: _B.or_},
    "xor": {BITS: _B.xor},
    "lshift": {BITS: _B.shl},
    "rshift": {BITS: _B.lshr},
}.items():
    _define(getattr(operator, f"__{_name}__"), _emitters)
    _define(getattr(operator, f"__i{_name}__"), _emitters)
for _function, _sign in {operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">="}.items():
    _define(_function, {FLOATS: _compare(_sign)}, MASK)


def maximum(left: Floats, right: Floats) -> Floats:
    """The larger value in each lane; `right` where either is NaN."""
    raise TypeError("only compiled code can call this")


def minimum(left: Floats, right: Floats) -> Floats:
    """The smaller value in each lane; `right` where either is NaN."""
    raise TypeError("only compiled code can call this")


_define(maximum, {FLOATS: _keep_if(">")})
_define(minimum, {FLOATS: _keep_if("<")})


def _define_unary(function: Any, lanes: Lanes, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda context: lambda value: lanes if value == lanes else None)
    lower_builtin(function, Lanes)(lambda context, builder, signature, values: emit(builder, *values))


def _call(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [value.type for value in values])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f32")
        return builder.call(function, values)

    return emit


_define_unary(operator.neg, FLOATS, _B.fneg)
_define_unary(operator.invert, MASK, _B.not_)
_define_unary(abs, FLOATS, _call("fabs"))


def _conversion(source: Lanes, target: Any, emit: Callable[..., Any]) -> Any:
    def convert(typing: Any, value: Any) -> Any:
        def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, values[0], context.get_value_type(target))

        return (target(value), codegen) if value == source else None

    return intrinsic(convert)


def _any_set(builder: Any, mask: Any, _: Any) -> Any:
    packed = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, packed), packed(0))


as_bits = _conversion(FLOATS, BITS, _B.bitcast)
from_bits = _conversion(BITS, FLOATS, _B.bitcast)
# Signed conversions, which every CPU has in one instruction.
to_float = _conversion(BITS, FLOATS, _B.sitofp)
truncate = _conversion(FLOATS, BITS, _B.fptosi)
sqrt = _conversion(FLOATS, FLOATS, lambda builder, value, _: _call("sqrt")(builder, value))
any_lane = _conversion(MASK, types.boolean, _any_set)


@intrinsic
def full(typing: Any, value: Any) -> Any:
    """A number, or a truth value, in every lane."""
    lanes = MASK if isinstance(value, types.Boolean) else FLOATS
    return lanes(value), lambda context, builder, _, values: _spread(context, builder, values[0], value, lanes)


@intrinsic
def where(typing: Any, mask: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where the mask holds, and `no` in the others."""
    lanes = _shared_type(yes, no) or FLOATS

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], (yes, no), strict=True)
        return builder.select(values[0], *(_spread(context, builder, *pair, lanes) for pair in pairs))

    return (lanes(mask, yes, no), codegen) if mask == MASK else None


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the CPU has it."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, (a, b, c), strict=True)
        return _call("fmuladd")(builder, *(_spread(context, builder, *pair, FLOATS) for pair in pairs))

    return FLOATS(a, b, c), codegen


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Point to the lanes at an index (an integer or a tuple) into all axes but the last."""
    array_type, index_type = signature.args[:2]
    if isinstance(index_type, types.BaseTuple):
        given = list(zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True))
    else:
        given = [(values[1], index_type)]
    if array_type.layout != "C" or len(given) != array_type.ndim - 1:
        raise TypeError(f"cannot index the lanes of {array_type} with {index_type}")
    array = context.make_array(array_type)(context, builder, values[0])
    row = context.get_constant(types.intp, 0)
    for size, (index, kind) in zip(cgutils.unpack_tuple(builder, array.shape), given, strict=False):
        row = builder.add(builder.mul(row, size), context.cast(builder, index, kind, types.intp))
    element = builder.gep(array.data, [builder.mul(row, row.type(WIDTH))])
    return builder.bitcast(element, context.get_value_type(Lanes(array_type.dtype)).as_pointer())


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """The lanes of `array[index]`."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return Lanes(array.dtype)(array, index), codegen


@intrinsic
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Set `array[index]` to these lanes."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.none(array, index, value), codegen) if value == Lanes(array.dtype) else None


@intrinsic
def accumulate(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """Add float32 lanes to the float64 `array[index]`, so that long sums keep their digits."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, signature, values)
        total = builder.load(address, align=8)
        builder.store(builder.fadd(total, builder.fpext(values[2], total.type)), address, align=8)

    matches = array.dtype == types.float64 and value == FLOATS
    return (types.none(array, index, value), codegen) if matches else None
