"""Where ice may pile up, and a warning when it has. Thickness is never clipped."""

import warnings

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.dynamics import runaway
from ice_component.grid.domain import Domain
from ice_component.grid.grid import Grid
from ice_component.parameters import Parameters

_SIDES = {"west": (0, -1), "east": (0, 1), "south": (-1, 0), "north": (1, 0)}
_MOST_LISTED = 10


def describe_traps(grid: Grid, parameters: Parameters) -> list[str]:
    """Sentences that list the sea cells which moving ice cannot leave, or can leave in one direction only."""
    if not parameters.dynamics:
        return []
    exits, sentences = _count_exits(grid, parameters.open_boundaries), []
    for count, kind in enumerate(("Sea cells that ice cannot leave", "Bays of one cell, in which ice may pile up")):
        cells = np.argwhere(grid.counted & (exits == count))
        if len(cells):
            listed = ", ".join(f"({j}, {i})" for j, i in cells[:_MOST_LISTED])
            rest = f" and {len(cells) - _MOST_LISTED} more" if len(cells) > _MOST_LISTED else ""
            sentences.append(f"{kind}: (j, i) = {listed}{rest}.")
    return sentences


def _count_exits(grid: Grid, open_sides: tuple[str, ...]) -> Integers:
    j, i = np.indices(grid.shape)
    exits = np.zeros(grid.shape, np.int64)
    for side, (dj, di) in _SIDES.items():
        row, column, _, exists = grid.topology.owner(j + dj, i + di)
        exits += np.where(exists, grid.mask[row, column], side in open_sides)
    return exits


class PileUpWatch:
    """Warns when the thickest cell passes `warning_thickness`, and again each time that it has doubled."""

    def __init__(self, domain: Domain, parameters: Parameters) -> None:
        self._domain, self._limit = domain, parameters.warning_thickness
        self._parameters = parameters

    def check(self, volume: Floats, dt: float) -> None:
        """`volume` is per cell area, and `dt` the ice's step. All ranks call this."""
        domain, own = self._domain, float(volume.max())
        thickest = domain.ranks.max(own)
        if thickest > self._limit:
            j, i = divmod(int(volume.argmax()), volume.shape[1])
            _, place = max(domain.ranks.allgather((own, domain.describe_cell(j, i))))
            if domain.ranks.rank == 0:
                message = f"The ice has piled up to a mean thickness of {thickest:.1f} m in {place}."
                warnings.warn(message + self._advice(dt), RuntimeWarning, stacklevel=1)
            self._limit = 2 * thickest

    def _advice(self, dt: float) -> str:
        parameters, side = self._parameters, runaway.narrowest_side(self._domain.grid)
        if parameters.dynamics and dt > 2 * runaway.safe_step(side, parameters):
            return f" The step is far too long for the narrowest cells: set {runaway.remedy(side, dt, parameters)}."
        if parameters.dynamics and parameters.solver == "evp":
            return (
                " Unless the forcing explains it, the noise of EVP is ridging the ice:"
                " set a shorter max_time_step, more subcycles, or solver = 'adaptive_evp'."
            )
        return ""
