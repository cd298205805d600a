"""Output: the state of the ice and its snow."""

from functools import cached_property

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.constants import GRAM, ZERO_CELSIUS
from ice_component.contents.table import AGE, AREA, ICE_ENERGY, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.diagnostics import surface
from ice_component.diagnostics.gathering import add_snowy_areas
from ice_component.diagnostics.layers import describe_layers
from ice_component.diagnostics.output import MASS_FLUX, OVER_SEA, View, declaring, over_ice
from ice_component.diagnostics.surface import divided, total


class Cover(View):
    """The cells that hold ice."""

    @cached_property
    def cells(self) -> Integers:
        return np.flatnonzero(self.model.state.concentration > 0)

    @cached_property
    def indices(self) -> tuple[Integers, Integers]:
        width = self.model.domain.shape[1]
        rows = self.cells // width
        return rows, self.cells - rows * width

    @cached_property
    def concentration(self) -> Floats:
        return self.of(self.model.state.concentration)

    @cached_property
    def volume(self) -> Floats:
        return self.of(self.model.state.volume)

    @cached_property
    def snow_volume(self) -> Floats:
        return self.of(self.model.state.snow_volume)

    @cached_property
    def areas(self) -> Floats:
        return self.held(AREA)

    @cached_property
    def snowy_area(self) -> Floats:
        area = np.zeros(len(self.cells))
        add_snowy_areas(area, self.model.state.ice, *self.indices)
        return area

    @cached_property
    def surface_temperatures(self) -> Floats:
        return np.where(self.areas > 0, self.of(self.model.state.surface_temperature) + ZERO_CELSIUS, 0.0)

    @cached_property
    def layers(self) -> Floats:
        """The temperature (°C) and brine fraction of each layer, as means over the volume."""
        model, result = self.model, np.zeros((2, self.parameters.ice_layers, len(self.cells)))
        describe_layers(result, model.state.ice, model.sea_salinity, *self.indices, model.p)
        return result / self.volume

    def held(self, quantity: int) -> Floats:
        """By category."""
        return self.model.state.ice[:, quantity, *self.indices]

    def mean(self, by_category: Floats) -> Floats:
        return total(self.areas * by_category) / self.concentration


def _freeboard(c: Cover) -> Floats:
    mass = c.parameters.ice_density * c.volume + c.parameters.snow_density * c.snow_volume
    return (c.volume - mass / c.parameters.water_density) / c.concentration


def _heat(c: Cover) -> Floats:
    return -sum((total(c.held(ICE_ENERGY + layer)) for layer in range(c.parameters.ice_layers)), np.zeros(1))


_cell = declaring(Cover, cell_methods=OVER_SEA)
_cell_by_category = declaring(Cover, cell_methods=OVER_SEA, levels="category")
_ice = over_ice(Cover)
_category = over_ice(Cover, "siitdconc", levels="category")
over_snow = declaring(Cover, weight="sisnarea", cell_methods="area: time: mean where snow (mask=sisnarea)")

# fmt: off
OUTPUTS = (
    _cell("siconc", "%", "Ice concentration", "sea_ice_area_fraction", lambda c: 100 * c.concentration),
    _cell("sitimefrac", "1", "Share of the time with any ice",
          "fraction_of_time_with_sea_ice_area_fraction_above_threshold", lambda c: np.ones(len(c.cells))),
    _cell("sivol", "m", "Ice volume per cell area", "sea_ice_thickness", lambda c: c.volume),
    _cell("simass", "kg m-2", "Ice mass per cell area", "sea_ice_amount",
          lambda c: c.parameters.ice_density * c.volume),
    _cell("sisaltmass", "kg m-2", "Salt in the ice per cell area", "sea_ice_mass_content_of_salt",
          lambda c: c.parameters.ice_density * GRAM * total(c.held(SALT))),
    _cell("sihc", "J m-2", "Heat content of the ice per cell area, from water at 0 °C", "sea_ice_enthalpy_content",
          _heat),
    _ice("sithick", "m", "Ice thickness", "sea_ice_thickness", lambda c: c.volume / c.concentration),
    _ice("sifb", "m", "Ice freeboard", "sea_ice_freeboard", _freeboard),
    _ice("siage", "s", "Ice age", "age_of_sea_ice", lambda c: total(c.held(AGE)) / c.concentration),
    _ice("sisali", "0.001", "Bulk ice salinity", "sea_ice_salinity", lambda c: divided(total(c.held(SALT)), c.volume)),
    _ice("sibrine", "1", "Share of brine in the ice's volume", "", lambda c: total(c.layers[1]) / len(c.layers[1])),
    _ice("sitemptop", "K", "Surface temperature", "sea_ice_surface_temperature",
         lambda c: c.mean(c.surface_temperatures)),
    over_ice(Cover, levels="ice_layer")("sitemplayer", "K", "Ice temperature, by layer from the top",
         "sea_ice_temperature", lambda c: c.layers[0] + ZERO_CELSIUS),
    _ice("sialbedo", "1", "Albedo", "sea_ice_albedo", lambda c: c.mean(c.of(surface.albedos(c.model)))),

    _cell("sisnarea", "1", "Share of the cell under snow", "", lambda c: c.snowy_area),
    _ice("sisnconc", "%", "Share of the ice under snow", "surface_snow_area_fraction",
         lambda c: 100 * c.snowy_area / c.concentration),
    over_snow("sisnthick", "m", "Snow depth", "surface_snow_thickness", lambda c: divided(c.snow_volume, c.snowy_area)),
    _ice("sisnmass", "kg m-2", "Snow mass per ice area", "surface_snow_amount",
         lambda c: c.parameters.snow_density * c.snow_volume / c.concentration),
    _ice("sisnhc", "J m-2", "Heat content of the snow per ice area, from water at 0 °C",
         "thermal_energy_content_of_surface_snow", lambda c: -total(c.held(SNOW_ENERGY)) / c.concentration),
    _ice("sipr", MASS_FLUX, "Rain on the ice", "rainfall_flux", lambda c: c.of(c.model.forcing["Faxa_rain"])),

    _cell_by_category("siitdconc", "%", "Ice concentration, by category", "sea_ice_area_fraction",
                      lambda c: 100 * c.areas),
    _category("siitdthick", "m", "Ice thickness, by category", "sea_ice_thickness",
              lambda c: divided(c.held(VOLUME), c.areas)),
    _category("siitdsnthick", "m", "Snow depth, by category", "surface_snow_thickness",
              lambda c: divided(c.held(SNOW), c.areas)),
    _category("siitdsnconc", "%", "Share of the ice under snow, by category", "surface_snow_area_fraction",
              lambda c: 100.0 * (c.held(SNOW) > 0)),
    _category("siitdtemp", "K", "Surface temperature, by category", "sea_ice_surface_temperature",
              lambda c: c.surface_temperatures),
)
# fmt: on
