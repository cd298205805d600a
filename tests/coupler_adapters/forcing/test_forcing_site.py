import netCDF4
import numpy as np
import pytest

from coupler_adapters.standins import DataAtmosphere, DataAtmosphereSettings
from ice_component import Clock, Grid, State
from ice_component.errors import InputError

PLAIN = "time,tas,uas,vas\n2018-01-13 00:00,250.15,1.5,0\n2018-01-13 12:00,256.15,3.5,0\n"


def air_at_three(path, grid=None, **settings):
    """The exports for 03:00, a quarter of the way from the first record to the second."""
    air = DataAtmosphere(grid or Grid.cartesian(1, 1, 1e4, 1e4, 84), DataAtmosphereSettings(file=path, **settings))
    exports = State()
    air.init(State(), exports, Clock("2018-01-13T02:00", 7200))
    return air, exports


def from_text(folder, text, encoding="utf-8", **settings):
    (folder / "site.csv").write_bytes(text.encode(encoding))
    return air_at_three(folder / "site.csv", **settings)[1]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8"),
        (PLAIN.replace(",", "\t").replace("\n", "\r\n"), "utf-16"),
        ("Station Nord\n\n" + PLAIN.replace("\n", ",,\n") + ",,,,,\n# end\n", "utf-8-sig"),
        ("Date;Air temperature (°C);UAS (M/S);vas\n13.01.2018 00:00;-23;1,5;0\n13.01.2018 12:00;-17;3,5;0", "cp1252"),
        ("date,time,tas,uas,vas\n,UTC,C,km/h,\n1/13/2018,12:00 AM,-23,5.4,0\n1/13/2018,12:00 PM,-17,12.6,0", "utf-8"),
        ("time,flag,tas,uas,vas\n2018-01-13T01:00+01:00,ok,250.15,1.5,0\n2018-01-13T12:00Z,?,256.15,3.5,0", "utf-8"),
        ("Year Month Day Hour T2M U10 V10\n2018 1 13 12 256.15 3.5 0\n2018  1 13  0 250.15 1.5 0\n", "utf-8"),
        (",tas,uas,vas\n2018-01-13 00:00,-23 °C,1.5 m/s,0\n2018-01-13 12:00,17-,3.5 m/s,0\nMean,-20,2.5,0", "utf-8"),
        (
            "Time (UTC+2),Temperature [°C],Wind speed,Wind dir\n"
            "2018-01-13 02:00,-23,1.5,270\n2018-01-13 14:00,-17,3.5,270",
            "utf-8",
        ),
        (
            "TOA5,Nord\nTIMESTAMP,AirTemp,u,v\nTS,Deg C,m/s,m/s\n,Avg,Avg,Avg\n43113,-23,1.5,0\n43113.5,-17,3.5,0",
            "utf-8",
        ),
        ("time [hours since 2018-01-13],tas,uas,vas\n0,250.15,1.5,0\n12,256.15,3.5,0\n12,256.15,3.5,0", "utf-8"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    exports = from_text(tmp_path, text, encoding)
    np.testing.assert_allclose([exports["Sa_tbot"].data.item(), exports["Sa_u"].data.item()], [251.65, 2.0])


def test_a_case_names_a_column(tmp_path):
    exports = from_text(tmp_path, PLAIN.replace("tas", "T2m"), air_temperature="T2m")
    assert exports["Sa_tbot"].data.item() == pytest.approx(251.65)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("250.15", "", "tas has a gap on 2018-01-13 00:00"),
        ("250.15", "-23", "tas is -23 on 2018-01-13 00:00:00, outside"),
        ("250.15", "cold", "line 2: tas is 'cold'"),
        ("250.15", '"250,15"', "a point in line 3 and a comma in line 2"),
        ("250.15", "250,15", "line 2: the row has 5 cells"),
        ("2018-01-13", "01/02/2018", "the day or the month may be first"),
        ("2018-01-13 12:00", "noon", "line 3: cannot read 'noon' as a date"),
        ("12:00", "00:00", "time must increase"),
        ("2018", "2017", "but 2018-01-13 03:00:00 is needed"),
        ("tas", "tas [m]", "do not convert to K"),
        ("vas", "uas", "needs northward_wind"),
        ("time,tas,uas,vas\n", "", "has no header"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, PLAIN.replace(old, new))


@pytest.mark.parametrize(
    ("text", "message", "settings"),
    [
        (PLAIN.replace("2018-01-13", "13/01/18"), "date_format", {"date_format": "%d/%m/%y %H:%M"}),
        (
            "time;tas;uas;vas\n2018-01-13 00:00;250,150;1;0\n2018-01-13 12:00;256,150;3;0",
            "decimal_mark",
            {"decimal_mark": ","},
        ),
        (
            PLAIN.replace("250.15", "-23").replace("256.15", "-17"),
            "attributes.tas.units",
            {"attributes": {"tas": {"units": "C"}}},
        ),
        (PLAIN + "2018-01-13 06:00,-999,2.5,0", "line 4: tas has a gap.*longest_gap", {"longest_gap": 43200}),
    ],
)
def test_the_setting_that_a_refusal_names_settles_it(tmp_path, text, message, settings):
    with pytest.raises(InputError, match=message):
        from_text(tmp_path, text)
    assert from_text(tmp_path, text, **settings)["Sa_tbot"].data.item() == pytest.approx(251.65)


def test_a_weather_stations_quantities(tmp_path):
    heading = "Date,Air temp (°C),RH (%),Pressure (Pa),Wind speed (knots),Wind direction (°),Precipitation (mm)\n"
    rows = [f'2018-01-13 {hour}:00,0.0,50,"100,000",10,{way},3.6\n' for hour, way in ((0, 350), (6, 10), (12, 10))]
    values = {name: field.data.item() for name, field in from_text(tmp_path, heading + "".join(rows)).items()}
    assert (values["Sa_u"], values["Sa_v"]) == pytest.approx((0, -5.066), abs=1e-3)  # from the north
    assert values["Sa_shum"] == pytest.approx(0.5 * 0.00381, rel=2e-3)  # 611.2 Pa saturate at 0 °C
    assert values["Faxa_snow"] + values["Faxa_rain"] == pytest.approx(3.6 / 21600)


@pytest.mark.parametrize("place", [(), ("lat", "lon")])
def test_a_netcdf_series_reaches_every_cell(tmp_path, place):
    with netCDF4.Dataset(tmp_path / "site.nc", "w") as file:
        for name, size in {"time": 2, "lat": 1, "lon": 1}.items():
            file.createDimension(name, size)
        series = {"tas": ("degC", [-23, -17]), "uas": ("m/s", [1.5, 3.5])}
        file.createVariable("vas", "f8").units = "m/s"  # a constant
        file["vas"][...] = 0
        for name, (units, values) in series.items():
            file.createVariable(name, "f8", ("time", *place)).units = units
            file[name][:] = values
        file.createVariable("time", "f8", ("time",)).units = "hours since 2018-01-13"
        file["time"][:] = [0, 12]
        for name, value in {"lat": 84, "lon": 0}.items():
            file.createVariable(name, "f8", (name,) if place else ())[...] = value
    air, exports = air_at_three(tmp_path / "site.nc", Grid.cartesian(3, 2, 1e4, 1e4, 75))
    np.testing.assert_allclose(exports["Sa_tbot"].data, np.full((2, 3), 251.65))
    assert "The grid lies 1001 km from there" in " ".join(air.describe())
