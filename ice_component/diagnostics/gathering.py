"""Loops that read the state of listed cells, for the variables that most runs sample at every step."""

from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import kernel
from ice_component.contents.table import AREA, SNOW
from ice_component.dynamics.planes import U, V
from ice_component.grid.halo import WIDTH


@kernel
def add_snowy_areas(total: Floats, ice: Floats, rows: Integers, columns: Integers) -> None:
    """Snow covers all of a category or none of it."""
    for cell in range(len(rows)):
        j, i = rows[cell], columns[cell]
        for n in range(len(ice)):
            total[cell] += ice[n, AREA, j, i] * (ice[n, SNOW, j, i] > 0.0)


@kernel
def centre_velocities(velocity: Floats, flow: Floats, rows: Integers, columns: Integers) -> None:
    for cell in range(len(rows)):
        j, i = rows[cell] + WIDTH, columns[cell] + WIDTH
        velocity[U, cell] = 0.5 * (flow[U, j, i] + flow[U, j, i - 1])
        velocity[V, cell] = 0.5 * (flow[V, j, i] + flow[V, j - 1, i])
