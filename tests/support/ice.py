"""The ice alone, under imports that a test sets by hand."""

import numpy as np

from ice_component import Clock, Grid, IceComponent, Parameters, State
from ice_component.columns.batch import new_batch
from ice_component.dynamics import planes
from ice_component.parameters import compiled
from ice_component.thermodynamics.seawater import freezing_point_teos10

FREEZING = 273.15 + freezing_point_teos10(34.0)
WINTER = {
    **{"Sa_u": 5.0, "Sa_v": 0.0, "Sa_tbot": 250.0, "Sa_shum": 4e-4, "Faxa_swdn": 0.0, "Faxa_lwdn": 180.0},
    **{"Faxa_rain": 0.0, "Faxa_snow": 0.0, "So_t": FREEZING, "So_s": 34.0, "So_t_col": FREEZING, "So_s_col": 34.0},
    **{"Sa_cloud": 0.81, "So_depth": 1000.0, "So_ssh": 0.0, "So_ssh_eq": 0.0},
    **{f"Sb_{name}": 0.0 for name in ("ifrac", "vice", "vsno", "ifrac_n", "vice_n", "vsno_n", "u", "v")},
    **{"Faxa_nonsol": -30.0, "Faxa_swnet": 0.0, "Faxa_evap": 0.0},
    **{"Faii_taux": 0.05, "Faii_tauy": 0.0, "Faox_taux": 0.05, "Faox_tauy": 0.0},
    **{f"Faii_{name}{end}": value for end in ("", "_n")
       for name, value in {"nonsol": -20.0, "swnet": 0.0, "evap": 0.0, "dnonsol": -15.0}.items()},
}  # fmt: skip
SUMMER = WINTER | {"Sa_tbot": 277.0, "Sa_shum": 4e-3, "Faxa_swdn": 300.0, "Faxa_lwdn": 310.0, "So_t": 272.0}
ONE_CELL = Grid.cartesian(1, 1, 1e4, 1e4)


class Rig:
    """`ice` holds the arguments of set_ice; `imports` override a calm, dark winter; the rest are parameters."""

    def __init__(self, grid=ONE_CELL, *, step=3600, ice=None, imports=(), comm=None, layout=None, **parameters):
        self.grid = grid
        self.ice = IceComponent(grid, Parameters(**parameters), comm=comm, layout=layout)
        self.model = self.ice._model
        if ice is not None:
            self.ice.set_ice(**{name: self.local(values) for name, values in ice.items()})
        self.imports, self.exports, self.clock = State(), State(), Clock("2001-01-01", step)
        self.ice.init(self.imports, self.exports, self.clock)
        self.set(**{name: value for name, value in (WINTER | dict(imports)).items() if name in self.imports})

    def local(self, values):
        return self.ice.domain.local(values) if np.shape(values)[-2:] == self.grid.shape else values

    def set(self, **values):
        for name, value in values.items():
            self.imports[name].data[...] = self.local(value)

    def run(self, steps=1):
        for _ in range(steps):
            self.ice.run(self.imports, self.exports, self.clock)
            self.clock.advance()
        return self

    def __getitem__(self, name):
        """An export or an output variable."""
        return self.exports[name].data.copy() if name in self.exports else self.ice.diagnose(name)

    def state(self):
        return {name: array.copy() for name, array in self.ice._restart_arrays().items()}

    def worst_residual(self):
        return max(abs(balance.residual) for balance in self.ice.ledger.balances(self.ice.contents()).values())

    def carry(self, u, v, steps, dt, everywhere=False):
        """Transport alone, with given velocities on the east and north faces that touch ice."""
        model = self.model
        momentum = model.momentum
        for _ in range(steps):
            momentum.centres[planes.CONCENTRATION][model.halo.interior] = model.state.concentration
            momentum.flow[:2][model.halo.interior] = np.stack(np.broadcast_arrays(u, v, self.grid.lat)[:2])
            momentum._exchange_all()
            concentration = momentum.centres[planes.CONCENTRATION]
            beside_ice = [concentration + np.roll(concentration, -1, axis) > 0 for axis in (1, 0)]
            momentum.flow[:2] *= momentum.geometry[planes.SEA_U : planes.SEA_V + 1] * (everywhere or beside_ice)
            model.transport.step(momentum.flow[:2], concentration, dt)
            model.state.add_up()
            model.state.steps += 1
        return self


def batch(**parameters):
    """Scratch and compiled parameters, for running stages uncompiled."""
    chosen = Parameters(**{"freezing_point": "eos80"} | parameters)
    return new_batch(chosen), compiled(chosen)


def patchy_ice(grid, seed=0):
    """Arguments of set_ice: floes of every kind, with open water between them."""
    random = np.random.default_rng(seed)
    concentration = np.clip(random.uniform(-0.4, 1.6, grid.shape), 0, 0.999) * grid.mask
    thickness, snow = random.uniform(0.1, 4, grid.shape), random.uniform(0, 0.5, grid.shape)
    return {"concentration": concentration, "thickness": thickness, "snow_depth": snow, "temperature": 262.0}


def changeable_weather(grid, seed=0):
    """Imports that freeze some cells and melt others."""
    random = np.random.default_rng(seed)
    ranges = {
        **{"Sa_u": (-8, 15), "Sa_v": (-10, 10), "Sa_tbot": (240, 283), "Sa_shum": (0, 4e-3), "Faxa_swdn": (0, 400)},
        **{"Faxa_lwdn": (150, 330), "Faxa_rain": (0, 1e-5), "Faxa_snow": (0, 2e-4), "So_t": (271.2, 272.5)},
        **{"So_s": (28, 35), "So_u": (-0.1, 0.1), "So_v": (-0.1, 0.1), "So_ssh": (-0.02, 0.02), "So_depth": (5, 60)},
        **{"Faxa_nonsol": (-200, 50), "Faxa_swnet": (80, 200), "Faxa_evap": (-3e-5, 0), "Faii_nonsol": (-80, 40)},
        **{"Faii_swnet": (0, 80), "Faii_evap": (-1e-5, 3e-6), "Faii_taux": (-0.2, 0.3), "Faii_tauy": (-0.2, 0.2)},
    }
    weather = {name: random.uniform(*limits, grid.shape) for name, limits in ranges.items()}
    by_level = {f"{name}_n": 5 for name in ("Faii_nonsol", "Faii_swnet", "Faii_evap")} | {"So_t_col": 6, "So_s_col": 6}
    for name, levels in by_level.items():
        weather[name] = random.uniform(*ranges[name.rsplit("_", 1)[0]], (levels, *grid.shape))
    return weather
