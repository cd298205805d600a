import pytest

from ice_component import Parameters, read_namelist
from ice_component.errors import InputError
from ice_component.io import namelist_names


@pytest.fixture
def write(tmp_path):
    def write(text, name="namelist_ice", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def changed(parameters):
    return parameters.model_dump(exclude_defaults=True)


@pytest.mark.parametrize(
    ("group", "text", "expected"),
    [
        ("namicerun", "JPL = 3, nlay_i=4 nlay_s = 1 ln_limdyn = T", {"categories": 3, "ice_layers": 4}),
        ("namicerun", "rn_amax_n = 0.997, rn_amax_s = 0.997", {"max_concentration": 0.997}),
        ("namiceini", "ln_iceini=.true. rn_hti_ini_s=0.5", {"initial_ice": "sst", "initial_thickness": (3, 0.5)}),
        ("namiceini", "rn_smi_ini_n = 5 rn_smi_ini_s = 7", {"initial_salinity": (5, 7)}),
        ("namiceitd", "nn_catbnd = 1", {"category_bounds": "tanh"}),
        ("namicedyn", "nn_icestr = 1 rn_pstar = 2.75d4", {"strength": "rothrock", "strength_scale": 27500}),
        ("namicehdf", "nn_ahi0 = -1 rn_ahi0_ref = 350.", {}),
        ("namicethd", "nn_ice_thcon=0 rn_cdsn=0.2", {"conductivity": "untersteiner", "snow_conductivity": 0.2}),
        ("namicethd", "rn_Cfrazb = 4 rn_betas = ,", {"frazil_basal_sharpness": 4}),
        ("namicesal", "nn_icesal = 1", {"salinity": "constant"}),
        ("namicesal", "nn_icesal = 3", {"salinity": "multiyear_profile"}),
        ("namiceitdme", "nn_partfun = 0 rn_Cs = 0.25", {"participation": "linear", "shear_ridging": 0.25}),
        ("namsbc_alb", "rn_alphd = 0.85", {"albedo_dry_snow": 0.85}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_settings_arrive(write, group, text, expected):
    assert changed(read_namelist(write(f"&{group} ! a comment, with = and /\n{text}\n/\n"))) == expected


def test_every_declared_name_is_read_as_its_default(write):
    """A namelist that spells out the defaults gives the defaults, so no name is dropped or converted by mistake."""
    special = {*namelist_names.CODES, *namelist_names.BY_HEMISPHERE[1:], "rn_ice_age"}
    defaults = {
        key: getattr(Parameters(), name) for key, name in namelist_names.NEMO_NAMES.items() if key not in special
    }
    lines = [f"{key} = {value}" for key, value in defaults.items() if value is not None]
    assert len(lines) > 50
    assert changed(read_namelist(write("\n".join(["&namicerun", *lines, "/"])))) == {}


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (0, set()),
        (1, {"virtual_conduction", "virtual_melt"}),
        (2, {"ridging"}),
        (3, {"virtual_conduction"}),
        (4, {"virtual_melt"}),
    ],
)
def test_the_options_for_one_category(write, code, expected):
    file = write(f"&namicerun jpl = 1 /\n&namicethd nn_monocat = {code} /")
    assert changed(read_namelist(file)).keys() == {"categories", *expected}


def test_later_files_and_then_keywords_win(write):
    ref = write("&namicerun jpl=5 nlay_i=3 rn_amax=0.99 /\n&namiceini rn_hti_ini_n=4 rn_hti_ini_s=2 /", "ref")
    cfg = write("&namicerun jpl=7 nlay_i=4 /\n&namiceini rn_hti_ini_s=1.5 /\n&namicedia\n/", "cfg")
    expected = {"categories": 7, "ice_layers": 6, "max_concentration": 0.99, "initial_thickness": (4, 1.5)}
    assert changed(read_namelist(ref, cfg, ice_layers=6)) == expected


def test_a_keyword_settles_what_is_not_supported(write):
    file = write("&namicerun rn_amax_n = 0.997 rn_amax_s = 0.95 /")
    with pytest.raises(InputError, match=r"rn_amax_n = 0.997 is not supported beside 0.95.*max_concentration"):
        read_namelist(file)
    assert read_namelist(file, max_concentration=0.98).max_concentration == 0.98


def test_the_oceans_namelist(write):
    file = write(
        "&namrun nn_it000 = 1 /\n&namsbc nn_fsbc = 4 nn_ice_embd = 2 nn_limflx = 0 ln_rnf = T /\n&nameos nn_eos = 0 /\n"
        "&namlbc rn_shlat = 2. /\n&nambdy cn_ice_lim = 'frs', 'frs' rn_ice_age = 10., 10. /"
    )
    with pytest.raises(InputError, match="Set open_boundaries"):
        read_namelist(file)
    with pytest.warns(UserWarning) as notices:
        parameters = read_namelist(file, open_boundaries=["west"])
    expected = {"ocean_steps": 4, "embedding": "embedded", "flux_sharing": "mean", "freezing_point": "eos80"}
    assert changed(parameters) == expected | {"coastal_slip": 0, "boundary_age": 864000, "open_boundaries": ("west",)}
    assert "only these are read: nn_fsbc" in str(notices[0].message)
    assert "coastal_slip = 0" in str(notices[1].message)


@pytest.mark.parametrize(
    ("text", "notice", "expected"),
    [
        ("&namicerun cn_icerst_in = 'a/b!c' ln_icectl = T /", "no effect: cn_icerst_in, ln_icectl", {}),
        ("&namicedyn nn_ahi0 = 2 rn_ahi0_ref = 350. /", "rn_ahi0_ref = 350 is read as diffusivity = 0", {}),
        ("&namicethd nn_monocat = 1 /", "no effect with more than one category", {}),
    ],
)
def test_what_differs_from_nemo_is_named(write, text, notice, expected):
    with pytest.warns(UserWarning, match=notice):
        assert changed(read_namelist(write(text))) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("&namicerun\n nlay_s = 2\n/", "line 2: nlay_s = 2 is not supported. There is one layer"),
        ("&namicethd ln_it_qnsice = F /", "ln_it_qnsice = .false. is not supported"),
        ("&namicesal nn_icesal = 4 /", "Choose 1, 2, 3"),
        ("&namicethd nn_monocat = 3 /", "more than one category"),
        ("&namicedyn rn_pstr = 1e4 /", "rn_pstr is not a setting.*'rn_pstar'"),
        ("&namicedyns rn_pstar = 1e4 /", "no group &namicedyns.*'namicedyn'"),
        ("&namicerun /\n&namdyn rn_pstar = 1e4 /", "no group &namdyn"),
        (
            "&namicedyn\n\n rn_cio = -1 /",
            "line 3: rn_cio = -1 cannot be used: ocean_drag must be above 0 and at most 1",
        ),
        ("&namicedyn rn_ecc = 2,5 /", "decimal point"),
        ("&namicerun jpl = .true. /", "whole number"),
        ("&namicerun ln_limdyn = 1 /", r"\.true\. or"),
        ("&nambdy rn_ice_sal = 10., 6. /", "share one value"),
        ("&namicerun jpl = 3\n&namicedyn nn_nevp = 10 /", "no closing /"),
        ("&namicerun\n jpl 3\n nlay_i = 2 /", "jpl has no equals sign"),
        ("&namicedyn\n nn_nevp 3\n rn_ecc = 2 /", "line 2: nn_nevp has no equals sign"),
        ("&namicedyn rn_relast = 1/3\n/", "no fractions"),
        ("&namicedyn /\n rn_ecc = 1\n/", "stands after the /"),
        ("&namicerun jpl = 3 /\n&namicerun jpl = 4 /", "more than once"),
        ("&nampar jpl = 5 /", "SI3"),
        ("&setup_nml dt = 3600 /", "no group that concerns the ice"),
        ("&nambdy rn_ice_sal = 9999999999*6. /", "asks for an array"),
        ("&nambdy rn_ice_sal(9999999999) = 6. /", "asks for an array"),
        ("jpl = 5", "is no namelist"),
    ],
)
def test_refusals_name_the_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        read_namelist(write(text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(write, encoding):
    text = "! Paramètres d'été\r\n&namicerun\r\n\tjpl = 3 ! catégories\r\n/"
    assert read_namelist(write(text, encoding=encoding)).categories == 3


def test_typography(write):
    text = "\ufeff&nameos\xa0nn_eos = –1 /\n\ufeff&nambdy cn_ice_lim = ‘none’ /\n&namicerun ｊｐｌ = 3\x00 /\n\x1a"
    with pytest.warns(UserWarning, match="only these are read: nn_eos, cn_ice_lim"):
        assert changed(read_namelist(write(text))) == {"categories": 3}
