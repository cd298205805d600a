"""The grids of a case's components."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.file_grid import FileGrid, at_its_word, grid_for
from coupler_adapters.harness.case.region_grid import RegionGrid
from coupler_adapters.harness.case.sequence import Transfer
from coupler_adapters.harness.case.tables import CartesianGrid, LonLatGrid, OceanGrid
from coupler_adapters.regrid.weight_file import cell_counts
from ice_component.errors import InputError, suggestion
from ice_component.grid.formats import FoundGrid
from ice_component.grid.grid import Grid
from ice_component.grid.limits import MAX_CELLS
from ice_component.io.restart import RestartFile
from ice_component.model.footprint import require_room
from ice_component.parameters import Parameters


def build_grids(case: Case, given: Mapping[str, Grid]) -> tuple[dict[str, Grid], dict[str, list[str]]]:
    """Each component's grid, and notes on how the files were understood.

    Equal grids are one object, and whoever shares the ice's follows its replacement.
    """
    for role in given.keys() - case.components.keys():
        raise InputError(f"The case has no component {role!r}.{suggestion(role, case.components)}")
    built = {case.components["ice"].grid: given["ice"]} if "ice" in given else {}
    grids: dict[str, Grid] = {}
    notes: dict[str, list[str]] = {}
    for role, component in case.components.items():
        source = component.grid
        if role not in given and source not in built:
            try:
                if isinstance(source, Path | FileGrid):
                    found = _fitting_weights(case, source, grid_for(role, source, grids.get("ice")))
                    built[source], notes[role] = found.grid, [f"Grid: {note}" for note in found.notes]
                else:
                    built[source] = _ocean_grid(case) if isinstance(source, OceanGrid) else source.build()
            except InputError as error:
                raise InputError(f"[{role}] grid: {error}") from None
        if sides := getattr(component.settings, "open_boundaries", ()):
            notes.setdefault(role, []).append(f"Open sides: {', '.join(sides)}.")
        grid = given.get(role) or built[source]
        grids[role] = next((known for known in grids.values() if known.fingerprint == grid.fingerprint), grid)
    return grids, notes


def borrowed_grid(case: Case, role: str) -> dict[str, Grid]:
    """For a role that runs without the others: its grid, if the whole case would take that from one of them."""
    source = case.components[role].grid
    if isinstance(source, OceanGrid) and role != "ocean":
        return {role: _ocean_grid(case)}
    if role == "atmosphere" and isinstance(source, Path | FileGrid) and source == case.components["ice"].grid:
        return {role: grid_for("ice", source, None).grid}
    return {}


def require_room_for_ice(case: Case, ranks: int) -> None:
    """Before a grid of a known size is made, which may take minutes. The ice checks its own share again."""
    ice = case.components.get("ice")
    if ice is None or not isinstance(ice.grid, CartesianGrid | LonLatGrid | RegionGrid):
        return
    cells, sharing = max(ice.grid.nx, 0) * ice.grid.ny, len(ice.placement.ranks or range(ranks))
    if isinstance(ice.settings, Parameters) and 0 < cells <= MAX_CELLS:  # the grid refuses any other
        try:
            require_room(cells / sharing, ice.settings)
        except InputError as error:
            raise InputError(f"[ice] {f'On each of {sharing} ranks: ' * (sharing > 1)}{error}") from None


def grids_of_restart(case: Case, grids: Mapping[str, Grid], restart: RestartFile) -> dict[str, Grid]:
    """Replacements for `grids`, where the run that wrote the restart took a grid file at its word."""
    replacements = {}
    for role, grid in grids.items():
        source, written = case.components[role].grid, restart.grid_fingerprint(role)
        if written not in (None, grid.fingerprint) and isinstance(source, Path | FileGrid):
            literal = at_its_word(source)
            if literal is not None and literal.grid.fingerprint == written:
                replacements[role] = literal.grid
    return replacements


def _ocean_grid(case: Case) -> Grid:
    ocean = case.components.get("ocean")
    if ocean is None or not ocean.model.has_own_grid:
        raise InputError('type = "ocean" needs an ocean that brings its own grid, such as model = "veros".')
    return ocean.model.cls.own_grid(ocean.settings)  # type: ignore[attr-defined]


def _fitting_weights(case: Case, source: Path | FileGrid, found: FoundGrid) -> FoundGrid:
    """Weights that were made for all the file's cells need the grid to keep them."""
    stored = found.storage.shape[0] * found.storage.shape[1]
    if stored == found.grid.mask.size:
        return found
    for transfer in {action for action in case.schedule.actions if isinstance(action, Transfer)}:
        for file in (value for key, value in transfer.options if key.lower() == "weightfile"):
            for role, count in zip((transfer.source, transfer.destination), cell_counts(file), strict=True):
                if count == stored and case.components[role].grid == source and (literal := at_its_word(source)):
                    return replace(literal, notes=(f"It keeps its repeated cells, since {Path(file).name} has them.",))
    return found
