"""The settings that the stand-in oceans share, and what a case takes for them from the ice."""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import model_validator

from coupler_adapters.forcing.formula import is_formula, require_readable
from coupler_adapters.forcing.settings import FileSettings
from ice_component.settings import setting

Given = float | str  # a constant, a formula or the name of a variable in the files


class Liquidus(NamedTuple):
    """A choice of freezing point, in the form that the ice's formula reads."""

    freezing_point_is_teos10: bool = True
    freezing_point_is_eos80: bool = False
    liquidus_slope: float = 0.0


class SeaWaterSettings(FileSettings):
    _MAPS: ClassVar[tuple[str, ...]] = ()  # the settings that are `Given`

    # fmt: off
    freezing_point: Literal["teos10", "eos80", "linear"] = setting(
        "teos10", "", "Freezing point of sea water; in a case, the ice's")
    liquidus_slope: float = setting(0.054, "K kg g-1", "Of the linear one; in a case, the ice's", gt=0)
    # fmt: on

    @property
    def _liquidus(self) -> Liquidus:
        return Liquidus(self.freezing_point == "teos10", self.freezing_point == "eos80", self.liquidus_slope)

    def _suited_to(self, ice: Mapping[str, Any], on_own_grid: bool) -> dict[str, Any]:
        return {key: ice[key] for key in ("freezing_point", "liquidus_slope") if key in ice}

    @model_validator(mode="after")
    def _maps_are_readable(self) -> Self:
        maps = {name: getattr(self, name) for name in self._MAPS}
        require_readable(maps)
        for name, given in maps.items():
            if isinstance(given, str) and not is_formula(given) and self.file is None:
                raise ValueError(
                    f"{name} = '{given}' is neither a number nor a formula, which starts with =. "
                    "If it names a variable, give the `file`."
                )
        return self


class OceanSettings(SeaWaterSettings):
    """Of an ocean that feels what enters it."""

    _MAPS: ClassVar[tuple[str, ...]] = ("runoff",)

    # fmt: off
    frazil: bool = setting(
        False, "", "Freeze supercooled water and export the heat as Fioo_freezing; in a case, true on another grid "
        "than the ice's")
    runoff: Given | None = setting(
        None, "kg m-2 s-1", "River water: a constant, a formula or a variable; by default the file's friver, or else "
        "the import Faxa_runoff")
    # fmt: on

    def _suited_to(self, ice: Mapping[str, Any], on_own_grid: bool) -> dict[str, Any]:
        """Freezing is a threshold, which the ice cannot judge from a regridded SST."""
        takes_frazil = bool(ice.get("thermodynamics")) and ice.get("open_water") == "ice"
        return super()._suited_to(ice, on_own_grid) | {"frazil": on_own_grid and takes_frazil}


class PrescribedCurrent(SeaWaterSettings):
    # fmt: off
    eastward_current: Given | None = setting(
        None, "m s-1", "Geostrophic current: a constant, a formula or a variable; by default the file's uo, or else 0")
    northward_current: Given | None = setting(None, "m s-1", "Likewise, by default the file's vo")
    # fmt: on
