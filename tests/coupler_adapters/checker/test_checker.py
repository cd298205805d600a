"""Our own components pass. The manual's ocean passes too, and fails for the right reason after each wrong edit."""

import json
import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import ROOT
from support.command import succeed

from coupler_adapters import standins
from coupler_adapters.checker import check_component
from coupler_adapters.veros import VerosOcean, VerosSettings
from ice_component import Clock, Domain, Grid, IceComponent, Parameters, SeaIceError
from ice_component.coupling.fields import FIELDS

PAGE = (ROOT / "docs/own-component.md").read_text(encoding="utf-8")
OCEAN, CHECK = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
AIR = {"air_temperature": "= 250 + t / hour", "eastward_wind": 8, "northward_wind": 0}


def edited(*pairs):
    source, names = OCEAN, {"replace": replace, "Grid": Grid, "SHARED": np.zeros(1)}
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert source.count(old) == 1
        source = source.replace(old, new)
    exec(compile(source, "my_ocean.py", "exec"), names)
    return names["Ocean"]


@pytest.mark.parametrize(
    "parameters",
    [
        {},
        {"atmosphere": "cell_flux", "ocean_exchange": "column", "embedding": "embedded", "landfast": True},
        {"atmosphere": "category_fluxes", "open_boundaries": ("west",), "boundary_data": "category"},
        {"shortwave": "bands", "air_level": "lowest", "open_water": "ocean"},
        {"initial_ice": "sst"},
    ],
    ids=lambda parameters: "-".join(parameters),
)
def test_the_ice_passes(parameters):
    def make(grid):
        ice = IceComponent(grid, Parameters(subcycles=10, **parameters))
        if "initial_ice" not in parameters:
            ice.set_ice(0.8, 1.0, 0.1)
        return ice

    assert check_component(make)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("DataAtmosphere", AIR),
        ("FluxAtmosphere", AIR),
        ("FluxAtmosphere", AIR | {"per_category": True}),
        ("SlabOcean", {}),
        ("ColumnOcean", {}),
        ("ColumnOcean", {"mode": "merged"}),
        ("ColumnOcean", {"mode": "persistent"}),
        ("BarotropicOcean", {"depth": 50}),
        ("DataBoundary", {"concentration": 0.8, "thickness": 1.0}),
    ],
)
def test_the_stand_ins_pass(name, settings):
    chosen = getattr(standins, f"{name}Settings")(**settings)
    assert check_component(lambda grid: getattr(standins, name)(grid, chosen))


def test_veros_passes():
    pytest.importorskip("veros")
    settings = VerosSettings(override={"nx": 8, "ny": 6, "nz": 4})
    assert check_component(lambda grid: VerosOcean(grid, settings), VerosOcean.own_grid(settings), steps=2)


@pytest.mark.parametrize("name", ["Air", "Ocean"])
def test_the_partners_of_the_cmeps_case_pass(name):
    names = {}
    exec((ROOT / f"run/cmeps/{name.lower()}.py").read_text(encoding="utf-8"), names)
    assert check_component(names[name])


def test_every_field_has_a_sample_that_is_fit_to_be_passed_on():
    class Echo:
        def __init__(self, grid):
            self.domain = Domain(grid)

        def init(self, imports, exports, clock):
            for name, spec in FIELDS.items():
                for state in (imports, exports):
                    state.add(name, self.domain, levels={None: 0, "category": 2, "column": 3}[spec.levels])

        def run(self, imports, exports, clock):
            for name, field in exports.items():
                field.data[...] = imports[name].data

        data_init = finalize = run

    assert check_component(Echo, steps=2)


RUN, INIT = "        per_mass = clock.step / self.mass\n", '        for name in ("So_t", "So_s", "So_dz"):\n'
FILL, SAVED = "field.data[...] = values[name]", '"salinity": self.salinity}'


def in_run(line):
    return RUN, f"{RUN}        {line}\n"


def in_init(line):
    return INIT, f"        {line}\n{INIT}"


# fmt: off
MISTAKES = [
    ("phases", "Ocean lacks finalize", "def finalize", "def finalise"),
    ("phases", "from a grid raised TypeError.*depth", "depth=20.0", "depth"),
    ("phases", "run raised ZeroDivisionError at my_ocean.py, line 25", "clock.step / self.mass", "clock.step / 0"),
    ("phases", "finalize raised SystemExit", "        pass", "        raise SystemExit(1)"),
    ("phases", "run changes the clock", *in_run("clock.advance()")),
    ("phases", "second run.* gives other So_t", *in_run("SHARED[0] += 1e-9; self.celsius += SHARED")),
    ("phases", "unseeded", *in_run("self.salinity += np.random.default_rng().random()")),
    ("fields", "no field 'So_sal'. Did you mean", '"So_s", "So_dz")', '"So_sal", "So_dz")'),
    ("fields", "After init, the export So_t has no finite value at any", "exports.add(name, self.domain)\n        self.export(exports)", "exports.add(name, self.domain)"),  # noqa: E501
    ("fields", "After step 1, the export So_s .* j=1, i=2", *in_run("self.salinity[1, 2] = np.nan")),
    ("fields", "So_dz must stay a writable float64 array", FILL, "field.data = values[name]"),
    ("fields", r"So_t has shape \(8, 6\)", FILL, FILL + "; field.data = field.data.T"),
    ("fields", r"not on Domain\(grid\)", "Domain(grid, comm)", "Domain(Grid.lonlat(8, 6))"),
    ("fields", "Foxx_taux is half of a vector. Add Foxx_tauy", '"Foxx_salt"):', '"Foxx_salt", "Foxx_taux"):'),
    ("fields", "5 in Si_ifrac_n, 4 in Si_frac_col", *in_init('[imports.add(name, self.domain, levels=5) for name in ("Si_ifrac_n", "Si_frac_col")]')),  # noqa: E501
    ("fields", "run adds or removes Si_ifrac", *in_run('imports.add("Si_ifrac", self.domain)')),
    ("fields", "run writes to the import Foxx_salt", *in_run('imports["Foxx_salt"].data *= 1000')),
    ("fields", "deleted: run raised KeyError.*Fill only those", "in exports.items():", "in ((name, exports[name]) for name in values):"),  # noqa: E501
    ("fields", "Deleting the exports .* changes So_s", *in_run('self.salinity += "So_t" in exports')),
    ("fields", "Imports on land reach So_t", *in_run('self.celsius += 1e-6 * imports["Foxx_swnet"].data.mean()')),
    ("units", "So_t reaches -1.5, outside 250 to 325 K. Is it in °C", " + 273.15", ""),
    ("units", "So_s is about 0.034, which looks like kg/kg", '"So_s": self.salinity', '"So_s": self.salinity / 1000'),
    ("units", "So_swfrac reaches 70, .* per cent", '"So_dz")', '"So_swfrac")', '"So_dz": self.mass / DENSITY', '"So_swfrac": 70'),  # noqa: E501
    ("units", "declared in W cm-2", *in_init('f = imports["Foxx_swnet"]; f.spec = replace(f.spec, units="W cm-2")')),
    ("units", "Foxx_nonsol lowers So_t .* wrong way", '(flux["Foxx_nonsol"] +', '(-flux["Foxx_nonsol"] +'),
    ("units", "Foxx_water raises So_s .* wrong way", "- self.salinity *", "+ self.salinity *"),
    ("units", r"Foxx_salt raises So_s .* as in 2e\+04 m of water", "1000 * flux", "flux"),
    ("units", "Foxx_nonsol .* use of clock.step", "clock.step / self.mass", "1 / self.mass"),
    ("restart", "changes So_t, So_s. Not restored: self.celsius, self.salinity. Add restart", "def restart_", "def "),
    ("restart", "Not restored: self.salinity.* not copies", SAVED, '"salinity": self.salinity.copy()}'),
    ("restart", "Not restored: self.n", *in_run('self.n = getattr(self, "n", 0) + 1; self.celsius += 1e-3 * self.n')),
    ("restart", r"\['mass'\] must be a writable array", SAVED, SAVED[:-1] + ', "mass": self.mass}'),
    ("restart", r"\['salinity'\] has shape \(8, 6\)", SAVED, '"salinity": self.salinity.T}'),
    ("restart", "restart_arrays raised AttributeError", SAVED, '"salinity": self.salt}'),
]
# fmt: on


@pytest.mark.parametrize("mistake", MISTAKES, ids=[mistake[1][:30] for mistake in MISTAKES])
def test_a_mistake_is_found_and_nothing_else_is_blamed(mistake):
    topic, pattern, *edits = mistake
    report = check_component(edited(*edits))
    assert not report and {finding.topic for finding in report.findings} == {topic}, report
    assert re.search(pattern, str(report))
    assert ("passed" in str(report)) == report.is_complete


def test_the_callers_imports_and_clock_are_used_and_left_alone():
    clock, cold = Clock("1990-01-01", 86400, "360_day"), {"Foxx_nonsol": np.full((6, 8), -1e4)}
    assert "After step 3, the export So_t reaches" in str(check_component(edited(), clock=clock, imports=cold))
    assert clock.elapsed == 0 and (cold["Foxx_nonsol"] == -1e4).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"make": object()}, "Pass the class"),
        ({"grid": "grid.nc"}, "must be a Grid"),
        ({"steps": 1}, "at least 2 steps"),
        ({"imports": {"Sa_u": 1}}, "does not import"),
        ({"imports": {"Foxx_salt": np.zeros(5)}}, "fit the shape"),
    ],
)
def test_a_mistake_in_the_call_is_no_finding(arguments, message):
    with pytest.raises(SeaIceError, match=message):
        check_component(**{"make": edited()} | arguments)


def test_the_pages_ocean_freezes_only_the_polar_seas():
    grid = Grid.lonlat(4, 18)
    assert (edited()(grid).celsius[abs(grid.lat) < 50] > 5).all()


def test_the_page_is_true(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    Path("my_ocean.py").write_text(OCEAN)
    exec(CHECK, {})
    del sys.modules["my_ocean"]
    assert capsys.readouterr().out.count("passed") == 4
    assert f"```text\n{check_component(edited(', ' + SAVED, '}'))}\n```" in PAGE

    case = re.search(r"```toml\n(.*?)\[ocean\]", (ROOT / "docs/cases.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    Path("box.toml").write_text(case + re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])
    succeed("run", "box.toml", "--set", "report.enabled=false", "--out", "box")
    assert json.loads(Path("box/summary.json").read_text())["series"]["north"]["volume"][-1] > 0
