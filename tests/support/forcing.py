import netCDF4
import numpy as np

from coupler_adapters.harness.case.paths import DATA_FOLDER

PACKAGED_AIR = DATA_FOLDER / "atmosphere.nc"
MID_MONTHS = [15.5, 45, 74.5, 105, 135.5, 166, 196.5, 227.5, 258, 288.5, 319, 349.5]
CALM = {"eastward_wind": 0.0, "northward_wind": 0.0}


def write_forcing(path, days, variables, *, year=2001, calendar="noleap", shape=(6, 8), **time_attributes):
    """A global file. `variables` maps names to (values, attributes); one value a record fills the record."""
    with netCDF4.Dataset(path, "w") as dataset:
        axes = {
            "time": (days, {"units": f"days since {year}-01-01", "calendar": calendar, **time_attributes}),
            "lat": ((np.arange(shape[0]) + 0.5) * 180 / shape[0] - 90, {"units": "degrees_north"}),
            "lon": ((np.arange(shape[1]) + 0.5) * 360 / shape[1], {"units": "degrees_east"}),
        }
        for name, (values, attributes) in (axes | variables).items():
            values = np.asarray(values, float)
            if name in axes:
                dataset.createDimension(name, values.size)
            elif values.ndim == 1:
                values = values[:, None, None] * np.ones(shape)
            variable = dataset.createVariable(name, "f8", [name] if name in axes else list(axes), fill_value=1e20)
            variable.setncatts(attributes)
            variable[:] = np.ma.masked_invalid(values)
    return path
