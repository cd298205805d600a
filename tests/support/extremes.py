"""Random ice under random weather, both at the edges of what is valid, and what must hold for the result."""

from contextlib import suppress
from typing import Literal, get_args, get_origin

import numpy as np

from ice_component import Parameters
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents.table import AGE, AREA, ICE_ENERGY, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.coupling.fields import SUNLIGHT_BANDS
from ice_component.errors import InputError
from ice_component.thermodynamics.seawater import freezing_point_teos10
from ice_component.thickness.categories import category_bounds
from support.ice import Rig

STEPS = (60, 900, 3600, 21600, 86400)
OLDEST = 1e9  # s
_SLACK = 1 + 1e-9
_A_MILLIMETRE = np.reshape([1, 1e-2, 3e5], (3, 1, 1))  # of ice: its mass, salt and heat


def _spread(random, low, high, shape):
    """Evenly over the orders of magnitude."""
    return np.exp(random.uniform(np.log(low), np.log(high), shape))


def _one_of(random, *choices):
    choices = np.broadcast_arrays(*choices)
    return np.choose(random.integers(len(choices), size=choices[0].shape), choices)


def any_options(random):
    """Parameters of the column physics and the exchanges, in any combination that is allowed."""
    choices = {
        **{"categories": (1, 2, 3, 5, 5, 12, 30), "ice_layers": (1, 2, 2, 5, 10), "max_concentration": (0.9, 0.999, 1)},
        **{"min_thickness": (0.001, 0.1), "new_ice_thickness": (0.01, 0.1, 0.5)},
        **{"frazil_basal_share": (0, 0.5, 1), "runoff_to_leads": (0, 0.3, 1), "ridge_porosity": (0, 0.3)},
        **{"category_bounds": ("power_law", "tanh"), "thermodynamics": (False, *[True] * 9)},
        "diffusivity": (0, 0, 350),
    }
    switches = "frazil_collection lateral_melt virtual_conduction virtual_melt ridging rafting brine_weakening landfast"
    choices |= dict.fromkeys(switches.split(), (False, True))
    for name, field in Parameters.model_fields.items():
        if get_origin(field.annotation) is Literal and not name.startswith(("boundary", "initial")):
            choices[name] = get_args(field.annotation)
    options = {}
    for name in random.permutation(list(choices)).tolist():
        trial = options | {name: choices[name][random.integers(len(choices[name]))]}
        with suppress(InputError):
            Parameters(**trial)
            options = trial
    return options


def extreme_ice(random, cells, parameters):
    """Arguments of set_ice: empty categories, slivers, films of 0.1 mm, 20 m ridges, and up to 3 m of snow."""
    shape, bounds = (parameters.categories, *cells), category_bounds(parameters)[:, None, None]
    area = _one_of(random, 0.0, _spread(random, 1e-12, 1, shape), random.uniform(0, 1, shape))
    total = area.sum(axis=0)
    area /= np.where(random.random(cells) < 0.3, np.maximum(total, 1e-3), np.maximum(total, 1.0))
    low, high = np.maximum(bounds[:-1], 1e-4), np.minimum(bounds[1:], np.maximum(20.0, 1.1 * bounds[:-1]))
    temperature = _one_of(random, ZERO_CELSIUS, random.uniform(215, ZERO_CELSIUS, shape))
    return {
        "concentration": area,
        "thickness": _one_of(random, low, high, _spread(random, low, high, shape), random.uniform(low, high, shape)),
        "snow_depth": _one_of(random, 0.0, _spread(random, 1e-12, 3, shape), random.uniform(0, 0.6, shape)),
        "temperature": temperature,
        "base_temperature": _one_of(random, temperature, random.uniform(270, ZERO_CELSIUS, shape)),
        "salinity": _one_of(random, 0.0, _spread(random, 1e-3, 20, shape), random.uniform(0, 20, shape)),
        "age": random.uniform(0, OLDEST, shape),
    }


def extreme_weather(random, cells, parameters):
    """Imports for every coupling: air from −60 to 15 °C, calms and 50 m/s, lakes and brine, supercooled to warm."""

    def between(low, high, levels=()):
        return random.uniform(low, high, (*levels, *cells))

    def often_zero(high, levels=()):
        return _one_of(random, 0.0, between(0, high, levels), _spread(random, 1e-8 * high, high, (*levels, *cells)))

    def vector(east, north, most):
        size, direction = _one_of(random, often_zero(most), most), between(0, 2 * np.pi)
        return {east: size * np.cos(direction), north: size * np.sin(direction)}

    def sea(suffix, levels):
        salinity = _one_of(random, often_zero(5, levels), between(25, 42, levels))
        warmth = _one_of(random, often_zero(10, levels), -often_zero(0.2, levels))
        return {f"So_s{suffix}": salinity, f"So_t{suffix}": ZERO_CELSIUS + freezing_point_teos10(salinity) + warmth}

    def over_ice(suffix, levels):
        fluxes = {"nonsol": between(-600, 300, levels), "swnet": often_zero(500, levels)}
        fluxes |= {"evap": between(-2e-4, 2e-5, levels), "dnonsol": between(-150, -3, levels)}
        return {f"Faii_{name}{suffix}": values for name, values in fluxes.items()}

    air = between(213, 288)
    saturation = 3.8e-3 * np.exp(22.5 * (air - ZERO_CELSIUS) / air)
    return {
        **{"Sa_tbot": air, "Sa_shum": between(0, 1) * saturation, "Sa_cloud": between(0, 1)},
        **{"Faxa_swdn": often_zero(1000), "Faxa_lwdn": between(0.6, 1) * 5.67e-8 * air**4},
        **{"Faxa_rain": often_zero(1e-3), "Faxa_snow": often_zero(1e-3), "Faxa_evap": between(-5e-4, 2e-5)},
        **{"Faxa_nonsol": between(-1500, 300), "Faxa_swnet": between(500, 900)},
        **{"So_dz": _spread(random, 0.5, 100, cells), "So_swfrac": between(0, 1), "So_depth": between(1, 100)},
        **{name: often_zero(250) for name in SUNLIGHT_BANDS},
        **{"Sa_z": between(2, 80), "Fioo_q": _one_of(random, often_zero(2000), -often_zero(1e5))},
        **(vector("Sa_u", "Sa_v", 50) | vector("So_u", "So_v", 1)),
        **(vector("Faii_taux", "Faii_tauy", 4) | vector("Faox_taux", "Faox_tauy", 4)),
        **(sea("", ()) | sea("_col", (parameters.categories + 1,))),
        **(over_ice("", ()) | over_ice("_n", (parameters.categories,))),
    }


class Ordeal(Rig):
    """Each step brings new weather, unrelated to the last."""

    def __init__(self, grid, seed, step, **options):
        self.random = np.random.default_rng(seed)
        ice = extreme_ice(self.random, grid.shape, Parameters(**options))
        ice["concentration"] *= grid.mask
        super().__init__(grid, step=step, ice=ice, **options)

    def suffer(self):
        """Take a step. Returns, for each broken rule, the cells that break it."""
        weather = extreme_weather(self.random, self.grid.shape, self.ice.parameters)
        if self.ice.parameters.embedding == "embedded":  # the sea has yielded to the load
            weather["So_ssh"] = -self.model.load.equivalent_surface(np.zeros(self.grid.shape))
        self.set(**{name: values for name, values in weather.items() if name in self.imports})
        return broken_rules(self.run())


def imbalance(rig):
    """(mass, salt and heat, y, x): what the exports leave unexplained, over all that a cell held and exchanged.

    Where ice moves, a cell's gain is what its processes booked, and the sum over the grid checks those.
    """
    ledger, columns = rig.ice.ledger.arrays(), rig.model.columns
    entered = sum(amounts for name, amounts in ledger.items() if name.startswith("budget_term"))
    before, after = ledger["budget_initial"], np.array(rig.ice.contents())
    ice, snow, salt, heat = columns.on_grid(columns.totals.process).swapaxes(0, 1)
    by_process = np.stack([ice + snow, salt, heat])
    size = ledger["budget_gross"] + abs(before) + abs(after) + abs(by_process).sum(axis=1) + _A_MILLIMETRE
    if not rig.ice.parameters.dynamics:
        return abs(after - before - entered) / size
    integral = rig.ice.domain.integral
    overall = [abs(integral(lost)) / integral(of) for lost, of in zip(after - before - entered, size, strict=True)]
    return np.maximum(abs(by_process.sum(axis=1) - entered) / size, np.reshape(overall, (3, 1, 1)))


def broken_rules(rig):
    """The sea cells, by rule, in which the state after a step is not sound."""
    rules = _always(rig) | ({} if rig.ice.parameters.dynamics else _at_rest(rig))
    rules |= {f"{name} is finite": np.isfinite(field.data) for name, field in rig.exports.items()}
    broken = {rule: rig.grid.mask & ~holds.reshape(-1, *rig.grid.shape).all(axis=0) for rule, holds in rules.items()}
    return {rule: np.argwhere(cells).tolist() for rule, cells in broken.items() if cells.any()}


def _always(rig):
    p, ice, surface = rig.ice.parameters, rig.model.state.ice, rig.model.state.surface_temperature
    area, volume, snow, snow_energy = (ice[:, quantity] for quantity in (AREA, VOLUME, SNOW, SNOW_ENERGY))
    thinnest, thickest = (bounds[:, None, None] for bounds in (category_bounds(p)[:-1], category_bounds(p)[1:]))
    # A mediator cannot see a fraction below 2⁻⁵⁴, whose fluxes can move 5e-11 kg m-2 in a day.
    tolerance = 1e-10 if p.open_water == "ocean" else 1e-13
    rules = {
        "the budgets close": imbalance(rig) < tolerance,
        "the state is finite": np.isfinite(ice),
        "nothing is negative": ice >= 0,
        "nothing is held without area": (area > 0)[:, None] | (ice == 0),
        "area has volume": (area == 0) | (volume > 0),
        "concentration is within its cap": area.sum(axis=0) <= p.max_concentration + 1e-15,
        "ice is within its category": (volume <= thickest * area * _SLACK) & (volume * _SLACK >= thinnest * area),
        "ice is thinner than 1 km": volume <= 1000 * area,
        "salinity is within its limit": ice[:, SALT] <= p.max_salinity * volume * _SLACK,
        "the surface is between 190 K and melting": (area == 0) | ((surface >= 190 - ZERO_CELSIUS) & (surface <= 0)),
        "ice is slower than 5 m/s": np.hypot(rig["Si_u"], rig["Si_v"]) < 5,
    }
    coldest = p.fusion_heat + 100 * p.ice_heat_capacity  # J kg-1
    thermal = {
        "ice is warmer than −100 °C": ice[:, ICE_ENERGY:] * p.ice_layers <= coldest * p.ice_density * volume[:, None],
        "snow is warmer than −100 °C": snow_energy <= coldest * p.snow_density * snow + 1e-6,
        "snow is frozen": snow_energy * _SLACK + 1e-6 >= p.fusion_heat * p.snow_density * snow,
    }
    return rules | (thermal if p.thermodynamics else {})


def _at_rest(rig):
    """Transport moves each quantity by itself, and so does not keep their ratios within bounds."""
    area, age, volume, snow = (rig.model.state.ice[:, quantity] for quantity in (AREA, AGE, VOLUME, SNOW))
    return {
        "ice is thinner than 200 m": volume <= 200 * area,
        "snow is thinner than 100 m": snow <= 100 * area,
        "no ice is older than the oldest": age <= (OLDEST + rig.clock.elapsed) * area * _SLACK,
    }
