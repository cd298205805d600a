"""The settings of the column ocean."""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from coupler_adapters.standins.ocean.column.levels import MAX_LEVELS
from coupler_adapters.standins.ocean.surface import SurfaceSettings
from ice_component.constants import DAY
from ice_component.parameters import MAX_CATEGORIES
from ice_component.settings import setting

_THICKNESSES = (10.0, 10.0, 10.0, 10.0, 15.0, 20.0, 25.0, 35.0, 50.0, 85.0, 130.0, 200.0)


class ColumnOceanSettings(SurfaceSettings):
    """The settings of the column ocean."""

    # fmt: off
    level_thicknesses: tuple[float, ...] = setting(_THICKNESSES, "m", "From the surface down")
    initial_temperature: float | tuple[float, ...] | None = setting(
        None, "K", "One value, or one for each level; by default the freezing point")
    initial_salinity: float | tuple[float, ...] = setting(34.0, "g kg-1", "One value, or one for each level")
    max_time_step: float | None = setting(
        None, "s", "Split a coupling interval into equal steps no longer than this", ge=1)

    interior_restoring: bool = setting(
        False, "", "Restore the deeper levels, also under ice, to the file or else to their initial values")
    interior_restoring_time: float = setting(365 * DAY, "s", "Time scale of that restoring", gt=0)
    interior_restoring_depth: float = setting(50.0, "m", "It acts on levels that begin this deep or deeper", gt=0)

    shear: bool = setting(True, "", "A wind-driven current in each column produces turbulence")
    current_damping_time: float = setting(2 * DAY, "s", "Time scale on which that current decays", gt=0)
    langmuir_cells: bool = setting(True, "", "Langmuir cells produce turbulence in open water", nemo="ln_lc")
    wave_penetration: bool = setting(True, "", "Waves carry turbulence down in open water", nemo="nn_etau")
    mixed_layer_threshold: float = setting(
        0.03, "kg m-3", "For output: the mixed layer ends where the water is this much denser than at 10 m", gt=0)

    mode: Literal["single", "merged", "persistent", "two_column"] = setting(
        "single", "", "One column a cell; one for open water and each category, merged after every step (MCO#1) or "
        "persistent (MCO#2); or two persistent ones, for open water and ice")
    categories: int = setting(5, "", "Number of ice thickness categories", ge=1, le=MAX_CATEGORIES)
    homogenisation_time: float = setting(36000.0, "s", "Time scale on which persistent columns mix", gt=0)

    currents: bool = setting(
        False, "", "A free surface, and depth-mean currents that feel the ice's load and carry heat and salt")
    lateral_mixing: float = setting(
        0.005, "m s-1", "With currents: the diffusivity along levels, over the distance between cells", ge=0, le=10)
    min_depth: float = setting(20.0, "m", "With currents: the wet levels reach at least this deep", ge=0, le=9000)
    bottom_drag: float = setting(2.5e-3, "1", "With currents: coefficient of the floor's quadratic drag", ge=0, le=1)
    linear_drag: float = setting(2e-3, "m s-1", "With currents: coefficient of its linear drag", ge=0, le=1)
    # fmt: on

    @property
    def columns(self) -> int:
        """How many columns a cell can have."""
        return {"single": 1, "two_column": 2}.get(self.mode, self.categories + 1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        count = len(self.level_thicknesses)
        if not 1 <= count <= MAX_LEVELS or not all(0.01 <= dz <= 1e4 for dz in self.level_thicknesses):
            raise ValueError(f"level_thicknesses must list 1 to {MAX_LEVELS} levels, each 0.01 to 10000 m thick.")
        for name, low, high, unit in (("initial_temperature", 250, 325, "K"), ("initial_salinity", 0, 100, "g/kg")):
            value = getattr(self, name)
            if isinstance(value, tuple) and len(value) != count:
                raise ValueError(f"{name} has {len(value)} values, but there are {count} levels.")
            if value is not None and not low <= np.min(value) <= np.max(value) <= high:
                raise ValueError(f"{name} must lie between {low} and {high} {unit}.")
        return self
