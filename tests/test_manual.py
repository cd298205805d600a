"""The manual against the code. The pages on the bridges, grids and the checker have their examples run beside those."""

import re
from pathlib import Path

import pytest
from support.command import succeed
from support.manual_tables import PAGES, ROOT, filled

ALL_PAGES = [ROOT / "README.md", *PAGES]


def text_of(page):
    return (ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8")


def examples(page, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def run_example(page, **names):
    (script,) = examples(page)
    exec(script, names)
    return names


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_reference_tables_match_their_declarations(page):
    text = page.read_text(encoding="utf-8")
    assert filled(text) == text, "run make docs"


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_manual_lists_every_package_that_has_public_names():
    sources = [file for top in ("ice_component", "coupler_adapters") for file in (ROOT / top).rglob("*.py")]
    public = [file.parent for file in sources if "\n__all__ = " in file.read_text(encoding="utf-8")]
    listed = re.findall(r"<!-- api (\S+) -->", text_of("api"))
    assert sorted(listed) == sorted(".".join(folder.relative_to(ROOT).parts) for folder in public)


def test_the_example_of_the_component_runs_and_restarts(capsys):
    run_example("component")
    assert 0.8 < float(capsys.readouterr().out.split()[0]) < 1
    names = {}
    exec(examples("component")[0].removesuffix("ice.finalize(imports, exports, clock)\n"), names)
    before = names["ice"].diagnose("sivol")
    assert (run_example("restart", **names)["ice"].diagnose("sivol") == before).all()


def test_the_example_case_runs_from_python(capsys):
    Path("box.toml").write_text(examples("cases", "toml")[0], encoding="utf-8")
    assert "ready to run" in succeed("check", "box.toml")
    run_example("cases")
    assert float(capsys.readouterr().out.split()[0]) > 0.01
    assert Path("output/box/restart.nc").is_file()


def test_the_example_of_namelists_runs():
    Path("namelist_ice_ref").write_text("&namicerun jpl = 3 nlay_i = 4 /\n")
    Path("namelist_ice_cfg").write_text("&namicerun jpl = 2 /\n")
    found = run_example("namelists")["parameters"]
    assert (found.categories, found.ice_layers, found.subcycles) == (2, 4, 300)


def test_the_examples_of_tracers_run(capsys):
    run_example("tracers")
    assert float(capsys.readouterr().out) == pytest.approx(1.2)
    succeed("new", "global", "global.toml")
    Path("global.toml").write_text(Path("global.toml").read_text("utf-8") + examples("tracers", "toml")[0], "utf-8")
    assert "ready to run" in succeed("check", "global.toml")


def test_the_example_of_regridding_runs():
    names = run_example("regridding")
    assert names["coarse"][24].mean() == pytest.approx(1.0, abs=1e-3)  # the cosine beside the equator


@pytest.mark.long
def test_the_example_streams_open_in_xarray():
    succeed("new", "global", "global.toml")
    case = Path("global.toml").read_text(encoding="utf-8")
    Path("global.toml").write_text(case[: case.index("[history.monthly]")] + examples("output", "toml")[0], "utf-8")
    succeed("run", "global.toml", "--days", 2, "--set", "report.enabled=false", "--set", "run.step=86400")
    names = run_example("output")
    assert names["maps"].siconc.max() > 90
    assert names["export"].shape == (2,) and (names["export"] != 0).all()
