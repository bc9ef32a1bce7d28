"""Four floats that are added and scaled as one, in a vector register.

Derivatives are carried four directions at a time. The rows are too short for the compiler to
vectorise unaided, so this module teaches numba a vector type with ``a + b``, ``a - b`` and
``number * a``. Uncompiled, lanes are numpy arrays of length four.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from ._compile import Array

LANES = 4
Lanes = Array


def load(matrix: Array, row: int, column: int) -> Lanes:
    """Read the four values of a row that start at `column`."""
    return matrix[row, column : column + LANES].copy()


def store(matrix: Array, row: int, column: int, lanes: Lanes) -> None:
    """Write the four values of a row that start at `column`."""
    matrix[row, column : column + LANES] = lanes


def padded(count: int) -> int:
    """Round up to a whole number of lanes."""
    return -(-count // LANES) * LANES


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSABLE = ("contract",)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    matrix_type = signature.args[0]
    matrix = context.make_array(matrix_type)(context, builder, args[0])
    place = [context.cast(builder, args[i], signature.args[i], types.intp) for i in (1, 2)]
    first = cgutils.get_item_pointer(context, builder, matrix_type, matrix, place)
    return builder.bitcast(first, _VECTOR.as_pointer())


def _is_matrix(matrix: Any) -> bool:
    return matrix == types.float64[:, ::1]


@type_callable(load)
def _type_load(context: Any) -> Any:
    return lambda matrix, row, column: _LANES if _is_matrix(matrix) else None


@lower_builtin(load, types.Array, types.Integer, types.Integer)
def _lower_load(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_address(context, builder, signature, args), align=8)


@type_callable(store)
def _type_store(context: Any) -> Any:
    return lambda matrix, row, column, lanes: types.none if _is_matrix(matrix) else None


@lower_builtin(store, types.Array, types.Integer, types.Integer, _LanesType)
def _lower_store(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[3], _address(context, builder, signature, args), align=8)
    return context.get_dummy_value()


def _define(operation: Any, instruction: str, left_type: Any) -> None:
    @type_callable(operation)
    def typing(context: Any) -> Any:
        return lambda left, right: _LANES if (left, right) == (left_type, _LANES) else None

    @lower_builtin(operation, left_type, _LanesType)
    def lowering(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = args
        if left_type != _LANES:
            number, left = left, _VECTOR(ir.Undefined)
            for lane in range(LANES):
                left = builder.insert_element(left, number, ir.IntType(32)(lane))
        return getattr(builder, instruction)(left, right, flags=_FUSABLE)


_define(operator.add, "fadd", _LANES)
_define(operator.sub, "fsub", _LANES)
_define(operator.mul, "fmul", types.float64)
