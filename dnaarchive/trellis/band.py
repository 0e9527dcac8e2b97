"""A band of 16 float32 cells as one SIMD value inside kernels.

LLVM does not vectorise shifts across so short a row by itself. These operations use its portable
vector types, so they compile to whatever the machine has.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

CELLS = 16
_VECTOR = ir.VectorType(ir.FloatType(), CELLS)
_INT = ir.IntType(32)


class _BandType(types.Type):  # type: ignore[misc]
    pass


_band = _BandType("Band")
register_model(_BandType)(type("BandModel", (models.PrimitiveModel,), {
    "__init__": lambda self, manager, kind: models.PrimitiveModel.__init__(self, manager, kind, _VECTOR)
}))  # fmt: skip


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, vector: Any = _VECTOR) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _pick(builder: Any, first: Any, second: Any, cells: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(cells)), cells))


def _load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, array, *arguments), align=4)

    return _band(array, types.intp), emit


def _store(_: Any, array: Any, index: Any, band: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, array, *arguments[:2]), align=4)

    return types.void(array, types.intp, _band), emit


def _fill(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INT(0))
        return _pick(builder, first, first, [0] * CELLS)

    return _band(types.float32), emit


def _shifter(cells: int) -> Any:
    def shift(_: Any, band: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            sources = [at - cells if 0 <= at - cells < CELLS else CELLS for at in range(CELLS)]
            return _pick(builder, arguments[0], ir.Constant(_VECTOR, None), sources)

        return _band(_band), emit

    return intrinsic(shift)


def _fold(builder: Any, vector: Any, cells: int) -> Any:
    """Add the halves of a vector until it has this many cells."""
    while vector.type.count > cells:
        half = vector.type.count // 2
        low, high = (_pick(builder, vector, vector, list(range(at, at + half))) for at in (0, half))
        vector = builder.fadd(low, high)
    return vector


def _total(_: Any, band: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(_fold(builder, arguments[0], 1), _INT(0))

    return types.float32(_band), emit


def _store_totals(_: Any, array: Any, index: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def pair_sums(left: Any, right: Any) -> Any:
            evens, odds = [0, 2, 8, 10, 4, 6, 12, 14], [1, 3, 9, 11, 5, 7, 13, 15]
            return builder.fadd(_pick(builder, left, right, evens), _pick(builder, left, right, odds))

        first, second, third, fourth = (_fold(builder, band, 8) for band in arguments[2:])
        totals = _fold(builder, pair_sums(pair_sums(first, second), pair_sums(third, fourth)), 4)
        builder.store(
            totals, _address(context, builder, array, arguments[0], arguments[1], totals.type), align=4
        )

    return types.void(array, types.intp, _band, _band, _band, _band), emit


def _define(symbol: Any, instruction: str) -> None:
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("contract",))

        return _band(_band, _band), emit

    compiled = intrinsic(apply)
    overload(symbol)(lambda a, b: (lambda a, b: compiled(a, b)) if a == b == _band else None)


_define(operator.add, "fadd")
_define(operator.mul, "fmul")
load = intrinsic(_load)
"""load(array, index): the 16 values from `index` on, in the order of a C array's memory."""
store = intrinsic(_store)
fill = intrinsic(_fill)
up, down = _shifter(1), _shifter(-1)
"""Move every value to the next higher, or lower, cell. Zero enters at the edge."""
total = intrinsic(_total)
store_totals = intrinsic(_store_totals)
"""store_totals(array, index, a, b, c, d): write the totals of four bands from `index` on."""
