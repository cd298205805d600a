"""The settings of the barotropic ocean."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from coupler_adapters.forcing.settings import Files
from coupler_adapters.standins.ocean.settings import OceanSettings
from coupler_adapters.standins.sides import Side
from ice_component.settings import Settings, setting


class Tide(Settings):
    # fmt: off
    amplitude: float = setting(..., "m", "In the middle of the grid", ge=0, le=20)
    direction: float = setting(..., "degree", "Towards which the wave travels, clockwise from north")
    period: float = setting(44714.16, "s", "By default that of M2", gt=0)
    phase: float = setting(0.0, "degree", "By which high water in the middle follows the start of the run")
    wave: Literal["plane", "kelvin"] = setting(
        "plane", "", "A Kelvin wave grows to its right in the north, and to its left in the south")
    depth: float | None = setting(
        None, "m", "Depth that sets the wave's speed; by default the mean along the open sides", ge=1, le=12000)
    # fmt: on


class BarotropicOceanSettings(OceanSettings):
    """The settings of the barotropic ocean."""

    # fmt: off
    file: Files | None = setting(
        None, "", "Climatology whose depth, SST and SSS take the place of depth and the initial_ settings")
    bathymetry: Path | None = setting(None, "", "Map of the sea floor that takes the place of any other depth")
    depth: float = setting(100.0, "m", "Depth at rest, without ice", ge=1, le=9000)
    min_depth: float = setting(20.0, "m", "Shallower cells of a file get this depth", ge=1, le=9000)
    max_depth: float | None = setting(None, "m", "Deeper cells of a file get this depth, which saves subcycles", ge=1)
    initial_temperature: float | None = setting(None, "K", "By default the freezing point", ge=250, le=325)
    initial_salinity: float = setting(34.0, "g kg-1", "The same everywhere", ge=0, le=100)
    freezing_ice_limit: float | None = setting(
        None, "1", "Ice concentration under which the water starts at freezing; less ice cools it in part", gt=0, le=1)
    bottom_drag: float = setting(2.5e-3, "1", "Coefficient of the quadratic drag of the sea floor", ge=0, le=1)
    linear_drag: float = setting(4e-4, "m s-1", "Coefficient of its linear drag", ge=0, le=1)
    courant_number: float = setting(0.7, "1", "Of the fastest gravity wave; it sets the subcycles", ge=0.01, le=0.9)
    open_boundaries: tuple[Side, ...] = setting((), "", "Sides through which water passes; in a case, the ice's")
    tides: tuple[Tide, ...] = setting((), "", "Idealised constituents that enter through those sides")
    tide_ramp: float = setting(43200.0, "s", "Time in which the tides grow from nothing", ge=0)
    # fmt: on

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tides and not self.open_boundaries:
            raise ValueError("Tides enter through open sides, but open_boundaries names none.")
        if self.max_depth is not None and self.max_depth < self.min_depth:
            raise ValueError("min_depth must not exceed max_depth.")
        return self
