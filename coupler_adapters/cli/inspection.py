"""What `seaice inspect` shows of a file. Each kind has facts, for JSON, and lines for people."""

import math
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import tomli_w

from coupler_adapters.cli.description import describe, summarise
from coupler_adapters.forcing.file_set import matching
from coupler_adapters.harness.case.file import builtin_cases
from coupler_adapters.harness.case.models import UnopenedModel
from coupler_adapters.harness.case.paths import locate
from coupler_adapters.harness.case.reader import read_case
from coupler_adapters.harness.driver.run_folder import RunFolder
from coupler_adapters.regrid.weight_file import cell_counts, file_method
from ice_component.coupling.restart_states import CLOCK
from ice_component.errors import InputError
from ice_component.files.netcdf import is_grib, is_netcdf, open_dataset, other_format
from ice_component.files.text import read_text
from ice_component.grid.formats import FoundGrid, MaskChoice, read_data_grid, read_grid
from ice_component.grid.grid import Grid
from ice_component.grid.ranks import Ranks
from ice_component.io.namelist import translate
from ice_component.io.restart import FORMAT, RestartFile
from ice_component.parameters import Parameters

Facts = dict[str, Any]
_GRIDS_ALONE = (
    "NEMO",
    "MOM6 supergrid",
    "SCRIP",
    "ESMF mesh",
    "OASIS",
)  # layouts whose other variables only describe the grid
_LONGEST_SERIES = 5e7  # values; the grid may have been refused for its size
_NAMELIST = re.compile(r"^\s*[&$]\w+", re.MULTILINE)
_TABLE = re.compile(r"^\s*\[[\w. ]+\]\s*(#.*)?$|^\s*(title|run|ice)[\w.]*\s*=", re.MULTILINE | re.IGNORECASE)


class Inspection(NamedTuple):
    facts: Facts
    lines: list[str]


def inspect_file(name: str, choice: MaskChoice) -> Inspection:
    """A file is known by its contents. A run folder stands for its restart, and any other for its forcing."""
    if name in builtin_cases():
        return _case(name)
    path = locate(name, or_pattern=True)
    if not path.is_file() and not RunFolder(path).restart.exists() and matching(path):
        return _forcing(path)
    path = locate(RunFolder(path).restart) if path.is_dir() else path
    if is_netcdf(path):
        with open_dataset(path) as dataset:
            is_restart, names = getattr(dataset, "format", None) == FORMAT, dataset.variables.keys()
            is_weights = names >= {"S", "row", "col"} or "remap_matrix" in names
        return _restart(path) if is_restart else _weights(path) if is_weights else _maps(path, choice)
    if is_grib(path):
        return _forcing(path)
    if other_format(path) or (text := _text(path)) is None:
        return _maps(path, choice)
    if path.suffix.lower() == ".toml" or _TABLE.search(text):
        return _case(path)
    return _namelist(path) if _NAMELIST.search(text) else _forcing(path)


def _text(path: Path) -> str | None:
    try:
        text = read_text(path, megabytes=200, any_code_page=True)
    except InputError:
        return None
    return None if len(re.findall(r"[\x00-\x08]", text[:4096])) > 40 else text


def _case(name: str | Path) -> Inspection:
    case = read_case(name, {}, run_user_code=False)
    text, notes = case.to_toml(), list(case.components["ice"].notices)
    notes += [
        f"[{role}] names code that was not run, so its settings are unchecked and lack that model's defaults."
        for role, component in case.components.items()
        if component.model.cls is UnopenedModel
    ]
    lines = [f"# {case.file}: a case, with every value that a run would use.", *(f"# {note}" for note in notes)]
    return Inspection({"kind": "case", "case": tomllib.loads(text), "notes": notes}, [*lines, *text.splitlines()])


def _namelist(path: Path) -> Inspection:
    values, notes, _ = translate([path], {})
    defaults = Parameters()
    changed = {name: value for name, value in values.items() if value != getattr(defaults, name)}
    try:
        Parameters(**values)
    except InputError as error:  # another namelist, or the case, may yet settle it
        notes.append(f"It cannot be used alone. {error}")
    lines = [
        f"# {path}: a namelist of NEMO 3.6. Of the {len(values)} parameters that it sets, these are no defaults.",
        *(f"# {note}" for note in notes),
        *tomli_w.dumps({"ice": changed}).splitlines(),
    ]
    return Inspection({"kind": "namelist", "parameters": values, "notes": notes}, lines)


def _restart(path: Path) -> Inspection:
    with RestartFile(path, Ranks()) as file:
        clock, sections = file.identity(CLOCK), file.sections
        models = {name: _section(file, name) for name in sections if "/" not in name and file.grid_fingerprint(name)}
    streams = [name.partition("/")[2] for name in sections if re.fullmatch(r"history/[^/]+", name)]
    lines = [
        f"{path}: a restart at {clock['time']} of a run from {clock['start']}, in the {clock['calendar']} calendar.",
        "Its checksums match.",
        *(f"{role}: {', '.join(f'{key} = {value}' for key, value in own.items())}" for role, own in models.items()),
        f"History streams that it continues: {', '.join(streams) or 'none'}.",
    ]
    return Inspection({"kind": "restart", **clock, "components": models, "history": streams}, lines)


def _section(file: RestartFile, name: str) -> Facts:
    identity = {key: np.asarray(value).tolist() for key, value in file.identity(name).items()}
    del identity["grid_fingerprint"]
    shape = file.grid_shape(name) or file.grid_shape(f"{name}/exports")
    return identity | ({} if shape is None else {"nx": shape[1], "ny": shape[0]})


def _weights(path: Path) -> Inspection:
    method, (source, destination) = file_method(path), cell_counts(path)
    facts = {"kind": "weights", "method": method, "source_cells": source, "destination_cells": destination}
    line = f"{path}: weights ({method or 'of no stated method'}) from {source or '?'} to {destination or '?'} cells."
    return Inspection(facts, [line])


def _forcing(path: Path, grid: Facts | None = None) -> Inspection:
    summary = summarise(path)
    lines = [str(path), *(_grid_lines(grid) if grid else ()), *describe(path, summary)]
    return Inspection({"kind": "forcing", "grid": grid, **summary}, lines)


def _maps(path: Path, choice: MaskChoice) -> Inspection:
    """Most files can serve both as a grid and as forcing, so both readings are shown."""
    try:
        found = read_grid(Grid, path, choice)
    except InputError as error:
        if choice != MaskChoice() or not is_netcdf(path):
            raise
        return _unfit_as_a_grid(path, error)
    grid, variables = _grid(found), {}
    if is_netcdf(path) and found.layout not in _GRIDS_ALONE:
        both = _forcing(path, grid)
        variables = both.facts["variables"]
        if any(variable["time"] or variable["gives"] for variable in variables.values()):
            return both
    return Inspection({"kind": "grid", "grid": grid, "variables": variables}, [str(path), *_grid_lines(grid)])


def _unfit_as_a_grid(path: Path, fault: InputError) -> Inspection:
    """Its mask may be ambiguous, which does not matter to forcing, or it may be the series of a site."""
    try:
        found = read_data_grid(Grid, path)
    except InputError:
        with open_dataset(path) as dataset:
            is_small = all(math.prod(each.shape) < _LONGEST_SERIES for each in dataset.variables.values())
        if is_small and (series := _forcing(path)).facts["is_site"] and series.facts["variables"]:
            return series
        raise fault from None
    if found.is_ocean_model:
        raise fault
    cause = str(fault).removeprefix(f"{path}: ")
    return _forcing(path, _grid(found) | {"notes": [*found.notes, f"As the grid of the ice it is refused: {cause}"]})


def _grid(found: FoundGrid) -> Facts:
    grid, sea = found.grid, found.grid.counted
    sides = np.concatenate([grid.dx[sea], grid.dy[sea]])
    notes = found.notes if found.sea else (*found.notes, "Nothing tells land from sea, so all of it is sea.")
    return {
        "layout": found.layout,
        "nx": grid.shape[1],
        "ny": grid.shape[0],
        "periodic_x": bool(grid.topology.periodic_x),
        "periodic_y": bool(grid.topology.periodic_y),
        "fold": grid.topology.fold,
        "sea_cells": int(sea.sum()),
        "sea_area": float(grid.area[sea].sum()),
        "latitudes": [float(grid.lat[sea].min()), float(grid.lat[sea].max())],
        "cell_sides": [float(sides.min()), float(sides.max())],
        "notes": notes,
    }


def _grid_lines(facts: Mapping[str, Any]) -> Iterator[str]:
    joined = " and ".join(axis for axis in "xy" if facts[f"periodic_{axis}"])
    edges = f"periodic in {joined}" if joined else "not periodic"
    fold = f", {facts['fold']}-pivot fold" if facts["fold"] else ""
    (south, north), (shortest, longest) = facts["latitudes"], facts["cell_sides"]
    yield f"Grid: {facts['layout']}, {facts['nx']} x {facts['ny']} cells, {edges}{fold}."
    yield f"  Sea: {facts['sea_cells']:,} cells and {facts['sea_area'] / 1e6:,.0f} km²."
    yield f"  Latitudes {south:.2f} to {north:.2f}; sides of {shortest / 1e3:.4g} to {longest / 1e3:.4g} km."
    yield from (f"  {note}" for note in facts["notes"])
