"""The component's NUOPC attributes, by which the driver configures the cap."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ice_component.compute.arrays import Floats
from ice_component.constants import DAY
from ice_component.settings import Settings, setting

_MONTHS = {"nmonths": 1, "nyears": 12}
_SECONDS = {"nseconds": 1.0, "nminutes": 60.0, "nhours": 3600.0, "ndays": DAY}
_OPTIONS = ("none", "never", "end", "nsteps", *_SECONDS, *_MONTHS)


def _known_option(text: str) -> str:
    for option in _OPTIONS:
        if text in (option, option.removesuffix("s")):
            return option
    raise ValueError(f"'{text}' is not supported. Choose from {', '.join(_OPTIONS)}, or set run.restart_every.")


def _without_dots(value: Any) -> Any:
    return value.strip(".") if isinstance(value, str) else value


Logical = Annotated[bool, BeforeValidator(_without_dots)]  # also as Fortran spells it
Option = Annotated[str, BeforeValidator(_known_option)]
Role = Literal["ice", "atmosphere", "ocean", "boundary"]


class Attributes(Settings):
    # fmt: off
    case_file: str = setting("seaice.toml", "", "A case file, or a built-in case")
    role: Role = setting("ice", "", "Which of the case's components to run: ice, atmosphere, ocean or boundary")
    output_folder: Path | None = setting(None, "", "The run folder; by default output/ROLE")
    overwrite: Logical = setting(False, "", "Replace an earlier run in that folder")
    restart_option: Option = setting("end", "", f"Unit of the restart alarm's interval: {', '.join(_OPTIONS)}")
    restart_n: int = setting(1, "", "That interval")
    read_restart: Logical = setting(False, "", "Continue from the folder's restart of the driver's time")
    restart_file: Path | None = setting(None, "", "Continue from this restart, unless read_restart finds one")
    area_correction: Logical = setting(True, "", "Rescale fluxes between the grid's own areas and ESMF's")
    ScalarFieldName: str | None = setting(None, "", "Of CMEPS's list of scalars, cpl_scalars; by default there is none")
    ScalarFieldCount: int = setting(0, "", "Length of that list", ge=0, le=1000)
    ScalarFieldIdxGridNX: int = setting(0, "", "Where the grid's nx goes in it, from 1", ge=0)
    ScalarFieldIdxGridNY: int = setting(0, "", "Where its ny goes", ge=0)
    # fmt: on

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ScalarFieldName and self.ScalarFieldCount < max(1, *self._scalar_places):
            raise ValueError("ScalarFieldCount must be at least 1, ScalarFieldIdxGridNX and ScalarFieldIdxGridNY.")
        if self.restart_n < 1 and any(self.alarm_interval(1.0, count=1)):
            raise ValueError(f"restart_n must be at least 1 for restart_option = {self.restart_option}.")
        return self

    @property
    def _scalar_places(self) -> tuple[int, int]:
        return self.ScalarFieldIdxGridNY, self.ScalarFieldIdxGridNX

    def alarm_interval(self, step: float, count: int) -> tuple[int, float]:
        """Months and seconds; both are 0 if there is no alarm."""
        seconds = _SECONDS | {"nsteps": step}
        return count * _MONTHS.get(self.restart_option, 0), count * seconds.get(self.restart_option, 0.0)

    def scalars(self, shape: tuple[int, int]) -> Floats:
        values = np.zeros(self.ScalarFieldCount + 1)
        values[list(self._scalar_places)] = shape
        return values[1:]
