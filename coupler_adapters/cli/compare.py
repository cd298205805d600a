"""Comparing two runs, or two of their files, value by value."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler_adapters.harness.driver.run_folder import RunFolder
from ice_component.constants import DAY
from ice_component.coupling.clock import parse_date
from ice_component.errors import InputError
from ice_component.files.netcdf import open_dataset
from ice_component.io.restart import walk_groups

_RESULTS = ("budget", "system", "series")  # of summary.json; the rest describes the job


@dataclass
class Comparison:
    compared: int = 0  # arrays and totals
    differences: list[str] = field(default_factory=list)
    earlier_files: int = 0  # history that only one run has, because the other resumed after it


def compare(first: str | PathLike[str], second: str | PathLike[str]) -> Comparison:
    """Two run folders: their restarts, history and budgets. Otherwise two files; a folder stands for its restart.

    Values must be equal exactly. NaN equals NaN, and −0 equals 0.
    """
    paths, result = (Path(first), Path(second)), Comparison()
    files = [RunFolder(path).restart if path.is_dir() else path for path in paths]
    _compare_files(files[0], files[1], files[0].name, result)
    if all(path.is_dir() for path in paths):
        runs = [RunFolder(path) for path in paths]
        try:
            summaries = [run.read_summary() for run in runs]
        except InputError as error:
            raise InputError(f"{error} Name the two restart files to compare those.") from None
        _compare_history(runs, summaries, result)
        a, b = (dict(_leaves({key: summary.get(key) for key in _RESULTS})) for summary in summaries)
        for name in dict.fromkeys([*a, *b]):
            result.compared += 1
            if json.dumps(a.get(name)) != json.dumps(b.get(name)):
                values = "" if isinstance(a.get(name), list) else f": {a.get(name)} against {b.get(name)}"
                result.differences.append(f"summary.json: {name} differs{values}")
    return result


def _leaves(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        yield from _leaves(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _compare_history(runs: list[RunFolder], summaries: list[dict[str, Any]], result: Comparison) -> None:
    for name in sorted({file.name for run in runs for file in run.history.glob("*.nc")}):
        files = [run.history / name for run in runs]
        lacking = [index for index, file in enumerate(files) if not file.is_file()]
        if not lacking:
            _compare_files(files[0], files[1], f"history/{name}", result)
        elif _ends_before_resumption(files[1 - lacking[0]], summaries[lacking[0]]["run"]):
            result.earlier_files += 1
        else:
            result.differences.append(f"history/{name} is missing from {runs[lacking[0]].path}")


def _ends_before_resumption(file: Path, run: dict[str, Any]) -> bool:
    if not run.get("resumed"):
        return False
    resumed, start = (parse_date(run[key].partition(".")[0], run["calendar"]) for key in ("resumed", "start"))
    with open_dataset(file) as dataset:
        end = dataset["time_bnds"][0, 1] * DAY if "time_bnds" in dataset.variables else np.inf
    return bool(end < (resumed - start).total_seconds() + 1)


def _compare_files(first: Path, second: Path, label: str, result: Comparison) -> None:
    try:
        with open_dataset(first) as one, open_dataset(second) as other:
            a, b = _contents(one), _contents(other)
            for name in dict.fromkeys([*a, *b]):
                if isinstance(a.get(name, b.get(name)), str) and not (name in a and name in b):
                    continue  # a setting that an earlier release did not record
                result.compared += 1
                if name not in a or name not in b:
                    result.differences.append(f"{label}: {name} is only in {first if name in a else second}")
                elif difference := _difference(a[name], b[name]):
                    result.differences.append(f"{label}: {name} {difference}")
    except (OSError, RuntimeError, AttributeError) as error:
        raise InputError(f"{first} or {second} is damaged ({error}).") from None


def _contents(dataset: netCDF4.Dataset) -> dict[str, Any]:
    """Every variable, and the groups' attributes: a restart's dates and settings."""
    dataset.set_auto_maskandscale(False)
    contents: dict[str, Any] = dict(dataset.variables)
    for path, group in walk_groups(dataset):
        contents |= {f"{path}/{name}": variable for name, variable in group.variables.items()}
        contents |= {f"{path}:{name}": str(value) for name, value in vars(group).items()}
    return contents


def _difference(a: Any, b: Any) -> str:
    if isinstance(a, str):
        return "" if a == b else f"is {a} against {b}"
    if a.shape != b.shape:
        return f"has shape {a.shape} against {b.shape}"
    count, largest, first = 0, 0.0, None
    for place in np.ndindex(a.shape[:-2] if a.dimensions[-2:] == ("y", "x") else ()):
        x, y = (np.asarray(variable[(*place, ...)]) for variable in (a, b))
        unequal = (x != y) & ((x == x) | (y == y))
        if unequal.any():
            count += int(unequal.sum())
            first = first or (*place, *np.argwhere(unequal)[0].tolist())
            if x.dtype.kind in "fiu" and y.dtype.kind in "fiu":
                largest = np.maximum(largest, np.abs(x[unequal].astype(float) - y[unequal]).max())
    where = f", first at {first}" if first else ""
    return f"differs in {count} of {a.size} values, by up to {largest:.3g}{where}" if count else ""
