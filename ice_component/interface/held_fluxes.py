"""The surface for which an atmosphere computed its fluxes, and what the air loses over that surface.

A flux and its slope are a line in the surface temperature. Taken at the surface that the atmosphere was shown, the
lines give each cell its own part of the air's loss, however coarse the atmosphere's grid is.
"""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Array, Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents.table import AREA, NO_SURFACE
from ice_component.coupling.state import State
from ice_component.diagnostics import surface
from ice_component.diagnostics.surface import divided, total
from ice_component.interface.holding import Hold
from ice_component.model.step import IceModel
from ice_component.surface.inputs import kind_suffix

_LARGE_MISFIT = 20.0  # W m-2 over the whole sea; differences in the cells' areas leave a thousandth of a flux


class Shown(NamedTuple):
    """The first three are (kind, y, x). A kind is a category, or all the ice of a cell."""

    area: Floats
    temperature: Floats  # °C
    albedo: Floats
    water_temperature: Floats  # K, or 0 before the first run


class HeldFluxes:
    def __init__(self, model: IceModel) -> None:
        self._model, self._suffix = model, kind_suffix(model.parameters)
        self._kinds = model.parameters.categories if self._suffix else 1
        self._hold = Hold(f"Faii_nonsol{self._suffix}", model.domain, self._kinds)
        self._surfaces = np.zeros((2, 3 * self._kinds + 1, *model.domain.shape))  # as two periods began
        self._cloud = model.forcing["Sa_cloud"].copy()  # under which the albedos are exported
        self._warned: set[str] = set()

    @np.errstate(all="ignore")  # land may hold anything
    def begin_interval(self, fields: State, imports: Mapping[str, Floats], seconds: float) -> dict[str, Floats]:
        """The imports with the cell's own totals, and with the temperature for which each kind's flux holds.

        All ranks call this, while the model is still as it was last exported.
        """
        hold, surfaces = self._hold, self._surfaces
        field, is_first = fields[hold.name], not hold.length
        given = self._by_kind(imports, "Faii_tref")
        if hold.begins_period(field, imports[hold.name], seconds):
            present = self._present_surface()
            surfaces[1], surfaces[0] = present if is_first else surfaces[0], present
            if field.hold is None and hold.length > seconds and not self._is_sent(given):
                self._warn_of_silent_hold()
        shown = Shown(*np.split(surfaces[1 if field.lag else 0], self._kinds * np.arange(1, 4)))
        own = {"reference_temperature": np.where(given > 0, given - ZERO_CELSIUS, shown.temperature)}
        np.copyto(self._cloud, imports["Sa_cloud"], where=self._model.domain.sea)
        if self._is_sent(imports["Faox_tref"]):
            own |= self._fitted(self._losses(shown, own["reference_temperature"], imports), imports)
        return {**imports, **own}

    def _present_surface(self) -> Floats:
        model, state = self._model, self._model.state
        if self._suffix:
            ice = state.ice[:, AREA], state.surface_temperature, surface.albedos(model)
        else:
            cover = state.concentration
            mean = divided(total(state.ice[:, AREA] * state.surface_temperature), cover)
            ice = cover, np.where(cover > 0, mean, NO_SURFACE), surface.mean_albedo(model)
        return np.concatenate([part.reshape(-1, *model.domain.shape) for part in (*ice, model.water_temperature)])

    def _by_kind(self, imports: Mapping[str, Floats], name: str) -> Floats:
        return imports[name + self._suffix].reshape(self._kinds, *self._model.domain.shape)

    def _losses(self, shown: Shown, reference: Floats, imports: Mapping[str, Floats]) -> dict[str, Floats]:
        """The totals over the surface that was shown. Being linear in its areas, they add up to the air's."""
        heat, slope, sunlight, albedo, vapour = (
            self._by_kind(imports, f"Faii_{name}") for name in ("nonsol", "dnonsol", "swnet", "albedo", "evap")
        )
        warmer, darker = shown.temperature - reference, np.where(albedo > 0, (1 - shown.albedo) / (1 - albedo), 1.0)
        water = shown.water_temperature[0]
        warmer_water = np.where(water > 0, water - imports["Faox_tref"], 0.0)
        lines = {
            "Faxa_nonsol": (heat + slope * warmer, imports["Faox_nonsol"] + imports["Faox_dnonsol"] * warmer_water),
            "Faxa_swnet": (sunlight * darker, imports["Faox_swnet"]),
            "Faxa_evap": (vapour + imports["Faii_devap"] * warmer, imports["Faox_evap"]),
        }
        open_water, has_lines = 1 - total(shown.area), imports["Faox_tref"] > 0
        return {
            name: np.where(has_lines, total(shown.area * over_ice) + open_water * over_water, imports[name])
            for name, (over_ice, over_water) in lines.items()
        }

    def _fitted(self, own: dict[str, Floats], imports: Mapping[str, Floats]) -> dict[str, Floats]:
        """The imported totals fix the integral, so that nothing is lost whatever the coupler's weights and lags."""
        domain = self._model.domain
        sea_area = domain.integral(np.ones(domain.shape))
        missing = {name: imports[name] - values for name, values in own.items()}
        heat = domain.integral(missing["Faxa_nonsol"] + missing["Faxa_swnet"]) / sea_area
        if abs(heat) > _LARGE_MISFIT:
            self._warn_once(
                "misfit",
                f"Faxa_nonsol and Faxa_swnet differ from the sum of the fluxes over ice and open water by {heat:.0f} "
                "W m-2 on average, which is spread over the whole sea. Check that the atmosphere computes them from "
                "the ice's latest exports, or else set the lag of those imports.",
            )
        own["Faxa_nonsol"] += heat
        own["Faxa_evap"] += domain.integral(missing["Faxa_evap"]) / sea_area
        return own

    def _is_sent(self, reference: Floats) -> bool:
        """Whether any sea cell has a reference temperature. All ranks call this."""
        domain = self._model.domain
        return bool(domain.ranks.max(bool(((reference > 0) & domain.sea).any())))

    def _warn_of_silent_hold(self) -> None:
        name = self._hold.name
        self._warn_once(
            "hold",
            f"{name} is held for {self._hold.length:g} s, longer than a run of the ice. Until its second delivery "
            "the ice could not know that, and took the first for a new flux in each run. Send "
            f"Faii_tref{self._suffix}, or set imports[{name!r}].hold.",
        )

    def _warn_once(self, topic: str, message: str) -> None:
        if topic not in self._warned and self._model.domain.ranks.rank == 0:
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        self._warned.add(topic)

    def arrays(self) -> dict[str, Array]:
        """The part of a restart."""
        return self._hold.arrays() | {f"shown_surface{self._suffix}": self._surfaces, "shown_cloud": self._cloud}

    def resume(self) -> None:
        self._model.forcing["Sa_cloud"][:] = self._cloud
