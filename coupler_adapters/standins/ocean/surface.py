"""What crosses the surface of the slab and of the columns."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coupler_adapters.forcing.settings import Files
from coupler_adapters.standins.ocean.settings import Liquidus, OceanSettings
from ice_component.compute.arrays import Floats
from ice_component.compute.jit import kernel
from ice_component.constants import DAY, GRAM, GRAVITY, WATER_DENSITY, WATER_HEAT_CAPACITY, ZERO_CELSIUS
from ice_component.coupling.clock import Clock
from ice_component.coupling.ledger import Amounts, Ledger
from ice_component.coupling.state import State
from ice_component.coupling.variable import Variable
from ice_component.grid.domain import Domain
from ice_component.settings import setting
from ice_component.thermodynamics import seawater

HEAT_PER_VOLUME = WATER_DENSITY * WATER_HEAT_CAPACITY  # J m-3 K-1
SALT_PER_VOLUME = WATER_DENSITY * GRAM  # kg m-3 per g/kg
BUDGET_FLUXES = ("Foxx_nonsol", "Foxx_swnet", "Foxx_water", "Foxx_salt")
FLOW = ("So_u", "So_v", "So_dhdx", "So_dhdy")
_TEOS10 = Liquidus()
SURFACE_VARIABLES = (
    Variable("tos", "degC", "Sea surface temperature", "sea_surface_temperature"),
    Variable("sos", "0.001", "Sea surface salinity", "sea_surface_salinity"),
)
FLOW_VARIABLES = (
    Variable("ssh", "m", "Height of the water's surface, under any embedded ice"),
    Variable("zos", "m", "Equivalent sea level: that height plus the load", "sea_surface_height_above_geoid"),
    Variable("uo", "m s-1", "Eastward current", "barotropic_eastward_sea_water_velocity"),
    Variable("vo", "m s-1", "Northward current", "barotropic_northward_sea_water_velocity"),
)


class SurfaceSettings(OceanSettings):
    # fmt: off
    file: Files | None = setting(
        None, "", "Climatology for the initial state and the restoring, in place of the initial_ settings")
    surface_restoring: bool = setting(
        False, "", "Restore SST and SSS, away from ice, to the file or else to their initial values")
    sst_restoring: float = setting(40.0, "W m-2 K-1", "Strength of that restoring for temperature", ge=0)
    sss_restoring: float = setting(0.16, "m day-1", "Its piston velocity for salinity", ge=0)
    restoring_ice_limit: float = setting(
        0.1, "1", "Ice concentration at which the surface restoring has faded to nothing", gt=0, le=1)
    # fmt: on


class TopLayer(NamedTuple):
    """The top layer of each column. Cells are numbered row by row, and the tracers are T (°C) and S (g/kg)."""

    tracers: Floats  # (tracer, column, cell)
    area: Floats  # (column, cell); 0 on land
    thickness: Floats  # (cell)


class _Exchange(NamedTuple):
    change: Floats  # (tracer, column, cell)
    displaced: Floats  # (mass, salt or heat; cell), per cell area, into the ocean
    restored: Floats  # (salt or heat, cell)
    owed: Floats  # (cell), g/kg of the top layer, not positive


class SeaSurface:
    """Turns fluxes into changes of the top layer, and books what else that takes.

    As under a linear free surface, incoming water displaces as much of the layer's own. Salt that is taken
    from a layer which has none is owed, and is paid from the first salt that reaches the layer.
    """

    def __init__(self, domain: Domain, settings: SurfaceSettings, columns: int = 1) -> None:
        self._settings, self._shape = settings, domain.shape
        cells = domain.sea.size
        self._exchange = _Exchange(
            np.zeros((2, columns, cells)), np.zeros((3, cells)), np.zeros((2, cells)), np.zeros(cells)
        )
        self.change = self._exchange.change
        self.owed = self._exchange.owed.reshape(domain.shape)
        self.target = np.zeros((2, cells))
        self._pull = np.zeros((2, cells))
        self.terms: dict[str, str | None] = {"ice": "ice", "displaced_water": None}
        if settings.surface_restoring:
            self.terms["surface_restoring"] = None

    def exchange(
        self, top: TopLayer, fluxes: Mapping[str, Floats], dt: float, ledger: Ledger, admitted: Floats | None = None
    ) -> None:
        """Fill `change`. The fluxes are (column, cell), per area of the column; sunlight is the caller's.

        A free surface has made room for the water, and `admitted` integrals of T and S, (tracer, cell), with it.
        Those stand for the displaced water, and what they differ from it goes back to the layer.
        """
        if self._settings.surface_restoring:
            self._set_pull(fluxes["Si_ifrac"].reshape(-1), dt / top.thickness)
        heat, water, salt = fluxes["Foxx_nonsol"], fluxes["Foxx_water"], fluxes["Foxx_salt"]
        if admitted is not None:
            displaced = np.where(top.area > 0, np.minimum(water * (dt / WATER_DENSITY), top.thickness), 0.0)
            returned = (sum((top.area * displaced * top.tracers).swapaxes(0, 1)) - admitted) / dt
            heat, salt = heat + HEAT_PER_VOLUME * returned[0], salt + SALT_PER_VOLUME * returned[1]
        _exchange(top, heat, water, salt, self.target, self._pull, dt, self._exchange)
        if admitted is None:
            ledger.book("displaced_water", Amounts(*self._exchange.displaced.reshape(3, *self._shape)), 1.0)
        if self._settings.surface_restoring:
            salt, heat = self._exchange.restored.reshape(2, *self._shape)
            ledger.book("surface_restoring", Amounts(salt=salt, heat=heat), 1.0)

    def describe(self) -> list[str]:
        settings = self._settings
        if not settings.surface_restoring:
            return ["Nothing is restored at the sea surface."]
        targets = "the monthly SST and the SSS of a climatology" if settings.file else "their initial values"
        return [
            f"SST and SSS are restored to {targets}, at {settings.sst_restoring:g} W m-2 K-1 and "
            f"{settings.sss_restoring:g} m/day. This restoring fades as ice appears and is off wherever the "
            f"concentration reaches {settings.restoring_ice_limit:g}. It is the budget term surface_restoring."
        ]

    def _set_pull(self, ice: Floats, dt_per_thickness: Floats) -> None:
        settings = self._settings
        weight = 1 - np.clip(ice, 0, settings.restoring_ice_limit) / settings.restoring_ice_limit
        for tracer, piston in enumerate((settings.sst_restoring / HEAT_PER_VOLUME, settings.sss_restoring / DAY)):
            np.multiply(weight, np.minimum(piston * dt_per_thickness, 1.0), out=self._pull[tracer])


def amounts(integrals: Floats, shape: tuple[int, int]) -> Amounts:
    """The salt and heat in depth integrals of temperature and salinity, given as (tracer, cell)."""
    temperature, salinity = integrals.reshape(2, *shape)
    return Amounts(salt=SALT_PER_VOLUME * salinity, heat=HEAT_PER_VOLUME * temperature)


def book_ice(ledger: Ledger, fluxes: Mapping[str, Floats], seconds: float) -> None:
    """Enter the fluxes that the ice hands down, per cell area."""
    with np.errstate(all="ignore"):  # land may hold anything
        heat = fluxes["Foxx_nonsol"] + fluxes["Foxx_swnet"]
    ledger.book("ice", Amounts(fluxes["Foxx_water"], fluxes["Foxx_salt"], heat), seconds)


def freezing_point(salinity: Floats, liquidus: Liquidus = _TEOS10) -> Floats:
    """°C, by the ice's own formulae."""
    return np.asarray(seawater.freezing_point(salinity, liquidus))  # type: ignore[arg-type]


def initial_celsius(kelvin: ArrayLike | None, salinity: ArrayLike, liquidus: Liquidus = _TEOS10) -> Floats:
    """An initial temperature as it is set, or the freezing point if it is not."""
    if kelvin is None:
        return freezing_point(np.asarray(salinity, np.float64), liquidus)
    return np.asarray(kelvin, np.float64) - ZERO_CELSIUS


def supercooling(temperature: Floats, salinity: Floats, liquidus: Liquidus) -> Floats:
    """K below the freezing point, or 0."""
    return np.maximum(freezing_point(salinity, liquidus) - temperature, 0.0)


def export_frazil(warming: Floats, exports: State, seconds: float, ledger: Ledger) -> None:
    """Charge the ice with the heat of a `warming`, in K m, that has undone the supercooling of a run."""
    heat = warming * (HEAT_PER_VOLUME / seconds)
    ledger.book("ice", Amounts(heat=heat), seconds)
    fill_exports(exports, ledger.domain, Fioo_freezing=lambda: heat)


def describe_frazil(settings: OceanSettings) -> list[str]:
    return ["The ocean freezes its own supercooled water, and the ice makes new ice of that heat."] * settings.frazil


def following(clock: Clock) -> Clock:
    """The next interval, in which the ice feels what an ocean exports now."""
    return Clock(clock.start, clock.step, clock.calendar, elapsed=clock.elapsed + clock.step)


def fill_flow(exports: State, domain: Domain, current: Floats) -> None:
    """A prescribed current, and the slope that balances it."""
    (u, v), tilt = current, domain.grid.coriolis[domain.block] / GRAVITY
    fill_exports(exports, domain, So_u=lambda: u, So_v=lambda: v, So_dhdx=lambda: tilt * v, So_dhdy=lambda: -tilt * u)


def fill_exports(exports: State, domain: Domain, **values: Callable[[], ArrayLike]) -> None:
    """Compute the exports that are still wanted. They are 0 on land."""
    for name in values.keys() & exports.keys():
        exports[name].data[...] = np.where(domain.sea, values[name](), 0.0)


@kernel
def _exchange(
    top: TopLayer, heat: Floats, water: Floats, salt: Floats, target: Floats, pull: Floats, dt: float, out: _Exchange
) -> None:
    for cell in range(top.area.shape[1]):
        mass = WATER_DENSITY * top.thickness[cell]
        per_heat, per_water, per_salt = dt / (mass * WATER_HEAT_CAPACITY), dt / mass, dt / (mass * GRAM)
        water_in = salt_out = heat_out = restored_t = restored_s = owed = 0.0
        for column in range(top.area.shape[0]):
            area = top.area[column, cell]
            if area == 0.0:
                continue
            t, s = top.tracers[0, column, cell], top.tracers[1, column, cell]
            flushed = min(water[column, cell] * per_water, 1.0)  # more than the whole layer passes straight through
            to_t = pull[0, cell] * (target[0, cell] - t) if column == 0 else 0.0
            to_s = pull[1, cell] * (target[1, cell] - s) if column == 0 else 0.0
            salting = salt[column, cell] * per_salt - flushed * s + to_s + out.owed[cell]
            out.change[0, column, cell] = heat[column, cell] * per_heat - flushed * t + to_t
            out.change[1, column, cell] = max(salting, -s)
            owed += area * min(salting + s, 0.0)
            water_in += area * water[column, cell]
            heat_out += area * flushed * t
            salt_out += area * flushed * s
            restored_t += area * to_t
            restored_s += area * to_s
        out.displaced[0, cell] = -water_in * dt
        out.displaced[1, cell] = -salt_out * mass * GRAM
        out.displaced[2, cell] = -heat_out * mass * WATER_HEAT_CAPACITY
        out.restored[0, cell] = restored_s * mass * GRAM
        out.restored[1, cell] = restored_t * mass * WATER_HEAT_CAPACITY
        out.owed[cell] = owed
