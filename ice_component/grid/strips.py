"""The strips of cells that lie near ice. Dynamics visits no others.

A strip fills one vector register, so a loop over strips has no scalar remainder, however ragged the ice edge.
"""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import overload

from ice_component.compute.arrays import STRIP, Floats, Integers, Mask
from ice_component.compute.jit import formula, kernel, vectorised


class Strips(NamedTuple):
    """Results must not depend on the extra cells that strips take in, as these vary with the decomposition."""

    first: Integers  # (row): the number of its first strip; one more entry ends the last row
    places: Integers  # (strip, 3): its row, its first column, and that column counted on from the start of row 1
    near: Mask  # (row, column): the cells that had to be covered
    covered: Mask  # those that are

    @property
    def used(self) -> Integers:
        """The places of the present strips."""
        return self.places[: self.first[-1]]


def new_strips(shape: tuple[int, int]) -> Strips:
    rows, columns = shape
    places = np.zeros((rows * (columns // STRIP), 3), np.int64)
    return Strips(np.zeros(rows + 1, np.int64), places, np.zeros(shape, bool), np.zeros(shape, bool))


def cell_of(places: Integers, strip: int, lane: int) -> tuple[int, int]:
    """Indices (j, i) for a cell of a strip, fit only for addressing padded arrays that end in (y, x)."""
    return int(places[strip, 0]), int(places[strip, 1]) + lane


@overload(cell_of, strict=False, jit_options={"forceinline": True, "_nrt": False})
def _compiled_cell_of(places: Any, strip: Any, lane: Any) -> Any:
    """The same address, reached from a row that is a constant. This spares a stencil a third of its instructions."""
    if numba.config.BOUNDSCHECK:
        return cell_of
    return lambda places, strip, lane: (1, places[strip, 2] + lane)


@formula
def in_rows(first: Integers, low: int, high: int) -> tuple[int, int]:
    """The start and stop of the strips from row `low` to before row `high`, which may lie beyond the array."""
    rows = len(first) - 1
    return first[min(max(low, 0), rows)], first[min(max(high, 0), rows)]


@kernel
def find_strips(strips: Strips, amount: Floats, threshold: float, margin: int, all_round: bool) -> None:
    """Cover the cells whose east face, north face or corner touches an amount above the threshold.

    `all_round` adds those to its east and north. A margin of rows is left out.
    """
    rows, columns = amount.shape
    count = 0
    for j in range(rows):
        strips.first[j] = count
        near, covered = strips.near[j], strips.covered[j]
        covered[:] = False
        if margin <= j < rows - margin and _mark(near, amount, j, threshold, 1 if all_round else 0):
            for i in range(1, columns - STRIP, STRIP):
                if near[i] | near[i + 1] | near[i + 2] | near[i + 3]:
                    place = strips.places[count]
                    place[0], place[1], place[2] = j, i, (j - 1) * columns + i
                    covered[i : i + STRIP] = True
                    count += 1
    strips.first[rows] = count


@vectorised
def _mark(near: Mask, amount: Floats, j: int, threshold: float, back: int) -> bool:
    south, here, north, found = amount[j - back], amount[j], amount[j + 1], 0
    for i in range(1, len(near) - 1):
        west = max(south[i - back], here[i - back], north[i - back])
        most = max(west, south[i], here[i], north[i], south[i + 1], here[i + 1], north[i + 1])
        near[i] = most > threshold
        found += most > threshold
    return found > 0
