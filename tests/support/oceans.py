"""Driving a stand-in ocean with prescribed fluxes."""

import numpy as np

from coupler_adapters.harness.case.paths import DATA_FOLDER
from ice_component import Clock, Grid, State

CLIMATOLOGY = DATA_FOLDER / "ocean.nc"


def site(latitude=80.0):
    return Grid.cartesian(1, 1, 1e4, 1e4, latitude)


class Driven:
    """An ocean with its states. Imports are 0 until they are set, and NaN on land."""

    def __init__(self, ocean, step=3600, start="2001-01-01", elapsed=0):
        self.ocean, self.imports, self.exports = ocean, State(), State()
        self.clock = Clock(start, step, elapsed=elapsed)
        ocean.init(self.imports, self.exports, self.clock)
        self.set(**dict.fromkeys(self.imports, 0.0))

    def set(self, **values):
        """Values are numbers or cover the whole grid; those that the ocean does not import are dropped."""
        domain = self.ocean.domain
        for name in values.keys() & self.imports.keys():
            data = self.imports[name].data
            whole = np.broadcast_to(values[name], (*data.shape[:-2], *domain.grid.shape))
            data[...] = np.where(domain.sea, domain.local(whole), np.nan)

    def run(self, steps=1, **values):
        self.set(**values)
        for _ in range(steps):
            self.ocean.run(self.imports, self.exports, self.clock)
            self.clock.advance()
        return self

    def __getitem__(self, name):
        return self.exports[name].data.copy() if name in self.exports else self.ocean.diagnose(name)

    def budgets(self):
        return self.ocean.ledger.balances(self.ocean.contents())

    def worst_residual(self):
        return max(abs(balance.residual) for balance in self.budgets().values())


def by_column(areas, **per_own_area):
    """Imports for every mode from the columns' areas, (column, y, x), and their fluxes per own area."""
    areas = np.asarray(areas, float)
    areas = areas if areas.ndim == 3 else areas[:, None, None]
    values = {"Si_frac_col": areas, "Si_ifrac": areas[1:].sum(axis=0)}
    for name, flux in per_own_area.items():
        flux = np.asarray(flux, float)
        values[f"{name}_col"] = areas * (flux[:, None, None] if flux.ndim == 1 else flux)
        values[name] = values[f"{name}_col"].sum(axis=0)
    return values


def weather(grid, step):
    """Rough and changing imports under five categories, with ice-free cells and slivers. Twins on a fold agree."""
    random = np.random.default_rng(step)
    twins = (..., *grid.topology.owner(*np.indices(grid.shape))[:2])

    def noise(low, high):
        return random.uniform(low, high, (6, *grid.shape))[twins]

    areas = noise(0, 1) ** 12 * (noise(0, 1) > 0.3)
    areas[1:] *= noise(0, 1)[0] > 0.3
    areas[0] += 1e-9
    return by_column(
        areas / areas.sum(axis=0),
        Foxx_nonsol=noise(-300, 100),
        Foxx_swnet=noise(0, 200),
        Foxx_water=noise(-2e-4, 2e-4),
        Foxx_salt=noise(-1e-6, 1e-6),
        Foxx_taux=noise(-0.1, 0.1),
        Foxx_tauy=noise(-0.1, 0.1),
        Foxx_taumod=noise(0.1, 0.2),
    )


def small_case(path, ocean, ice="", air=""):
    """A patch of the Arctic under cold, still air, with these lines added to its tables."""
    path.write_text(
        f"""
        [run]
        days = 1
        step = 3600
        [ice]
        grid = {{ type = "lonlat", nx = 8, ny = 6, west = 0, east = 16, south = 72, north = 78 }}
        dynamics = false
        {ice}
        [atmosphere]
        model = "data"
        air_temperature = 250
        eastward_wind = 0
        northward_wind = 0
        {air}
        [ocean]
        {ocean}
        """
    )
    return path
