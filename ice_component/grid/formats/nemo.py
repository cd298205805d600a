"""NEMO's mesh_mask, domain_cfg, mesh_hgr and coordinates files."""

from pathlib import Path

import netCDF4
import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.constants import EARTH_ROTATION
from ice_component.errors import InputError
from ice_component.grid.formats.cells import Cells, Pair, Seams, degrees, named, plane, same_shape, storage_of
from ice_component.grid.formats.points import corners_from_one, without_blanks


def read(dataset: netCDF4.Dataset, path: Path) -> Cells | None:
    lon, lat = named(dataset, "glamt"), named(dataset, "gphit")
    if lon is None or lat is None:
        return None
    _require_whole(dataset)
    corner, size = ([named(dataset, name) for name in pair] for pair in (("glamf", "gphif"), ("e1t", "e2t")))
    same_shape(*(variable for variable in (lon, lat, *corner, *size) if variable is not None))
    sizes = None if None in size else (plane(size[0]), plane(size[1]))
    x, seams = plane(lon), _seams(dataset)
    storage = storage_of(lon)
    masks = path.name.replace("mesh_hgr", "mask"), path.name.replace("coordinates", "bathy_meter")
    if sizes is not None and _counts_lengths(x, plane(lat), sizes):
        latitude = _latitude_of_plane(dataset, sizes)
        note = f"glamt and gphit are lengths: this is a plane, at the {latitude:.2f}° of its mean Coriolis parameter."
        position = np.zeros(x.shape), np.full(x.shape, latitude)
        return Cells("NEMO", storage, *position, None, sizes, seams, is_plane=True, mask_files=masks, notes=(note,))
    centres, corners = without_blanks(degrees(lon), degrees(lat)), None
    if None not in corner:
        corners = corners_from_one(without_blanks(*map(degrees, corner)), centres)
    return Cells("NEMO", storage, *centres, corners, sizes, seams, mask_files=masks)


def _require_whole(dataset: netCDF4.Dataset) -> None:
    whole, own = (np.ravel(getattr(dataset, f"DOMAIN_size_{extent}", 0)) for extent in ("global", "local"))
    if (parts := getattr(dataset, "DOMAIN_number_total", 1)) != 1 and not np.array_equal(whole, own):
        raise InputError(f"it is one of {parts} parts of a grid (DOMAIN_number_total). Join them with rebuild_nemo.")


def _seams(dataset: netCDF4.Dataset) -> Seams | None:
    """From version 4.2 on files have attributes and no halo. Those of 4.0 have jperio, and those of 3.6 nothing.

    A grid with a fold shows its edges by its positions, and a region cut from one still declares them.
    """
    if hasattr(dataset, "Iperio"):
        seams = Seams(int(dataset.Iperio) == 1, int(getattr(dataset, "Jperio", 0)) == 1, halo=0)
        return None if int(getattr(dataset, "NFold", 0)) == 1 else seams
    variable = named(dataset, "jperio")
    values = getattr(dataset, "jperio", ()) if variable is None else np.ma.filled(variable[...], 0)
    jperio = next(iter(np.ravel(values)), None)
    return Seams(jperio in (1, 7), jperio in (2, 7), halo=1) if jperio in (0, 1, 2, 7) else None


def _counts_lengths(x: Floats, y: Floats, sizes: Pair) -> bool:
    """Idealised set-ups put kilometres or metres in glamt and gphit."""
    if min(x.shape) < 2:
        return False
    steps = np.median(np.abs(np.diff(x, axis=1))), np.median(np.abs(np.diff(y, axis=0)))
    return any(np.allclose(np.multiply(steps, unit), np.median(sizes, axis=(1, 2)), rtol=0.02) for unit in (1, 1000))


def _latitude_of_plane(dataset: netCDF4.Dataset, sizes: Pair) -> float:
    if any(np.ptp(size) > 1e-6 * size.max() for size in sizes):
        raise InputError("glamt and gphit are lengths, and e1t or e2t varies. A plane must have equal cells.")
    coriolis = named(dataset, "ff_t", "ff_f", "ff")
    if coriolis is None or not abs(sine := plane(coriolis).mean() / (2 * EARTH_ROTATION)) < 1.01:
        raise InputError(
            "glamt and gphit are lengths, and no ff_t gives a latitude. "
            'Describe the plane with grid = { type = "cartesian", ... }.'
        )
    return round(float(np.degrees(np.arcsin(np.clip(sine, -1, 1)))), 6)
