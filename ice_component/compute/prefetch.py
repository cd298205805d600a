"""Asking for memory before it is needed."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, overload

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import is_plain


def prefetch(values: Floats, i: int) -> None:
    """Start to bring the cache line of values[i] into the second-level cache. It changes no result."""


@intrinsic
def _prefetch(typing: Any, values: Any, i: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(values)(context, builder, arguments[0]).data, [arguments[1]])
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        hint = builder.module.declare_intrinsic(
            "llvm.prefetch.p0", fnty=ir.FunctionType(ir.VoidType(), [byte, *[word] * 3])
        )
        builder.call(hint, [builder.bitcast(address, byte), word(0), word(2), word(1)])  # read, second level, data
        return context.get_dummy_value()

    return types.none(values, types.intp), generate


@overload(prefetch, strict=False, jit_options={"forceinline": True})
def _compiled_prefetch(values: Any, i: Any) -> Any:
    return (lambda values, i: None) if is_plain() else (lambda values, i: _prefetch(values, i))
