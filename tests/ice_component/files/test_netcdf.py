import os

import netCDF4
import numpy as np
import pytest

from ice_component.errors import InputError
from ice_component.files.netcdf import open_dataset


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize(("records", "kinds"), [(3, ["i2", "f8"]), (None, ["i1", "i2", "f4"]), (None, ["i2"])])
def test_a_file_is_whole_only_with_its_last_value(tmp_path, file_format, records, kinds):
    path = tmp_path / "f.nc"
    with netCDF4.Dataset(path, "w", format=file_format) as dataset:
        dataset.setncatts({"title": "seven", "numbers": np.int16([1, 2, 3]), "long": "x" * 501})
        dataset.createDimension("time", records)
        dataset.createDimension("x", 3)
        dataset.createVariable("scalar", "f8")[...] = 1
        for kind in kinds:
            dataset.createVariable(kind, kind, ("time", "x")).units = "m"
            dataset[kind][:3] = np.full((3, 3), 77)
    last = np.array(77, f">{kinds[-1]}").tobytes()
    end = path.stat().st_size if file_format == "NETCDF4" else path.read_bytes().rindex(last) + len(last)
    os.truncate(path, end)
    open_dataset(path).close()
    for size in (end - 1, 300):
        os.truncate(path, size)
        with pytest.raises(InputError, match="cut short"):
            open_dataset(path)
