"""A case as editors save it and people type it gives its clean twin, or a message with the cause."""

import pytest
from support.command import refusal, succeed

from coupler_adapters.harness import load_case
from coupler_adapters.harness.case.spelling import iso_date
from ice_component.errors import InputError

CLEAN = """\
# A box
title = "Glace à l'été"

[run]
start = "2001-01-31"
calendar = "noleap"
days = 0.5
step = 3600
restart_every = "daily"

[ice]
grid = { type = "cartesian", nx = 4, ny = 3, dx = 16e3, dy = 16e3, longitude = -30.5 }
dynamics = false
strength = "rothrock"
open_boundaries = []
namelist = "in/namelist_ice"

[atmosphere]
model = "data"
air_temperature = 250.5
eastward_wind = "= T - t"
northward_wind = 0
definitions = { T = "= 3" }

[ocean]
model = "slab"

[history.daily]
variables = ["siconc", "sivol"]
"""


@pytest.fixture
def write(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/namelist_ice").write_text("&namicerun jpl = 3 /")

    def write(old="", new="", encoding="utf-8", text=CLEAN):
        assert old in text
        (tmp_path / "box.toml").write_bytes(text.replace(old, new).encode(encoding))
        return tmp_path / "box.toml"

    return write


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"rothrock"', "“Rothrock”"),
        ('"rothrock"', "‘rothrock’"),
        ('"rothrock"', '"rothrock”'),
        ('"Glace à l\'été"', "„Glace à l'été“"),
        ('"siconc",', "“siconc”,"),
        ('"noleap"', '"ＮＯＬＥＡＰ"'),
        ('"daily"', '"Daily"'),
        ('"slab"', '"Slab"'),
        ('"cartesian", nx', '"Cartesian", NX'),
        ("[ice]", "[ICE]"),
        ("air_temperature", "Air-Temperature"),
        ("false", "False"),
        ("false", ".FALSE."),
        ("-30.5", "−30.5"),
        ("T - t", "T − t"),
        ("= 0.5", "= .5"),
        ("3600", "3600.  # it's an hour"),
        ("250.5", '"250.5"'),
        ("days =", "days\xa0=\u200b"),
        ("# A box", "```toml"),
        ('"sivol"]\n', '"sivol"]\n\x1a'),
        ("in/name", r"in\name"),
        ("in/name", r".\in\name"),
        ("in/name", r"in\\name"),
        ('"in/namelist_ice"', r"'in\namelist_ice'"),
        ('"2001-01-31"', "20010131"),
        ('"2001-01-31"', '"31/01/2001"'),
    ],
)
def test_the_clean_twin(write, old, new):
    expected = load_case(write()).to_toml()
    assert "categories = 3" in expected and "T = " in expected
    assert load_case(write(old, new)).to_toml() == expected


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 0.5", "= 0,5", "line 7.* with a decimal point.* days = 0,5"),
        ("3600", "3600 s", "takes no unit"),
        ("3600", "3600 ! s", "A comment starts with #"),
        ("3600", "", "Give it a value"),
        ("3600", "3600\nstep = 60", "may stand only once"),
        ("3600", "3600\nStep = 60", "Unknown setting 'Step'. Did you mean 'step'"),
        ("3600", "9" * 5000, "not valid TOML"),
        ("[run]", "a." * 2000 + "b = 1\n[run]", "nests too deeply"),
        ('"rothrock"', "rothrock", "need quotes"),
        ('"rothrock"', '"rothrock', "quote is never closed"),
        ("dx = 16e3,", "dx = 16e3,\n", "must stand on one line"),
        ("air_temperature", "air temperature", "A key has _"),
        ("[run]\n", "", r"'start' is a setting of \[run\]"),
        ('"slab"', '"slab"\nice_layers = 4', r"\[ocean\] .*'ice_layers' is a setting of \[ice\]"),
        ('"2001-01-31"', '"01/02/2001"', r"\[run\] start: .*Write 2001-02-01 or 2001-01-02"),
        ('"2001-01-31"', '"31/01/01"', "Cannot read the date"),
        ("in/name", r"C:\Users\in\name", "namelist: C:/Users/in/namelist_ice is on a drive of Windows"),
        ("in/name", "in/Name", "Did you mean 'namelist_ice'"),
        ("in/name", "$NO_SUCH_FOLDER/name", "variable NO_SUCH_FOLDER, which is not set"),
    ],
    ids=lambda text: text[:20],
)
def test_the_cause_is_named(write, old, new, message):
    with pytest.raises(InputError, match=f"box.toml.*{message}"):
        load_case(write(old, new))


@pytest.mark.parametrize(
    ("written", "date"),
    [
        *((day, "2001-02-30") for day in ("2001/02/30", "2001.2.30", "30.02.2001", "2/30/2001", "30-02-2001")),
        *((day, "2001-02-03") for day in ("3 Feb 2001", "February 3rd, 2001", "03-FEB-2001", "2001 Feb 3", "3.2.2001")),
        ("02/02/2001", "2001-02-02"),
        ("1-2-3", "1-2-3"),
        ("2001-02-03 12:30 AM", "2001-02-03T00:30"),
        ("2001/02/03 6:00:15 pm", "2001-02-03T18:00:15"),
        ("2001-02-03_06:00:00.000 UTC", "2001-02-03T06:00:00"),
    ],
)
def test_dates(written, date):
    assert iso_date(written) == date


def test_a_legacy_code_page_may_stand_in_comments_and_quotes(write):
    plain = CLEAN.replace("Glace à l'été", "Ice")
    expected = load_case(write(text=plain)).to_toml()
    assert load_case(write("A box", "Лёд", "cp1251", plain)).to_toml() == expected
    assert load_case(write('"Ice"', "“Ice” # –20 °C", "cp1252", plain)).to_toml() == expected


def test_a_path_may_start_at_a_variable_of_the_environment(write, tmp_path, monkeypatch):
    monkeypatch.setenv("MY_DATA", str(tmp_path / "in"))
    for spelling in ("$MY_DATA/", "${MY_DATA}/"):
        assert load_case(write("in/", spelling)).components["ice"].settings.categories == 3


def test_an_override_wins_over_any_spelling(write):
    assert load_case(write("step", "STEP"), {"run.step": 600}).schedule.step == 600


def test_streams_and_their_variables_in_another_case(toy_case):
    assert load_case(toy_case, {"history.Daily": {}}).history["Daily"].frequency == "daily"
    assert "history daily: So_t" in succeed("check", toy_case, "--set", "history.daily.variables=so_T")


def test_one_message_has_the_faults_of_all_tables(write):
    faults = ("ice.categoris=3", "ocean.depth=-1", "run.calendar=lunar", "report.observations=absent.nc")
    message = refusal("check", write(), *(f"--set={fault}" for fault in faults))
    assert all(part in message for part in ("4 tables", "'categories'", "depth = -1", "'lunar'", "absent.nc"))


def test_an_attribute_that_looks_like_a_number_stays_text():
    case = load_case("global", {"atmosphere.attributes": {"Huss": {"units": "1"}}})
    assert case.components["atmosphere"].settings.attributes == {"Huss": {"units": "1"}}
