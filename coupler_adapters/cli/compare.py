"""Comparing two runs, or two of their files, value by value."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from math import prod
from os import PathLike
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from coupler_adapters.harness.driver.run_folder import RunFolder
from coupler_adapters.harness.history.stored import named_as_history, written_by_a_run
from ice_component.compute.arrays import Array
from ice_component.constants import DAY
from ice_component.coupling.clock import parse_date
from ice_component.errors import InputError
from ice_component.files.netcdf import open_dataset
from ice_component.io.restart import walk_groups

_RESULTS = ("budget", "system", "series")  # of summary.json; the rest describes the job
_VALUES_AT_ONCE = 2**20


@dataclass
class Comparison:
    compared: int = 0  # arrays and totals
    differences: list[str] = field(default_factory=list)
    earlier_files: int = 0  # history that only one run has, because the other resumed after it
    earlier_records: int = 0  # the same, in files that both have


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
    resumed = [_day_of_resumption(summary["run"]) for summary in summaries]
    lists = (paths for run in runs for own in named_as_history(run.history).values() for paths in own)
    for name in sorted({path.name for paths in lists for path in paths}):
        files = [run.history / name for run in runs]
        lacking = [index for index, file in enumerate(files) if not file.is_file()]
        if not lacking:
            skipped = _earlier_records(files, resumed)
            result.earlier_records += sum(skipped)
            _compare_files(files[0], files[1], f"history/{name}", result, skipped)
        elif (other := written_by_a_run(files[1 - lacking[0]])) and not other.outlasts(resumed[lacking[0]]):
            result.earlier_files += 1
        else:
            result.differences.append(f"history/{name} is missing from {runs[lacking[0]].path}")


def _day_of_resumption(run: dict[str, Any]) -> float:
    """To the second above, or before all time for a cold start."""
    if not run.get("resumed"):
        return -np.inf
    resumed, start = (parse_date(run[key].partition(".")[0], run["calendar"]) for key in ("resumed", "start"))
    return ((resumed - start).total_seconds() + ("." in run["resumed"])) / DAY


def _earlier_records(paths: list[Path], resumed: list[float]) -> tuple[int, int]:
    """How many records each file begins with that the other lacks, because its run resumed after them."""
    if max(resumed) < 0 or not ((a := written_by_a_run(paths[0])) and (b := written_by_a_run(paths[1]))):
        return 0, 0
    return a.count_until(min(b.windows[0, 0], resumed[1])), b.count_until(min(a.windows[0, 0], resumed[0]))


def _compare_files(
    first: Path, second: Path, label: str, result: Comparison, skipped: tuple[int, int] = (0, 0)
) -> None:
    try:
        with open_dataset(first) as one, open_dataset(second) as other:
            a, b = _contents(one), _contents(other)
            for name in dict.fromkeys([*a, *b]):
                if isinstance(a.get(name, b.get(name)), str) and not (name in a and name in b):
                    continue  # a setting that an earlier release did not record
                result.compared += 1
                if name not in a or name not in b:
                    result.differences.append(f"{label}: {name} is only in {first if name in a else second}")
                elif difference := _difference(a[name], b[name], skipped):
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


def _difference(a: Any, b: Any, skipped: tuple[int, int]) -> str:
    if isinstance(a, str):
        return "" if a == b else f"is {a} against {b}"
    starts = skipped if a.dimensions[:1] == b.dimensions[:1] == ("time",) else (0, 0)
    shape, other = (
        (*(n - start for n in each.shape[:1]), *each.shape[1:]) for each, start in zip((a, b), starts, strict=True)
    )
    if shape != other:
        return f"has shape {shape} against {other}"
    count, largest, first = 0, 0.0, None
    for (corner, x), (_, y) in zip(_blocks(a, starts[0]), _blocks(b, starts[1]), strict=True):
        unequal = (x != y) & ((x == x) | (y == y))
        if unequal.any():
            count += int(unequal.sum())
            first = first or tuple((np.argwhere(unequal)[0] + corner[: x.ndim]).tolist())
            if x.dtype.kind in "fiu" and y.dtype.kind in "fiu":
                largest = np.maximum(largest, np.abs(x[unequal].astype(float) - y[unequal]).max())
    where = f", first at {first}" if first else ""
    return f"differs in {count} of {prod(shape)} values, by up to {largest:.3g}{where}" if count else ""


def _blocks(variable: Any, start: int) -> Iterator[tuple[tuple[int, ...], Array]]:
    """The values from index `start` on, each block with its first index: a large map, or many small records."""
    shape = variable.shape
    if len(shape) > 2 and prod(shape[1:]) > _VALUES_AT_ONCE:
        for place in product(range(start, shape[0]), *map(range, shape[1:-2])):
            yield (*place, 0, 0), np.asarray(variable[tuple(slice(n, n + 1) for n in place)])
    elif shape:
        stride = _VALUES_AT_ONCE // max(prod(shape[1:]), 1) or 1
        for first in range(start, shape[0], stride):
            yield (first, *(0 for _ in shape[1:])), np.asarray(variable[first : first + stride])
    else:
        yield (), np.asarray(variable[...])
