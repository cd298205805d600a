"""What a case says about the ice beyond its open sides."""

from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from coupler_adapters.standins.sides import Side
from ice_component.parameters import MAX_CATEGORIES
from ice_component.settings import Settings, setting

# The units and the range of each quantity. Packing and rounding take a concentration a little beyond 1.
QUANTITIES = {
    "concentration": ("1", 0.0, 1.001),
    "thickness": ("m", 0.0, 1000.0),
    "volume": ("m", 0.0, 1000.0),
    "snow_depth": ("m", 0.0, 100.0),
    "snow_volume": ("m", 0.0, 100.0),  # per cell area; it has no setting
    "snow_cover": ("1", 0.0, 1.001),
    "eastward_velocity": ("m s-1", -20.0, 20.0),
    "northward_velocity": ("m s-1", -20.0, 20.0),
}
ByCategory = float | tuple[float, ...] | str | None


class DataBoundarySettings(Settings):
    """Each quantity is a number, the name of a variable or, for the first three, a list with a number a category."""

    # fmt: off
    file: Path | None = setting(None, "", "A CF file, a folder of them, or the folder of a run; else give constants")
    stream: str | None = setting(None, "", "That run's history stream; by default the most frequent that will do")
    cycle: bool = setting(False, "", "Repeat the years of a time series; a climatology always repeats")
    offset: tuple[float, float] = setting((0.0, 0.0), "m", "Where the grid's low corner lies on a parent's plane")
    concentration: ByCategory = setting(None, "1", "By default the file's siconc or siitdconc")
    thickness: ByCategory = setting(None, "m", "Per ice area; by default from sivol, sithick or siitdthick")
    snow_depth: ByCategory = setting(None, "m", "Where there is snow; by default sisnthick, siitdsnthick, snvol or 0")
    snow_cover: float | str | None = setting(None, "1", "Of the ice; by default the sisnconc of sisnthick, or 1")
    volume: str | None = setting(None, "m", "A variable of volume per cell area, in place of thickness")
    eastward_velocity: float | str | None = setting(None, "m s-1", "By default from siu and siv, along the file's axes")
    northward_velocity: float | str | None = setting(None, "m s-1", "Likewise")
    open_boundaries: tuple[Side, ...] = setting(
        ("west", "east", "south", "north"), "", "Sides that the file must cover; in a case, the ice's")
    boundary_data: Literal["cell", "category"] = setting("cell", "", "What to export; in a case, the ice's")
    boundary_velocity: Literal["interior", "data"] = setting(
        "interior", "", "With data it also exports velocities; in a case, the ice's")
    categories: int = setting(5, "", "In a case, the ice's", ge=1, le=MAX_CATEGORIES)
    # fmt: on

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if not self.open_boundaries:
            raise ValueError("No side is open. Set ice.open_boundaries, or remove this table.")
        if self.thickness is not None and self.volume is not None:
            raise ValueError("Give thickness or volume, not both.")
        if (self.eastward_velocity is None) != (self.northward_velocity is None):
            raise ValueError("Give both eastward_velocity and northward_velocity, or neither.")
        for name, (units, low, high) in QUANTITIES.items():
            source = getattr(self, name, None)
            if isinstance(source, str) and self.file is None:
                raise ValueError(f"{name} = '{source}' names a variable, but no `file` is given.")
            numbers = source if isinstance(source, tuple) else (source,) if isinstance(source, float) else (0.0,)
            if not numbers or min(numbers) < low or (sum if name == "concentration" else max)(numbers) > high:
                raise ValueError(f"{name} = {source} is outside {low:g} to {high:.0f} {units}".removesuffix(" 1") + ".")
        return self
