import codecs
import shutil
import tomllib

import pytest
from support.command import refusal, succeed
from support.toys import TOY_CASE

from coupler_adapters.harness import load_case
from coupler_adapters.harness.case.file import builtin_cases, parse_assignments
from coupler_adapters.harness.case.paths import locate

TITLED = TOY_CASE.replace("Toys", "Glace à 0 °C")


@pytest.mark.parametrize(
    "raw",
    [
        codecs.BOM_UTF8 + TITLED.encode(),
        TITLED.encode("utf-16"),
        TITLED.encode("utf-16-le"),
        TITLED.encode("utf-16-be"),
        TITLED.encode("utf-32"),
        TITLED.replace("\n", "\r\n").encode(),
        TITLED.replace("\n", "\r").encode(),
    ],
    ids=["bom", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "crlf", "cr"],
)
def test_files_read_as_editors_save_them(toy_case, raw):
    expected = load_case(toy_case, {"title": "Glace à 0 °C"}).to_toml()
    toy_case.write_bytes(raw)
    assert load_case(toy_case).to_toml() == expected


def test_a_legacy_code_page_is_refused_with_its_line(toy_case):
    toy_case.write_bytes(b"\n" + TITLED.encode("cp1252"))
    assert "line 2: the text is not UTF-8" in refusal("check", toy_case)


def test_a_syntax_error_shows_its_line(toy_case):
    toy_case.write_text(TOY_CASE.replace("days = 2", "days = 2,5"))
    assert "The line reads: days = 2,5" in refusal("check", toy_case)


@pytest.mark.parametrize("name", builtin_cases())
def test_a_written_case_holds_every_value_and_reads_back_the_same(name, tmp_path):
    text = load_case(name).to_toml()
    assert tomllib.loads(text)["ice"]["subcycles"] == 120
    (tmp_path / "case.toml").write_text(text, encoding="utf-8")
    assert load_case(tmp_path / "case.toml").to_toml() == text


def test_the_partners_take_their_grids_and_categories_from_the_right_place():
    components = load_case("global", {"ice.categories": 3}).components
    assert components["ocean"].settings.categories == 3
    assert components["ocean"].grid == locate("builtin:grid_orca2.nc")
    assert components["atmosphere"].grid == locate("builtin:atmosphere.nc")


def test_paths_start_at_the_case_file_unless_they_were_typed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cases").mkdir()
    for folder in (tmp_path, tmp_path / "cases"):
        shutil.copy(locate("builtin:ice_observed.nc"), folder / "seen.nc")
    (tmp_path / "cases/a.toml").write_text(TOY_CASE + 'observations = "seen.nc"')
    assert load_case("cases/a.toml").report.observations == tmp_path / "cases/seen.nc"
    assert load_case("cases/a.toml", {"report.observations": "seen.nc"}).report.observations == tmp_path / "seen.nc"


def test_assignments_are_toml_or_bare_text(toy_case):
    typed = ["ice.categories=3", "run.start=1990-03-01", "run.calendar=360_day", "ice.ranks=0-2,5", "title=a=b"]
    case = load_case(toy_case, parse_assignments([*typed, "history.daily.variables=siconc,tos"]))
    assert (case.run.start, case.run.calendar, case.title) == ("1990-03-01", "360_day", "a=b")
    assert case.components["ice"].placement.ranks == (0, 1, 2, 5)
    assert (case.history["daily"].frequency, case.history["daily"].variables) == ("daily", ("siconc", "tos"))


def test_another_model_in_the_old_ones_table_gets_a_hint():
    message = refusal("check", "--set", "ocean.model=slab")
    assert message.strip().endswith("""Replace the whole table: --set 'ocean={model="slab"}'""")
    assert "Replace" not in refusal("check", "--set", "ocean.model=column", "--set", "ocean.fiel=a.nc")


def test_a_model_may_live_in_a_file_beside_the_case(toy_case):
    (toy_case.parent / "air.py").write_text("from support.toys import ToyAir\nclass Mine(ToyAir): pass\n")
    assert "air.py:Mine" in succeed("check", toy_case, "--set", "atmosphere.model=air.py:Mine").replace("\n    ", "")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("ice.categores=3", "[ice] Unknown setting 'categores'. Did you mean 'categories'?"),
        ("ice.gird=a.nc", "[ice] Unknown setting 'gird'. Did you mean 'grid'?"),
        ("atmosphere.temprature=3", "Did you mean 'temperature'?"),
        ("ocaen.depth=3", "Did you mean 'ocean'?"),
        ("run.dys=3", "[run] Unknown setting 'dys'. Did you mean 'days'?"),
        ("run.days=-1", "days = -1 cannot be used"),
        ("run.days=0.1", "0.1 days is not a whole number of coupling steps of 21600 s"),
        ("run.start=2001-02-29", "does not exist in the noleap calendar"),
        ("run.end=1999-01-01", "lies before start"),
        ("run.restart_every=montly", "Did you mean 'monthly'?"),
        ("run=3", "run must be a table"),
        ("title.x=3", "title is not a table"),
        ("categories", "Write KEY=VALUE"),
        ("ocean.model=slap", "Did you mean 'slab'?"),
        ("ocean.model=no_such_module:Ocean", "Cannot import no_such_module"),
        ("ocean.model=pathlib:Path", "Path is no component: it lacks init, run, finalize"),
        ("ocean.file=absent.nc", "absent.nc does not exist"),
        ("ocean.file=builtin:oceans.nc", "Did you mean 'ocean.nc'?"),
        ("ice.grid=toys.toml", "Cannot read"),
        ("ice.grid={nx=3}", "a table whose type is 'cartesian' or 'lonlat'"),
        ("ice.grid.nx=0", "[ice] grid: nx and ny must be whole numbers of at least 1"),
        ("ice.ranks=[0,1]", "Start it with mpiexec -n 2"),
        ("ice.ranks=2", "List their numbers"),
        ("ice.layout=[2,1]", "does not fit 1 ranks"),
        ("history.frequency=daily", "within a named stream"),
        ('history={"../../x"={}}', "'../../x' cannot name a stream"),
        ("history.daily.variables=sicnc", "[history.daily] No component has the variable 'sicnc'. Did you mean 'sic"),
        ("run.sequence=ATM\nICE\nICE->OCN\nOCN\nOCN->ICE", "delivers: Sa_tbot. Add ATM -> ICE to run.sequence."),
        ("run.sequence=ATM\nICE\nOCN\nATM->ICE :remapMethod=cubic", "run.sequence, line 4"),
    ],
)
def test_a_mistake_gets_one_clear_message(toy_case, assignment, message):
    assert message in refusal("run", toy_case, "--set", assignment)
