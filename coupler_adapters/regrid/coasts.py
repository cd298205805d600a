"""Conservative weights that keep the integral over the sea although the two coastlines differ.

Think of each source cell as handing out its area, and its flux with it. Where both grids have sea, it
goes to the cells that overlap. Source sea on destination land is a surplus, spread over the destination
sea nearby. Destination sea on source land is a shortfall, borrowed from the source sea nearby as far as
that can lend: a whole sea that the source lacks gets a weak flux, and drains no distant ocean. Finally
each source cell's gifts are scaled to add up to exactly its area.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from coupler_adapters.regrid.matrix import RawWeights, Weights, ratio, scaled
from coupler_adapters.regrid.search import positions, tree
from ice_component.compute.arrays import Floats, Integers
from ice_component.errors import InputError
from ice_component.grid.grid import Grid

_NEGLIGIBLE = 1e-4  # share of a cell: the final scaling deals with less, such as corners in single precision
_BURDEN = 0.25  # the share of its own area that a cell should take on, or lend, at most
_FEWEST, _PLENTY = 8, 32  # neighbours among which one cell's mismatch is shared
_SMALL = 0.1  # a gift, relative to what its taker can bear
_LEAST_IN_COMMON = 1 / 3  # of either sea; with less, the grids describe different regions


def integral_keeping(raw: RawWeights, source: Grid, destination: Grid) -> csr_array:
    """Weights with which the area integral over the sea, by the models' own areas, is the same on both grids."""
    source_area, area = ((grid.area * grid.counted).ravel() for grid in (source, destination))
    overlap = scaled(raw.matrix, rows=raw.destination_area)
    surplus = _mismatch(source, ratio(overlap.sum(axis=0), raw.source_area), destination)
    shortfall = _mismatch(destination, raw.matrix.sum(axis=1), source)
    here, there = positions(source, destination)
    burden = max(_BURDEN, 2 * surplus.sum() / area.sum())  # there must be room for all of the surplus
    reach = _PLENTY * np.maximum(1, shortfall / np.median(source.area[source.counted]))
    gifts = (
        scaled(overlap, columns=ratio(source_area, raw.source_area))
        + _spread(surplus, here, area * burden, there, reach=np.inf).T
        + _spread(shortfall, there, source_area * _BURDEN, here, reach)
    )
    return scaled(csr_array(gifts), rows=ratio(1.0, area), columns=ratio(source_area, gifts.sum(axis=0)))


def total_keeping(found: Weights, overlaps: Weights) -> csr_array | None:
    """The found weights, thinned so that a source cell gives no more than it does by the plain `overlaps`.

    That is for a destination that juts out a little; None if it does by more than the source can bear.
    """
    area = (found.destination.area * found.destination.counted).ravel()
    asked, owned = area @ found.matrix, area @ overlaps.matrix
    room = owned * (1 + _BURDEN) - asked
    if room.sum() <= 0:
        return None
    here, _ = positions(found.source, found.destination)
    excess = np.maximum(-room, 0)
    suppliers = diags_array(asked - excess) + _spread(excess, here, np.maximum(room, 0), here, reach=np.inf)
    matrix = found.matrix @ scaled(csr_array(suppliers), rows=ratio(1.0, asked))
    return scaled(matrix, columns=ratio(owned, area @ matrix))


def _mismatch(grid: Grid, covered: Floats, other: Grid) -> Floats:
    """The sea area of each cell that the other grid's sea does not cover."""
    area = (grid.area * grid.counted).ravel()
    uncovered = np.where(covered < 1 - _NEGLIGIBLE, area * (1 - covered), 0.0)
    if uncovered.sum() > (1 - _LEAST_IN_COMMON) * area.sum():
        raise InputError(
            f"{uncovered.sum() / area.sum():.0%} of the sea of {grid} lies outside the sea of {other}, too much to "
            "keep the integral of a flux. Use grids of the same region, or the normalization fracarea."
        )
    return uncovered


def _spread(amounts: Floats, origins: Floats, bearable: Floats, places: Floats, reach: Floats | float) -> csr_array:
    """Share each amount among the nearest cells that have room for it: (origin, place).

    What full cells decline is offered to twice as many in the next round, so a missing sea makes no spike.
    Where many small amounts crowd, each goes to every second, fourth... cell, which keeps the matrix sparse.
    What is still declined after an offer to `reach` cells is given up.
    """
    left, room = amounts, bearable
    counts, strides = np.full(amounts.size, _FEWEST), np.ones(amounts.size, np.int64)
    shares = csr_array((amounts.size, bearable.size))
    while left.any() and room.any():
        offers = _offers(left, origins, room, places, counts, strides)
        offered = offers.sum(axis=0)
        accepted = np.where(offered > room, ratio(room, offered), 1.0)
        shares += scaled(offers, columns=accepted)
        left, room = (offers @ (1 - accepted)) * (counts * strides < reach), np.maximum(room - offered, 0)
        can_widen = counts * strides < np.count_nonzero(room)
        thinned = (counts >= _PLENTY) & (offers @ ratio(1.0, bearable) < _SMALL * counts)
        strides[can_widen & thinned] *= 2
        counts[can_widen & ~thinned] *= 2
    return shares


def _offers(
    amounts: Floats, origins: Floats, room: Floats, places: Floats, counts: Integers, strides: Integers
) -> csr_array:
    """Each amount, shared among the nearest `count` of every `stride`-th cell that has room."""
    givers, takers, entries = np.flatnonzero(amounts), np.flatnonzero(room), []
    steps = np.minimum(strides[givers], takers.size)
    plans = np.column_stack([counts[givers], steps, np.arange(givers.size) % steps])
    plans, plan_of, sizes = np.unique(plans, axis=0, return_inverse=True, return_counts=True)
    groups = np.split(givers[np.argsort(plan_of.ravel(), kind="stable")], np.cumsum(sizes)[:-1])
    for (count, stride, first), rows in zip(plans, groups, strict=True):
        cells = takers[first::stride]
        distance, nearest = tree(places[cells]).query(origins[rows], k=np.arange(min(count, cells.size)) + 1)
        share = room[cells[nearest]] * _taper(distance)
        share *= (amounts[rows] / share.sum(axis=1))[:, None]
        entries.append((share.ravel(), np.repeat(rows, share.shape[1]), cells[nearest].ravel()))
    values, rows, columns = (np.concatenate(part) for part in zip(*entries, strict=True))
    return csr_array((values, (rows, columns)), shape=(amounts.size, room.size))


def _taper(distance: Floats) -> Floats:
    """Falls from 1 at the origin to 0.2 at the farthest neighbour."""
    return 1 - 0.8 * (distance / np.maximum(distance[:, -1:], 1e-6)) ** 2
