"""Threads within one rank. Kernels release the interpreter lock, so plain Python threads run side by side."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar

from numba import types
from numba.extending import intrinsic, overload

from ice_component.compute.arrays import Integers
from ice_component.compute.jit import stage

Result = TypeVar("Result")
_PATIENCE = 2000  # looks at a counter before a waiting thread offers its core to others


class Threads:
    def __init__(self, count: int) -> None:
        self.count = count
        self._pool = ThreadPoolExecutor(max(count - 1, 1), "seaice")  # it starts threads only when given work

    def run(self, task: Callable[[int], Result]) -> list[Result]:
        """Call `task` with the number of each thread, and wait for all."""
        if self.count == 1:
            return [task(0)]
        others = [self._pool.submit(task, thread) for thread in range(1, self.count)]
        try:
            own = task(0)
        finally:
            wait(others)
        return [own, *(other.result() for other in others)]

    def share(self, thread: int, total: int) -> tuple[int, int]:
        """The start and stop of one thread's part of a range."""
        return total * thread // self.count, total * (thread + 1) // self.count


def add_and_publish(counters: Integers, index: int, amount: int) -> int:
    """Add to a counter and return what it held. Whoever sees the sum also sees this thread's earlier writes."""
    counters[index] += amount
    return int(counters[index]) - amount


def _read(counters: Integers, index: int) -> int:
    return int(counters[index])


def _give_way() -> None:
    """Offer the core to another thread."""


@stage
def wait_until(counters: Integers, index: int, least: int) -> None:
    looks = 0
    while _read(counters, index) < least:
        looks += 1
        if looks > _PATIENCE:
            _give_way()


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


@intrinsic
def _atomic_add(typing: Any, counters: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.atomic_rmw("add", _address(context, builder, signature, arguments), arguments[2], "acq_rel")

    return types.int64(counters, types.intp, types.int64), generate


@intrinsic
def _atomic_read(typing: Any, counters: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        return builder.load_atomic(address, "acquire", 8, typ=context.get_value_type(types.int64))

    return types.int64(counters, types.intp), generate


_sched_yield = types.ExternalFunction("sched_yield", types.int32())
overload(add_and_publish, strict=False)(lambda c, i, a: lambda c, i, a: _atomic_add(c, i, a))
overload(_read, strict=False)(lambda c, i: lambda c, i: _atomic_read(c, i))
overload(_give_way)(lambda: (lambda: _sched_yield()) if os.name == "posix" else (lambda: None))
