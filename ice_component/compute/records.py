"""Scratch space for kernels that work on many cells side by side.

A record is one block of memory whose arrays have names and sizes known to the compiler. A kernel takes
it as a single argument, and loops over its lanes vectorise without tests for overlap.
"""

from typing import Annotated, Any, TypeVar, cast, get_args, get_type_hints

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.compute.jit import formula

LANES = 64  # cells in a batch: enough to fill the vector units, few enough to stay in the first cache
Lanes = Annotated[Floats, (LANES,)]

Layout = TypeVar("Layout")


def new_record(layout: type[Layout]) -> Layout:
    """A zeroed record with the fields of a class annotated as `Annotated[Floats, shape]`."""
    hints = get_type_hints(layout, include_extras=True)
    fields = np.dtype([(name, np.float64, get_args(hint)[1]) for name, hint in hints.items()], align=True)
    memory = np.zeros(fields.itemsize + 64, np.uint8)
    start = -memory.ctypes.data % 64  # begin on a cache line
    return cast(Layout, memory[start : start + fields.itemsize].view(fields).view(np.recarray)[0])


def rows_of(record: Any) -> Floats:
    """The memory of a record whose fields all end in lanes, as (row, lane)."""
    return np.asarray(record.base).view(np.float64).reshape(-1, LANES)


@formula
def any_positive(lanes: Floats) -> bool:
    count = 0
    for i in range(LANES):
        count += lanes[i] > 0.0
    return count > 0
