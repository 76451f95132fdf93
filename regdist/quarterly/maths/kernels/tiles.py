"""The innermost step of the banded algebra: a small matrix product that stays in vector registers.

BLAS spends half its time packing matrices as thin as a band's. This reads them where they lie.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Twelve sums of four numbers each leave four of AVX2's sixteen registers for the operands.
LINES, LENGTH, _LANES = 4, 12, 4
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), _LANES), ir.IntType(32)


@intrinsic
def add_tile(typing: Any, target: Any, at: Any, stride: Any, source: Any, count: Any, j: Any, i: Any, sign: Any) -> Any:
    """target.flat[at + a * stride + b] += sign * source[:count, j + a] @ source[:count, i + b]

    for a < LINES and b < LENGTH. Both arrays are C-ordered, and nothing checks their bounds.
    """
    whole = types.intp
    return types.none(target, whole, whole, source, whole, whole, whole, types.float64), _emit


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
    target, source = (context.make_array(signature.args[n])(context, builder, values[n]) for n in (0, 3))
    _, at, stride, _, count, j, i, sign = values
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    multiply_add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{_LANES}f64")

    def shifted(pointer: Any, *offsets: Any) -> Any:
        for offset in offsets:
            pointer = builder.gep(pointer, [at.type(offset) if isinstance(offset, int) else offset])
        return pointer

    def vector_at(pointer: Any, *offsets: Any) -> Any:
        return builder.bitcast(shifted(pointer, *offsets), _VECTOR.as_pointer())

    def repeated(number: Any) -> Any:
        first = builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, _LANES)(None))

    starts = range(0, LENGTH, _LANES)
    sums = {(a, b): cgutils.alloca_once_value(builder, _VECTOR(None)) for a in range(LINES) for b in starts}
    with cgutils.for_range(builder, count) as loop:
        row = shifted(source.data, builder.mul(loop.index, builder.extract_value(source.shape, 1)))
        right = {b: builder.load(vector_at(row, i, b), align=8) for b in starts}
        for a in range(LINES):
            left = repeated(builder.load(shifted(row, j, a)))
            for b in starts:
                builder.store(builder.call(multiply_add, [left, right[b], builder.load(sums[a, b])]), sums[a, b])
    for (a, b), total in sums.items():
        place = vector_at(target.data, at, builder.mul(stride, at.type(a)), b)
        added = builder.call(multiply_add, [repeated(sign), builder.load(total), builder.load(place, align=8)])
        builder.store(added, place, align=8)
