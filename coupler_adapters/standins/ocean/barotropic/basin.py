"""The floor and the axes of one rank's shallow water, and the subcycles that they need."""

import numpy as np

from coupler_adapters.standins.ocean.barotropic.subcycle import MARGIN, Basin
from ice_component.compute.arrays import Floats
from ice_component.constants import GRAVITY
from ice_component.coupling.clock import Clock
from ice_component.coupling.substeps import count_substeps
from ice_component.errors import ModelError
from ice_component.grid.domain import Domain
from ice_component.grid.halo import Halo, Planes
from ice_component.grid.metrics import Metrics, around_corner

_MAX_TURN = 0.1  # radians of inertial rotation in one subcycle
_MOST_SUBCYCLES = 1_000_000  # in one interval; the narrow cells at a pole can need a tenth of that
_HEADROOM = 5.0  # m that the surface may rise before waves outrun the chosen Courant number


class Axes:
    """Turns vectors between east and north and the grid's x and y."""

    def __init__(self, domain: Domain) -> None:
        grid = domain.grid
        self._cos, self._sin = domain.local(np.cos(grid.angle)), domain.local(np.sin(grid.angle))
        self._hand = 1.0 if grid.right_handed else -1.0

    def along_grid(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        return east * self._cos + north * self._sin, (north * self._cos - east * self._sin) * self._hand

    def at_centres(self, u: Floats, v: Floats) -> Floats:
        """Eastward and northward on the rank's own cells, from padded velocities at the faces."""
        own, before = slice(MARGIN, -MARGIN), slice(MARGIN - 1, -MARGIN - 1)
        x = 0.5 * (u[own, own] + u[own, before])
        y = 0.5 * (v[own, own] + v[before, own]) * self._hand
        return np.stack([x * self._cos - y * self._sin, x * self._sin + y * self._cos])


def make_basin(halo: Halo, own_depth: Floats, bottom_drag: float, linear_drag: float, fresh: float = 0.0) -> Basin:
    grid, m = halo.domain.grid, Metrics(halo)
    depth = halo.zeros()
    depth[halo.interior] = own_depth
    halo.exchange_for(Planes(depth[None]))()
    depth *= m.sea_t
    coriolis = halo.padded(grid.coriolis) * m.sea_t * (1 if grid.right_handed else -1)
    return Basin(
        np.where(m.sea_t, depth, 1.0),
        m.sea_t / m.area,
        m.sea_u * m.dy_u,
        m.sea_v * m.dx_v,
        m.sea_u / m.dx_u,
        m.sea_v / m.dy_v,
        around_corner(coriolis) / np.maximum(around_corner(depth), 1.0),
        bottom_drag,
        linear_drag,
        fresh,
    )


def subcycle_rate(domain: Domain, depth: Floats, courant_number: float) -> float:
    """Subcycles a second, the same on all ranks."""
    grid, sea = domain.grid, domain.sea
    dx, dy = domain.local(grid.dx)[sea], domain.local(grid.dy)[sea]
    crossings = np.sqrt(GRAVITY * (depth[sea] + _HEADROOM) * (1 / dx**2 + 1 / dy**2))
    turns = np.abs(grid.coriolis).max() / _MAX_TURN
    return domain.ranks.max(np.max(crossings / courant_number, initial=turns))


def count_subcycles(rate: float, seconds: float) -> int:
    cause = "The cells' sizes, which are in metres, the depth and the Courant number of gravity waves"
    return count_substeps(seconds * rate, seconds, cause, _MOST_SUBCYCLES)


def require_water(domain: Domain, depth: Floats, height: Floats, ocean: str, advice: str) -> None:
    thickness = depth + height
    with domain.ranks.failing_together():
        for j, i in np.argwhere(domain.sea & ~(thickness > 0))[:1]:
            raise ModelError(
                f"The {ocean} ocean has fallen dry at {domain.describe_cell(j, i)}: {thickness[j, i]:g} m of "
                f"water are left of {depth[j, i]:g} m. {advice}"
            )


def place_in(period: tuple[float, float] | None, clock: Clock) -> tuple[float, float]:
    """Where the clock's interval starts and ends in the load's window, from 0 to 1.

    An ocean that runs a window behind the ice gets the window's water then, so the load follows with it.
    """
    if period is None or period[1] - period[0] <= clock.step:
        return 0.0, 1.0
    length = period[1] - period[0]
    middle = (clock.elapsed + clock.step / 2 - period[0]) % length
    return max(middle - clock.step / 2, 0.0) / length, min(middle + clock.step / 2, length) / length
