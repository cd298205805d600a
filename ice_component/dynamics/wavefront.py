"""Many EVP subcycles in one sweep over the rows, each a few rows behind the one before.

A row then goes through several subcycles while it is in cache. Threads take such passes in turn, each
following the last. Every value is computed once, from the same operands as in separate sweeps.
"""

from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats, Integers, Mask
from ice_component.compute.jit import kernel, vectorised
from ice_component.compute.threads import add_and_publish, wait_until
from ice_component.dynamics.evp import ROWS_BEHIND, Constants, advance_rows
from ice_component.grid.strips import Strips, in_rows

DEPTH = 6  # subcycles in a pass
_BAND = 1024  # cells, at least, by which a sweep advances at a time; narrow grids take several rows
_CACHE_LINE = 16  # counters this far apart do not disturb each other
_FINISHED = 2**40


class Seams(NamedTuple):
    """The halo exchange of the velocities within one rank, spread over a sweep."""

    velocities: Floats  # flattened
    copies: Integers  # (copy, 3): flat source, flat target and sign, in the order in which they fall due
    due: Integers  # (row of the sweep): the first copy that is due there
    lag: int  # rows between one subcycle and the next


def seams_for(sources: Integers, targets: Integers, signs: Integers, velocities: Floats) -> Seams:
    """From points (n, 3) given as plane, j and i. A copy waits until the sweep has done with both its rows."""
    shape = velocities.shape[1:]
    due = np.maximum(sources[:, 1], targets[:, 1]) + ROWS_BEHIND
    order = np.argsort(due, kind="stable")
    flat = [(points[:, 0] * shape[0] + points[:, 1]) * shape[1] + points[:, 2] for points in (sources, targets)]
    lag = int((np.abs(sources[:, 1] - targets[:, 1]) + 1).max(initial=0)) + ROWS_BEHIND
    first = np.searchsorted(due[order], np.arange(shape[0] + ROWS_BEHIND + 1))
    return Seams(velocities.reshape(-1), np.column_stack([*flat, signs])[order], first, lag)


def seams_in_motion(seams: Seams, moving: Mask) -> Seams:
    """Without the copies from cells (y, x) that stay at rest."""
    kept = np.flatnonzero(moving.take(seams.copies[:, 0] % moving.size))
    return seams._replace(copies=seams.copies.take(kept, axis=0), due=np.searchsorted(kept, seams.due))


def new_progress(subcycles: int) -> Integers:
    """Counters: the passes handed out, then the rows that each has done."""
    return np.zeros((subcycles // DEPTH + 2) * _CACHE_LINE, np.int64)


@kernel
def run_subcycles(
    flow: Floats,
    g: Floats,
    rheology: Floats,
    faces: Floats,
    strips: Strips,
    seams: Seams,
    progress: Integers,
    count: int,
    u_first: bool,
    s: Constants,
) -> None:
    """Any number of threads may call this at once with the same arguments. `progress` starts at 0."""
    end, lag, band = len(seams.due) - 1, seams.lag, -(-_BAND // flow.shape[2])
    while True:
        number = add_and_publish(progress, 0, 1)
        first = number * DEPTH
        if first >= count:
            return
        depth = min(DEPTH, count - first)
        for front in range(1, end + (depth - 1) * lag, band):
            if number > 0:
                wait_until(progress, number * _CACHE_LINE, front + band - 1 + DEPTH * lag)
            for behind in range(depth):
                low = front - behind * lag
                start, stop = in_rows(strips.first, low - ROWS_BEHIND, low + band)
                if start < stop:
                    starts_with_u = u_first == ((first + behind) % 2 == 0)
                    advance_rows(flow, g, rheology, faces, strips, low, low + band, starts_with_u, s)
                start, stop = in_rows(seams.due, low, low + band)
                if start < stop:
                    _copy(seams.velocities, seams.copies, start, stop)
            add_and_publish(progress, (number + 1) * _CACHE_LINE, band)
        add_and_publish(progress, (number + 1) * _CACHE_LINE, _FINISHED)


@vectorised
def _copy(flat: Floats, copies: Integers, start: int, stop: int) -> None:
    for n in range(start, stop):
        flat[copies[n, 1]] = copies[n, 2] * flat[copies[n, 0]]
