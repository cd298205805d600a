"""What a thickness category holds, each content declared once.

A content is an amount per cell area, with one row for each of its layers. Ice arrays are (category, row, ...).
"""

from dataclasses import dataclass
from typing import Literal

from ice_component.constants import GRAM
from ice_component.parameters import Parameters, Tracer

# The rows of the contents that every run has. Restarts keep them in this order, and all others by name.
AREA = 0
AGE = 1  # age times area, s
VOLUME = 2  # m
SALT = 3  # bulk salinity times volume, m g/kg
SNOW = 4  # m
SNOW_ENERGY = 5  # J m-2; every energy is that needed to melt and warm to 0 °C, so it is positive
ICE_ENERGY = 6  # J m-2, the first of one entry for each layer, top down

CARRIER_ROWS = {"area": AREA, "ice": VOLUME, "snow": SNOW}

NEGLIGIBLE = 1e-10  # a category with less area, or fewer metres of volume, is handed to the ocean
TRACE_VOLUME = 1e-3  # m; a cell with no more ice than this has no strength, and its ice follows the water
NO_SURFACE = 1.0  # the surface temperature (°C) stored for an empty category; no real one is above 0


@dataclass(frozen=True)
class Content:
    """An amount that is never negative, and moves with its carrier: the area, the ice's volume or the snow's.

    Without a weight in any budget it is passive. What leaves the carrier then takes its share along, and what joins
    it brings the value `new`. With a weight it stays until a process books its change, even where the area shrinks.
    """

    name: str
    carrier: Literal["area", "ice", "snow"]
    layers: int = 1
    is_enabled: bool = True
    # The shares that survive; the rest falls into the ocean.
    kept_in_ridges: float = 1.0
    kept_in_rafts: float = 1.0
    # Per unit of the carrier, if passive.
    new: float = 0.0  # in new area, new ice or fresh snow
    inflow: float = 0.0  # at open boundaries
    # What a unit of it counts in the budgets.
    mass: float = 0.0  # kg
    salt: float = 0.0  # kg
    heat: float = 0.0  # J
    is_optical: bool = False  # whether the albedo depends on it, besides on area, volume and snow

    @property
    def is_passive(self) -> bool:
        return not (self.mass or self.salt or self.heat)


def declared(p: Parameters) -> list[Content]:
    """A new content goes after `ice_energy`."""
    on_ridges, on_rafts = p.ridge_snow_kept, p.raft_snow_kept
    return [
        Content("area", "area"),
        Content("age", "area"),
        Content("volume", "ice", mass=p.ice_density),
        Content("salt", "ice", salt=p.ice_density * GRAM),
        Content("snow", "snow", kept_in_ridges=on_ridges, kept_in_rafts=on_rafts, mass=p.snow_density),
        Content("snow_energy", "snow", kept_in_ridges=on_ridges, kept_in_rafts=on_rafts, heat=-1.0),
        Content("ice_energy", "ice", layers=p.ice_layers, heat=-1.0),
        *(_of_tracer(tracer, p) for tracer in p.tracers),
    ]


def _of_tracer(tracer: Tracer, p: Parameters) -> Content:
    on_ridges, on_rafts = (p.ridge_snow_kept, p.raft_snow_kept) if tracer.on == "snow" else (1.0, 1.0)
    return Content(
        tracer.content,
        tracer.on,
        kept_in_ridges=on_ridges,
        kept_in_rafts=on_rafts,
        new=tracer.new,
        inflow=tracer.inflow,
    )
