"""One step of Prather transport: a sweep along each axis, both done row by row while a row is in cache."""

from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import STRIP, Floats, Integers
from ice_component.compute.jit import formula, kernel, stage, stripwise
from ice_component.compute.prefetch import prefetch
from ice_component.compute.records import LANES, new_record
from ice_component.contents.table import AREA, SNOW, VOLUME
from ice_component.grid.halo import WIDTH
from ice_component.grid.strips import Strips, in_rows
from ice_component.transport.moments import (
    AHEAD,
    BEHIND,
    MEAN,
    OWN,
    XX,
    XY,
    YY,
    Moments,
    Weights,
    X,
    Y,
    end_part,
    limited,
    moved,
    weigh_cell,
)

ALONG_X, ALONG_Y = 0, 1
FIRST_ROW = WIDTH - 1  # the second sweep needs the first to have covered one line of the halo
CROSSING = AREA, VOLUME, SNOW  # the quantities whose transport is kept for output
_X_SLOT = 3  # of `old`; the others hold three rows for the sweep along y
_BATCH = LANES // STRIP  # strips
_BOTH = -1


class Sweeps(NamedTuple):
    """Padded arrays and scratch."""

    swept: Floats  # (axis, y, x): m² that cross each face in the step
    area: Floats  # (y, x)
    second_size: Floats  # (y, x): the area that a cell's contents occupy after the first sweep
    distance: Integers  # (y, category or open water): rows, from 1 to 3, to the nearest that holds it
    old: Floats  # (slot, field, moment, x): limited, in the order of `Moments`
    crossed: Floats  # (axis, CROSSING, y, x): m² or m³ through each cell's high face since the run began


class Share(NamedTuple):
    """What each thread has of its own."""

    fields: Integers  # those to move
    nearby: Integers  # room for those of them that a row needs
    weights: Weights
    sources: Integers  # (strip of a batch): BEHIND or AHEAD if the flow enters from that side alone, or _BOTH


def new_share(fields: Integers) -> Share:
    return Share(fields, np.zeros_like(fields), new_record(Weights), np.zeros(_BATCH, np.int64))


@kernel
def advect(carried: Floats, sweeps: Sweeps, share: Share, strips: Strips, quantities: int, x_first: bool) -> None:
    """Halos must be filled to one cell. Outside the strips no face may carry any flow."""
    for j in range(FIRST_ROW, len(carried) - FIRST_ROW + 1):
        for turn in range(2):
            axis = turn if x_first else 1 - turn
            # Along y a row can be swept once the next is limited, so whatever follows lags a row.
            to_sweep = j if (axis, turn) == (ALONG_X, 0) else j - 1
            to_limit, slot = (to_sweep, _X_SLOT) if axis == ALONG_X else (j, j % 3)
            start, stop = in_rows(strips.first, to_limit, to_limit + 1)
            if start < stop:
                fields = share.nearby[: _within(share, sweeps.distance[to_limit], 2, quantities)]
                _limit_row(sweeps.old[slot], carried[to_limit], fields, strips.places[start:stop], axis)
            start, stop = in_rows(strips.first, to_sweep, to_sweep + 1)
            size = sweeps.second_size if turn else sweeps.area
            for batch in range(start, stop, _BATCH):
                places = strips.places[batch : min(batch + _BATCH, stop)]
                _sweep(carried, sweeps, share, size, places, quantities, axis)


@stage
def _within(share: Share, distance: Integers, rows: int, quantities: int) -> int:
    """List as `nearby` the thread's fields whose category is at most so many rows away, and count them."""
    count = 0
    for field in share.fields:
        share.nearby[count] = field
        count += distance[np.uint32(field) // np.uint32(quantities)] <= rows
    return count


@formula
def _along(axis: int) -> tuple[int, int, int, int]:
    """The first and second moment along an axis, then those across it."""
    return (X, XX, Y, YY) if axis == ALONG_X else (Y, YY, X, XX)


@stripwise
def _limit_row(limited_row: Floats, row: Floats, fields: Integers, places: Integers, axis: int) -> None:
    first, second, across, across_second = _along(axis)
    for field in fields:
        old, moments = limited_row[field], row[field]
        for n in range(len(places)):
            west = places[n, 1]
            for i in range(west, west + STRIP):
                s0 = max(moments[MEAN, i], 0.0)
                present = 1.0 if s0 > 0.0 else 0.0
                s1, s2, cross = limited(s0, moments[first, i], moments[second, i], moments[XY, i])
                old[0, i], old[1, i], old[2, i] = moments[MEAN, i], s1, s2
                old[3, i], old[4, i] = present * moments[across, i], cross
                old[5, i] = present * moments[across_second, i]


@stage
def _sweep(
    carried: Floats, sweeps: Sweeps, share: Share, size: Floats, places: Integers, quantities: int, axis: int
) -> None:
    """Sweep a batch of strips from one row."""
    j, old, weights = places[0, 0], sweeps.old, share.weights
    behind, own, ahead = (_X_SLOT, _X_SLOT, _X_SLOT) if axis == ALONG_X else ((j - 1) % 3, j % 3, (j + 1) % 3)
    _weigh_cells(weights, share.sources, sweeps.swept[axis], size, sweeps.area, axis, places)
    fields = share.nearby[: _within(share, sweeps.distance[j], 1, quantities)]
    rows = old[behind], old[own], old[ahead]
    _join(carried[j], rows, carried[min(j + 2, len(carried) - 1)], fields, weights, share.sources, places, axis)
    for field in fields:
        for kept, quantity in enumerate(CROSSING):
            if np.uint32(field) % np.uint32(quantities) == quantity and field < carried.shape[1] - 1:
                _note_crossing(sweeps.crossed[axis, kept, j], old[own, field], old[ahead, field], weights, places, axis)


@stripwise
def _weigh_cells(
    weights: Weights, sources: Integers, swept: Floats, size: Floats, area: Floats, axis: int, places: Integers
) -> None:
    dj, di = axis, 1 - axis
    for n in range(len(places)):
        j, west, forwards, backwards = places[n, 0], places[n, 1], 0, 0
        for cell in range(STRIP):
            i = west + cell
            sizes = size[j - dj, i - di], size[j, i], size[j + dj, i + di]
            areas = area[j - dj, i - di], area[j, i], area[j + dj, i + di]
            weigh_cell(weights, n * STRIP + cell, sizes, areas, swept[j - dj, i - di], swept[j, i])
            forwards += swept[j - dj, i - di] > 0.0
            backwards += swept[j, i] < 0.0
        sources[n] = (_BOTH if backwards else BEHIND) if forwards else AHEAD


@stripwise
def _join(
    row: Floats,
    old: tuple[Floats, Floats, Floats],
    coming: Floats,
    fields: Integers,
    w: Weights,
    sources: Integers,
    places: Integers,
    axis: int,
) -> None:
    """Build new cells from their parts. Most strips flow one way, which spares a third of the work."""
    shift = 1 - axis
    for field in fields:
        new, behind, own, ahead = row[field], old[BEHIND][field], old[OWN][field], old[AHEAD][field]
        fetched = coming[field, 3 * axis :]
        for n in range(len(places)):
            west, lane = places[n, 1], n * STRIP
            _fetch_ahead(fetched, west)
            if sources[n] == BEHIND:
                for cell in range(STRIP):
                    i, k = west + cell, lane + cell
                    _store(new, i, axis, moved(w, OWN, k, own, i), moved(w, BEHIND, k, behind, i - shift))
            elif sources[n] == AHEAD:
                for cell in range(STRIP):
                    i, k = west + cell, lane + cell
                    _store(new, i, axis, moved(w, OWN, k, own, i), moved(w, AHEAD, k, ahead, i + shift))
            else:
                for cell in range(STRIP):
                    i, k = west + cell, lane + cell
                    entering = _sum(moved(w, BEHIND, k, behind, i - shift), moved(w, AHEAD, k, ahead, i + shift))
                    _store(new, i, axis, moved(w, OWN, k, own, i), entering)


@formula
def _fetch_ahead(moments: Floats, i: int) -> None:
    """While a sweep computes, half of a coming row travels from main memory."""
    prefetch(moments[0], i)
    prefetch(moments[1], i)
    prefetch(moments[2], i)


@stripwise
def _note_crossing(crossed: Floats, own: Floats, ahead: Floats, w: Weights, places: Integers, axis: int) -> None:
    for n in range(len(places)):
        west = places[n, 1]
        for cell in range(STRIP):
            i, lane = west + cell, n * STRIP + cell
            leaving, entering = end_part(own, i, w.leaving[lane], 1.0), moved(w, AHEAD, lane, ahead, i + 1 - axis)[0]
            crossed[i] += w.area[lane] * (leaving - entering)


@formula
def _sum(a: Moments, b: Moments) -> Moments:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3], a[4] + b[4], a[5] + b[5]


@formula
def _store(new: Floats, i: int, axis: int, staying: Moments, entering: Moments) -> None:
    first, second, across, across_second = _along(axis)
    total = _sum(staying, entering)
    new[MEAN, i], new[first, i], new[second, i], new[across, i], new[XY, i], new[across_second, i] = total
