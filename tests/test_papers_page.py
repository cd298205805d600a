"""All that docs/papers.md writes as code exists: modules, parameters and case keys, with their values."""

import re
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest

from coupler_adapters.harness.models import BUILT_IN, Model
from coupler_adapters.harness.tables import PLACEMENT_KEYS, RunTable, StreamTable
from ice_component import Parameters

ROOT = Path(__file__).parents[1]
CODE = sorted(set(re.findall(r"`([^`]+)`", (ROOT / "docs/papers.md").read_text(encoding="utf-8"))) - {"[ice]"})
PATHS = [text for text in CODE if text.endswith((".py", "/"))]


def tables(name):
    """The settings that a table of a case may have."""
    if name in BUILT_IN and name != "ice":
        return [Model(path, resolve_name(path)).settings_class for path in BUILT_IN[name].values()]
    return [{"": Parameters, "run": RunTable, "history.NAME": StreamTable}[name]]


def test_its_modules_exist():
    assert len(PATHS) > 30
    assert [path for path in PATHS if not ((ROOT / "ice_component" / path).exists() or (ROOT / path).exists())] == []


@pytest.mark.parametrize("text", [text for text in CODE if text not in PATHS])
def test_its_settings_exist_and_take_its_values(text):
    dotted, _, written = text.partition(" = ")
    table, _, key = dotted.rpartition(".")
    value = tomllib.loads(f"value = {written}")["value"] if written else None
    if key in PLACEMENT_KEYS:
        assert not written or value in BUILT_IN[table]
        return
    owners = [settings for settings in tables(table) if key in settings.model_fields]
    assert owners
    if written:
        owners[0](**{key: value})
