"""The grid that a case takes from a file."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from ice_component.errors import InputError
from ice_component.grid.formats import FoundGrid, MaskChoice, read_data_grid, read_grid, read_literally, same_cells
from ice_component.grid.grid import Grid
from ice_component.settings import Settings, setting


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, int | float) else value


class FileGrid(Settings):
    type: Literal["file"] = setting("file", "", "May be left out")
    file: Path = setting(..., "", "The grid")
    mask: Path | None = setting(None, "", "The file that shows the sea; by default the grid's own, or one beside it")
    mask_variable: str | None = setting(None, "", "The mask, fraction, depth or field with gaps that shows it")
    sea_values: Annotated[tuple[float, ...] | None, BeforeValidator(_as_list)] = setting(
        None, "", "The values of that variable at sea"
    )
    all_sea: bool = setting(False, "", "Ignore any mask")
    detect: bool = setting(True, "", "Look for a halo and a mask that a CF or SCRIP file does not declare")

    @property
    def choice(self) -> MaskChoice:
        return MaskChoice(self.mask, self.mask_variable, self.sea_values, self.all_sea)


def grid_for(role: str, source: Path | FileGrid, ice: Grid | None) -> FoundGrid:
    """An atmosphere covers the land too. The others need a coast, or the word that there is none."""
    table = FileGrid(file=source) if isinstance(source, Path) else source
    if not table.detect and (literal := at_its_word(table)):
        return literal
    try:
        if role == "atmosphere" and table.choice == MaskChoice():
            return _for_atmosphere(table.file, ice)
        return _with_a_coast(role, table)
    except InputError as error:
        if (literal := at_its_word(table)) is None:
            raise
        warnings.warn(f"{error} For now it is taken at its word: {literal.grid}.", stacklevel=2)
        return literal


def at_its_word(source: Path | FileGrid) -> FoundGrid | None:
    """Just what the file declares, if it declares a grid and the case says nothing of the mask."""
    table = FileGrid(file=source) if isinstance(source, Path) else source
    return read_literally(Grid, table.file) if table.choice == MaskChoice() else None


def _with_a_coast(role: str, table: FileGrid) -> FoundGrid:
    found = read_grid(Grid, table.file, table.choice)
    if found.sea is None:
        remedy = f"Name the file that has it in {role}.grid.mask or, if there is no land, set {role}.grid.all_sea=true."
        if found.is_ocean_model:
            raise InputError(f"{table.file} has no mask, and no file beside it has the usual name of one. {remedy}")
        warnings.warn(f"{table.file} has no mask, so the {role} covers all of it. {remedy}", stacklevel=2)
    return found


def _for_atmosphere(file: Path, ice: Grid | None) -> FoundGrid:
    """Forcing on an ocean's grid takes the ice's geometry if its own is a guess, or has land cells of any shape."""
    found = read_data_grid(Grid, file)
    if ice is not None and found.sea is None:
        is_rough = found.lacks_corners or found.is_ocean_model or found.grid.right_handed != ice.right_handed
        if is_rough and same_cells(found.grid, ice):
            return replace(found, grid=ice, notes=(f"{file.name} lies on the ice's cells.",))
    return read_grid(Grid, file) if found.is_ocean_model else found
