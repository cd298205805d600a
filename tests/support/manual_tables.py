"""Fills the manual's reference tables from the declarations: `make docs`.

A table stands between a line such as `<!-- settings package.module:Class -->` and `<!-- end -->`.
"""

import inspect
import json
import math
import re
from pathlib import Path
from pkgutil import resolve_name
from typing import Literal, get_args, get_origin

from ice_component import Grid, IceComponent, Parameters
from ice_component.coupling.fields import FIELDS, spell_limits
from ice_component.settings import Settings

ROOT = Path(__file__).parents[2]
PAGES = sorted((ROOT / "docs").glob("*.md"))
_TABLE = re.compile(r"^(<!-- (?!end)(\w+) ?(\S*) -->\n).*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)


def settings(name):
    settings = resolve_name(name)
    nemo = settings.__name__ == "Parameters"
    rows = ["| Key | Default | Unit | Meaning |" + " NEMO |" * nemo, "|---|---|---|---|" + "---|" * nemo]
    for name, field in settings.model_fields.items():
        default = "required" if field.is_required() else ""
        if not field.is_required() and field.default is not None:
            default = f"`{json.dumps(field.default, default=str)}`"
        meaning = field.description.replace("*", r"\*").replace("|", r"\|")
        extra = field.json_schema_extra
        choices = _choices(field.annotation)
        if choices and (nemo or not set(choices) <= set(re.findall(r"\w+", meaning))):
            meaning += ". One of " + ", ".join(f"`{choice}`" for choice in choices)
        rows.append(f"| `{name}` | {default} | {extra['unit']} | {meaning} |" + f" {extra['nemo']} |" * nemo)
    return rows


def _choices(annotation):
    """The words that a setting takes, unless there is only one."""
    if get_origin(annotation) is Literal:
        return get_args(annotation) if len(get_args(annotation)) > 1 else ()
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def fields(_):
    rows = ["| Field | Unit | Per area of | Meaning | Limits | CF standard name |", "|---|---|---|---|---|---|"]
    for name, spec in FIELDS.items():
        limits = spell_limits(*spec.limits) if math.isfinite(spec.limits[1]) else ""
        rows.append(f"| `{name}` | {spec.units} | {spec.per} | {spec.meaning} | {limits} | {spec.standard_name} |")
    return rows


def variables(_):
    rows = ["| Name | Units | Meaning | Kind | Weight |", "|---|---|---|---|---|"]
    for variable in IceComponent(Grid.lonlat(36, 10, south=60), Parameters(landfast=True)).variables.values():
        kind = variable.sampling + (", total" if variable.place == "whole" else "")
        weight = f"`{variable.weight}`" if variable.weight else ""
        rows.append(f"| `{variable.name}` | {variable.units} | {variable.long_name} | {kind} | {weight} |")
    return rows


def api(package):
    rows, module = ["| Name | What it is |", "|---|---|"], resolve_name(package)
    for name in module.__all__:
        offered = getattr(module, name)
        rows.append(f"| `{name}{_arguments(offered)}` | {offered.__doc__.strip().splitlines()[0]} |")
    return rows


def _arguments(offered):
    """None for a class that only the package constructs, or whose arguments have a table of their own."""
    if isinstance(offered, type) and (issubclass(offered, Settings | Exception) or offered.__name__ in _NOT_CALLED):
        return ""
    signature = inspect.signature(offered)
    plain = [
        each.replace(annotation=each.empty, default=... if isinstance(each.default, Settings) else each.default)
        for each in signature.parameters.values()
    ]
    return str(inspect.Signature(plain)).replace("Ellipsis", "…")


_NOT_CALLED = ("Case", "Field", "Finding", "Grid", "Report", "State", "Weights")
_KINDS = {kind.__name__: kind for kind in (settings, fields, variables, api)}


def filled(text):
    return _TABLE.sub(lambda match: match[1] + "\n".join([*_KINDS[match[2]](match[3]), match[4]]), text)


if __name__ == "__main__":
    for page in PAGES:
        text = page.read_text(encoding="utf-8")
        if filled(text) != text:
            page.write_text(filled(text), encoding="utf-8")
