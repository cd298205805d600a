"""Parameters from the namelists of NEMO 3.6."""

import json
import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ice_component.constants import DAY
from ice_component.errors import InputError, suggestion
from ice_component.io import namelist_names as nemo
from ice_component.io.namelist_file import Group, read_groups
from ice_component.parameters import Parameters

_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "l": ((bool,), ".true. or .false."),
    "r": ((int, float), "one number, with a decimal point and not a comma"),
    "c": ((str,), "text"),
}


def read_namelist(*paths: str | PathLike[str], **settings: Any) -> Parameters:
    """The parameters in NEMO 3.6's namelists. Later files win, as cfg does over ref, and `settings` win over all.

    A value that is not supported is an error. A warning names what has no effect here, or another than in NEMO.
    """
    values, notices, _ = translate([Path(path) for path in paths], settings)
    parameters = Parameters(**values | settings)
    for notice in notices:
        warnings.warn(notice, stacklevel=2)
    return parameters


class _Entry(NamedTuple):
    name: str
    value: Any
    place: str

    def refusal(self, reason: str) -> InputError:
        spelt = f".{self.value}.".lower() if isinstance(self.value, bool) else repr(self.value).strip("[]")
        return InputError(f"{self.place}: {self.name} = {spelt} {reason}")


class Translated(NamedTuple):
    values: dict[str, Any]  # the parameters that the files set and the explicit settings do not
    notices: list[str]
    overruled: list[str]  # a phrase for each explicit setting that differs from the files


def translate(paths: Sequence[Path], explicit: Mapping[str, Any]) -> Translated:
    if not paths:
        raise InputError("Name at least one namelist file.")
    entries: dict[str, _Entry] = {}
    notices = [notice for path in paths for notice in _read_into(entries, path)]
    if idle := [name for name in entries if name in nemo.WITHOUT_PHYSICS]:
        notices.append(f"These namelist settings steer no physics here, and have no effect: {', '.join(idle)}.")
    translation = _Translation({name: each for name, each in entries.items() if name not in idle}, explicit)
    return Translated(translation.values, notices + translation.notices, list(translation.overruled.values()))


def _read_into(entries: dict[str, _Entry], path: Path) -> list[str]:
    """Add a file's entries, and return notices of what was passed over."""
    groups = read_groups(path)
    names = [group.name for group in groups]
    if later := [name for name in names if name in nemo.SI3_GROUPS]:
        raise InputError(f"{path} has &{later[0]}, so it is for SI3 (NEMO 4 or 5). Only those of LIM3.6 can be read.")
    read = [group for group in groups if group.name in (*nemo.ICE_GROUPS, *nemo.OCEAN_GROUPS, nemo.ALBEDO_GROUP)]
    for group in groups:
        if group not in read:
            _require_ocean_or_empty(group, is_ice_file=any(name in nemo.ICE_GROUPS for name in names))
        elif names.count(group.name) > 1:
            raise InputError(f"{path} has &{group.name} more than once. NEMO would read only the first: merge them.")
    if not read:
        raise InputError(f"{path} has no group that concerns the ice, such as &namicerun.")
    for group in read:
        for entry in map(_Entry._make, group.assignments()):
            if entry.name in nemo.OCEAN_GROUPS.get(group.name, [entry.name]):
                _enter(entries, entry, group)
    if not any(name in nemo.OCEAN_GROUPS for name in names) and all(_is_ice_like(name) for name in names):
        return []
    taken = [name for group in read for name in nemo.OCEAN_GROUPS.get(group.name, ()) if name in entries]
    return [f"Of the ocean's settings in {path.name}, only these are read: {', '.join(taken) or 'none'}."]


def _is_ice_like(group: str) -> bool:
    return group.startswith("namice") or group == nemo.ALBEDO_GROUP


def _require_ocean_or_empty(group: Group, is_ice_file: bool) -> None:
    """A misspelt group of the ice must not pass for one of the ocean's."""
    if not (is_ice_file or _is_ice_like(group.name)):
        return
    names = [name for name, *_ in group.assignments()]
    if names and (_is_ice_like(group.name) or any(name in nemo.KNOWN for name in names)):
        hint = suggestion(group.name, nemo.ICE_GROUPS)
        raise InputError(f"{group.path}, line {group.line}: LIM3.6 has no group &{group.name}.{hint}")


def _enter(entries: dict[str, _Entry], entry: _Entry, group: Group) -> None:
    name, value = entry.name, entry.value
    if name not in nemo.KNOWN:
        hint = suggestion(name, nemo.KNOWN)
        raise InputError(f"{entry.place}: {name} is not a setting of LIM3.6, and is not supported.{hint}")
    if group.name == "nambdy" and isinstance(value, list):  # one value for each set of boundaries
        if len(set(value) - {None}) > 1 and name not in nemo.WITHOUT_PHYSICS:
            raise entry.refusal("is not supported: all open boundaries share one value.")
        value = next((each for each in value if each is not None), None)
    kinds, words = _KINDS.get(name[0], ((int,), "one whole number"))
    if type(value) not in kinds and name not in nemo.WITHOUT_PHYSICS:
        raise entry.refusal(f"cannot be used: it takes {words}.")
    for own in (f"{name}_n", f"{name}_s") if name == "rn_amax" else (name,):  # as later revisions split it
        entries[own] = entry._replace(value=value.strip().lower() if isinstance(value, str) else value)


class _Translation:
    def __init__(self, entries: dict[str, _Entry], explicit: Mapping[str, Any]) -> None:
        self.values: dict[str, Any] = {}
        self.notices: list[str] = []
        self.overruled: dict[str, str] = {}
        self._entries, self._explicit = entries, explicit
        self._categories = explicit.get("categories", entries["jpl"].value if "jpl" in entries else None)
        special = {
            "rn_ahi0_ref": self._diffusivity,
            "rn_shlat": self._slip,
            "nn_monocat": self._one_category,
            "cn_ice_lim": self._boundaries,
            "rn_ice_age": lambda entry: self._set(entry, boundary_age=entry.value * DAY),
        }
        for name, entry in entries.items():
            if name in special:
                special[name](entry)
            elif name in nemo.CODES:
                self._coded(entry)
            elif name[:-2] in nemo.BY_HEMISPHERE:
                self._by_hemisphere(name[:-2], entry)
            else:
                self._set(entry, **{nemo.NEMO_NAMES[name]: entry.value})

    def _set(self, entry: _Entry, **values: Any) -> None:
        for name, value in values.items():
            if name in self._explicit:
                self._overrule(name, value)
            elif limits := _broken_limits(name, value):
                raise entry.refusal(f"cannot be used: {name} must be {limits}.")
            else:
                self.values[name] = value

    def _overrule(self, name: str, value: Any) -> None:
        used, passed_over = (list(each) if isinstance(each, tuple) else each for each in (self._explicit[name], value))
        if not np.array_equal(np.array(used, object), np.array(passed_over, object)):
            self.overruled[name] = f"{name} = {json.dumps(used, default=str)}, not {json.dumps(passed_over)}"

    def _coded(self, entry: _Entry) -> None:
        codes = nemo.CODES[entry.name]
        parameters = {name for values in codes.values() for name in values}
        if entry.value in codes:
            self._set(entry, **codes[entry.value])
        elif not parameters or parameters - self._explicit.keys():
            raise entry.refusal(
                f"is not supported. {nemo.WHY_NOT.get(entry.name) or 'Choose ' + ', '.join(map(str, codes)) + '.'}"
            )

    def _by_hemisphere(self, stem: str, entry: _Entry) -> None:
        name = nemo.NEMO_NAMES[stem]
        default = Parameters.model_fields[name].default
        defaults = default if isinstance(default, tuple) else (default, default)
        north, south = (
            self._entries[key].value if key in self._entries else otherwise
            for key, otherwise in zip((f"{stem}_n", f"{stem}_s"), defaults, strict=True)
        )
        if isinstance(default, tuple):
            self._set(entry, **{name: (north, south)})
        elif north == south or name in self._explicit:
            self._set(entry, **{name: north})
        else:
            raise entry.refusal(
                f"is not supported beside {south if entry.value == north else north} for the other hemisphere: "
                f"both share one value. Make them equal, or set {name}."
            )

    def _diffusivity(self, entry: _Entry) -> None:
        if "diffusivity" in self._explicit:  # as the notice below advises, so it overrules nothing
            return
        self._set(entry, diffusivity=0.0)
        is_off = "nn_ahi0" in self._entries and self._entries["nn_ahi0"].value == -1
        if entry.value and not is_off:
            self.notices.append(
                f"rn_ahi0_ref = {entry.value:g} is read as diffusivity = 0, which is nearest to what NEMO 3.6 does: it "
                f"applies that value divided by the step in seconds. Set diffusivity = {entry.value:g} to diffuse."
            )

    def _slip(self, entry: _Entry) -> None:
        self._set(entry, coastal_slip=2.0 - entry.value)
        if "coastal_slip" in self.values:
            self.notices.append(
                f"rn_shlat = {entry.value:g} is read as coastal_slip = {2 - entry.value:g}, as in NEMO 3.6, "
                "where a no-slip ocean has free-slip ice, and the reverse."
            )

    def _one_category(self, entry: _Entry) -> None:
        if self._categories == 1 or entry.value not in (1, 2, 3, 4):
            self._coded(entry)
        elif entry.value == 2:
            self._set(entry, ridging=False)
        elif entry.value == 3:  # NEMO would enhance the conduction of every category
            raise entry.refusal("is not supported with more than one category.")
        else:
            self.notices.append(f"nn_monocat = {entry.value} has no effect with more than one category, as in NEMO.")

    def _boundaries(self, entry: _Entry) -> None:
        self._coded(entry)
        if entry.value == "frs" and "open_boundaries" not in self._explicit:
            raise entry.refusal("does not say which sides are open. Set open_boundaries as well.")


def _broken_limits(name: str, value: Any) -> str:
    """A parameter's range in words, if the value is outside it. `Parameters` could not say where it was written."""
    field = Parameters.model_fields[name]
    limits = {key: getattr(rule, key) for rule in field.metadata for key in _WORDS if hasattr(rule, key)}
    holds = all(getattr(float(value), f"__{key}__")(limit) for key, limit in limits.items())
    return "" if holds else " and ".join(f"{_WORDS[key]} {limit:g}" for key, limit in limits.items())


_WORDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
