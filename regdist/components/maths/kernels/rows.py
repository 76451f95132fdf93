"""Adding a multiple of one matrix row to another, which is nearly all that the smoother does.

Its rows are too short for the compiler's own vector loops, whose set-up costs more than they save.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from regdist.components.maths.kernels.constants import ROW_MULTIPLE


@intrinsic
def add_row(typing: Any, target: Any, to: Any, weight: Any, source: Any, row: Any) -> Any:
    """`target[to] += weight * source[row]`, for C-ordered matrices of one width, a multiple of ROW_MULTIPLE."""
    if not all(m.ndim == 2 and m.layout == "C" and m.dtype == types.float64 for m in (target, source)):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), ROW_MULTIPLE)
        written, read = (context.make_array(signature.args[i])(context, builder, arguments[i]) for i in (0, 3))
        width = builder.extract_value(written.shape, 1)
        weights = ir.Constant(vector, None)
        for lane in range(ROW_MULTIPLE):
            weights = builder.insert_element(weights, arguments[2], ir.IntType(32)(lane))
        starts = [
            builder.gep(matrix.data, [builder.mul(at, width)])
            for matrix, at in ((written, arguments[1]), (read, arguments[4]))
        ]
        with cgutils.for_range_slice(builder, width.type(0), width, width.type(ROW_MULTIPLE)) as (column, _):
            there, here = (builder.bitcast(builder.gep(start, [column]), vector.as_pointer()) for start in starts)
            change = builder.fmul(weights, builder.load(here, align=8, typ=vector))
            builder.store(builder.fadd(builder.load(there, align=8, typ=vector), change), there, align=8)
        return context.get_dummy_value()

    return types.void(target, types.intp, types.float64, source, types.intp), generate
