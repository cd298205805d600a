"""Changes to numba's compiler pipeline, for functions that only compiled code calls.

They change speed alone, and give the same bits. Only `jit` imports this module, and does without it if it must.
"""

from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.extending import register_jitable

from ice_component.compute.arrays import STRIP, Floats


class _WithoutEnvironment:
    """A code generator for functions that have no machine code in which to note their Python environment."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def set_env(self, name: str, environment: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)


class _LinkedOnly(JITCodeLibrary):
    """Leaves optimisation and machine code to the kernel. numba would redo both at every level of calls."""

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _ForwardIndices(Lower):
    """Takes array indices as unsigned. The test for a negative index would turn vector loads into gathers."""

    def lower_getitem(self, result: Any, expression: Any, value: Any, index: Any, signature: Any) -> Any:
        return super().lower_getitem(result, expression, value, index, _unsigned_index(signature))

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        return super().lower_setitem(target, index, value, _unsigned_index(signature))


def _unsigned_index(signature: Any) -> Any:
    array, index, *value = signature.args
    if not isinstance(array, types.Array):
        return signature
    parts = index if isinstance(index, types.BaseTuple) else [index]
    unsigned = [types.uintp if isinstance(part, types.Integer) else part for part in parts]
    return signature.replace(
        args=(array, types.BaseTuple.from_types(unsigned) if parts is index else unsigned[0], *value)
    )


class _DistinctNode(ir.MDValue):
    """Metadata that is never merged with its like."""

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, module: Any) -> None:
        super().__init__(module, [], name=str(len(module.metadata)))

    def descr(self, buffer: list[str]) -> None:
        buffer.append("distinct ")
        super().descr(buffer)


class _IndependentLoops(_ForwardIndices):
    """Tells LLVM that the passes of each innermost loop are independent.

    It would otherwise have to prove that the planes of one array do not overlap, and leave stencils scalar.
    """

    hints: tuple[list[Any], ...] = (["llvm.loop.interleave.count", ir.IntType(32)(2)],)

    def pre_lower(self) -> None:
        super().pre_lower()
        self._lowered: dict[int, list[Any]] = {}
        # A record is always there, so a field that only one branch reads may be loaded before the loop.
        for kind, value in zip(self.fndesc.argtypes, self.fnargs, strict=True):
            if isinstance(kind, types.Record) and isinstance(value, ir.Argument):
                value.attributes.dereferenceable, value.attributes.align = kind.size, 8

    def lower_block(self, block: Any) -> None:
        first, known = self.builder.block, len(self.function.blocks)
        super().lower_block(block)
        self._lowered[id(block)] = [first, *self.function.blocks[known:]]

    def post_lower(self) -> None:
        loops = compute_cfg_from_blocks(self.blocks).loops()
        for header, loop in loops.items():
            if not any(other != header and other in loop.body for other in loops):
                blocks = [lowered for label in loop.body for lowered in self._lowered[id(self.blocks[label])]]
                self._mark(blocks, self.blkmap[header])
        self.function.attributes.add("noinline")  # keeps the functions that LLVM must digest small
        self._avoid_gathers()
        super().post_lower()

    def _avoid_gathers(self) -> None:
        """The gather and scatter instructions of x86 take up to twice as long as single loads and stores."""
        features = self.context.codegen().magic_tuple()[2]
        if "+avx2" in features:
            set.add(self.function.attributes, f'"target-features"="{features},+prefer-no-gather,+prefer-no-scatter"')

    def _mark(self, blocks: list[Any], header: Any) -> None:
        accesses, loop = _DistinctNode(self.module), _DistinctNode(self.module)
        hints = ["llvm.loop.parallel_accesses", accesses], ["llvm.loop.unroll.disable"], *self.hints
        loop.operands = (loop, *map(self.module.add_metadata, hints))
        placeholder = self.module.declare_intrinsic("llvm.sideeffect", fnty=ir.FunctionType(ir.VoidType(), []))
        calls = any(instruction.opname == "call" for block in blocks for instruction in block.instructions)
        for block in blocks:
            if header in block.terminator.operands:
                block.terminator.set_metadata("llvm.loop", loop)
                if calls:  # the empty block after a call's status check would be folded away, hints and all
                    builder = ir.IRBuilder(block)
                    builder.position_before(block.terminator)
                    builder.call(placeholder, [])
            for instruction in block.instructions:
                if instruction.opname in ("load", "store", "call"):
                    instruction.set_metadata("llvm.access.group", accesses)


class _StripLoops(_IndependentLoops):
    """Makes each innermost loop one vector operation. LLVM would think so short a loop not worth it."""

    hints = (
        ["llvm.loop.vectorize.enable", ir.IntType(1)(1)],
        ["llvm.loop.vectorize.width", ir.IntType(32)(STRIP)],
        ["llvm.loop.interleave.count", ir.IntType(32)(1)],
    )


def _pipeline(name: str, lower: type, *, no_overlap: bool = False) -> type:
    @register_pass(mutates_CFG=True, analysis_only=False)
    class Lowering(NativeLowering):
        _name = f"{name}_lowering"
        lowering_class = lower

    class Pipeline(CompilerBase):
        def define_pipelines(self) -> list[Any]:
            self.state.library = _LinkedOnly(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.flags.noalias = no_overlap
            manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
            manager.passes = [(Lowering if kind is NativeLowering else kind, text) for kind, text in manager.passes]
            manager.finalize()
            return [manager]

    return Pipeline


STAGE = _pipeline("stage", Lower)
FORMULA = _pipeline("formula", _ForwardIndices)
VECTORISED = _pipeline("vectorised", _IndependentLoops, no_overlap=True)
STRIPWISE = _pipeline("stripwise", _StripLoops, no_overlap=True)


def try_out(flags: Mapping[str, Any]) -> None:
    """Compile and run a small kernel that takes every pipeline. Raises if this numba's internals do not suit them."""

    @register_jitable(pipeline_class=FORMULA, forceinline=True, **flags)
    def increment(values: Floats, i: int, record: Any) -> None:
        values[0, i] += record.step

    def loop_through(pipeline: type) -> Any:
        @register_jitable(pipeline_class=pipeline, **flags)
        def loop(values: Floats, record: Any) -> None:
            for i in range(STRIP):
                increment(values, i, record)

        return loop

    first, second, third = map(loop_through, (STAGE, VECTORISED, STRIPWISE))

    @numba.njit(**flags)
    def trial(values: Floats, record: Any) -> None:
        first(values, record)
        second(values, record)
        third(values, record)

    values = np.zeros((1, STRIP))
    trial(values, np.rec.array([(1.0,)], [("step", np.float64)])[0])
    if (values != 3.0).any():
        raise ArithmeticError("a trial kernel gave a wrong answer")
