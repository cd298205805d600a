"""What ice must be like in a restart that someone has edited."""

from collections.abc import Iterator, Mapping

import numpy as np

from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.contents.layout import Layout
from ice_component.contents.table import AREA, ICE_ENERGY, SALT, SNOW, SNOW_ENERGY, TRACE_VOLUME, VOLUME
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.model.initial import LIMITS, MOST_COVER
from ice_component.parameters import Compiled
from ice_component.thermodynamics.properties import COLDEST, snow_energy

_FASTEST = 50.0  # m s-1; the edge of the ice can reach half of that on fine grids
_SLACK = 0.1  # transport moves energy and volume apart, which shifts their ratio

Rule = tuple[str, Floats, Mask, float, float]  # a quantity, its values, where they count, and their limits


def require_sound_ice(arrays: Mapping[str, Array], layout: Layout, domain: Domain, p: Compiled) -> None:
    """`arrays` are this rank's part of the restart, and finite at sea."""
    with np.errstate(divide="ignore", invalid="ignore"):
        for name, values, counts, low, high in _rules(arrays, layout, domain.sea, p):
            if (bad := counts & ~((values >= low) & (values <= high))).any():
                first = tuple(np.argwhere(bad)[0])
                limits = f"lie in {low:.4g} to {high:.4g}" if low < high else f"be {low:g}"
                place = domain.describe_cell(*first[-2:])
                raise InputError(f"{name} is {values[first]:.4g} in {place}; it must {limits}")


def _rules(arrays: Mapping[str, Array], layout: Layout, sea: Mask, p: Compiled) -> Iterator[Rule]:
    yield "the velocity (m s-1)", arrays["velocity"], sea, -_FASTEST, _FASTEST
    for category, ice in enumerate(arrays["contents"]):
        of = f"of category {category + 1}"
        area, volume, snow = ice[AREA], ice[VOLUME], ice[SNOW]
        yield f"the concentration {of}", area, sea, 0, 1
        amounts = {name: ice[rows] for name, rows in layout.rows.items() if rows.start < len(ice)}
        amounts |= {name: arrays[key][category] for name in layout.rows if (key := f"contents.{name}") in arrays}
        for name, amount in amounts.items():
            yield f"the {name} {of}", amount, sea, 0, np.inf
            yield f"on land, the {name} {of}", amount, ~sea, 0, 0
            yield f"without area, the {name} {of}", amount, area == 0, 0, 0
        yield f"without volume, the concentration {of}", area, volume == 0, 0, 0
        yield f"the surface temperature (°C) {of}", arrays["surface_temperature"][category], area > 0, COLDEST, 0

        # Traces have odd ratios in any run.
        has_ice, has_snow = volume > TRACE_VOLUME, snow > TRACE_VOLUME
        yield f"the thickness (m) {of}", volume / area, has_ice, 0, LIMITS.thickness[1]
        yield f"the snow depth (m) {of}", snow / area, has_snow, 0, LIMITS.snow_depth[1]
        yield f"the salinity (g kg-1) {of}", ice[SALT] / volume, has_ice, 0, LIMITS.salinity[1] * (1 + _SLACK)
        melting, coldest = snow_energy(0.0, p) / p.snow_density, snow_energy(COLDEST, p) / p.snow_density
        in_snow = ice[SNOW_ENERGY] / (snow * p.snow_density)
        in_ice = ice[ICE_ENERGY:].sum(axis=0) / (volume * p.ice_density)
        yield f"the snow's energy (J kg-1) {of}", in_snow, has_snow, melting * (1 - _SLACK), coldest
        yield f"the ice's energy (J kg-1) {of}", in_ice, has_ice, melting * _SLACK, coldest
    yield "the concentration of all categories", arrays["contents"][:, AREA].sum(axis=0), sea, 0, MOST_COVER
