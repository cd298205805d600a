"""Observed ice concentration, for the ice edge on the maps and the extent beside the model's."""

from functools import partial

import numpy as np

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.forcing.timeline import Series
from coupler_adapters.harness.case.paths import locate
from coupler_adapters.harness.report.history import Mesh
from coupler_adapters.harness.report.run import SIGNS, Run
from ice_component.compute.arrays import Floats, Integers
from ice_component.errors import InputError
from ice_component.grid.sphere import unit_vectors

EDGE = 0.15  # the concentration that bounds the extent
# Mean extent in 1e6 km² by month, 1979–2008, from the daily Sea Ice Index, version 3, of the NSIDC.
NSIDC = {"north": {3: 15.5, 9: 6.6}, "south": {9: 18.5, 2: 3.1}}


def concentration_in(file: ForcingFile) -> str:
    name = file.find("siconc", "sea_ice_area_fraction")
    if name is None or file.record_shape(name) != file.grid.shape:
        raise InputError(f"{file.path} has no siconc or sea_ice_area_fraction shaped (time, y, x).")
    return name


class Observations:
    """The file that the case names, which must cover the run's last year. `extent` is in 1e6 km², at `days`."""

    def __init__(self, run: Run, mesh: Mesh) -> None:
        self._run = run
        self.days = np.linspace(run.since, run.days, 147)
        with ForcingFile(locate(run.summary["observations"], run.folder)) as file:
            name = concentration_in(file)
            self.grid, self._path, self._name, self._timeline = file.grid, file.path, name, file.timeline(name)
            self.credit = file.attribute("source") or file.path.name
            self.extent = dict(zip(SIGNS, self._extents(file, mesh), strict=True))

    def concentration(self, day: float) -> Floats:
        with ForcingFile(self._path) as file:
            series = Series(self._timeline, partial(file.read, self._name, "1"))
            return series.blend(self._timeline.shares_at(self._run.date(day)))

    def _extents(self, file: ForcingFile, mesh: Mesh) -> Floats:
        """The globe is counted on the observations' own cells; a region on the model's, so that the two compare."""
        if mesh.is_global:
            wet = file.find("sftof", "sea_area_fraction")
            areas = (self.grid.area * self.grid.counted * (file.read(wet, "1") if wet else 1.0)).ravel()
            cells, north = np.arange(areas.size), self.grid.lat.ravel() >= 0
        else:
            cells, areas, north = self._nearest(file, mesh), mesh.area[mesh.sea], mesh.lat[mesh.sea] >= 0

        def of_record(record: int) -> Floats:
            icy = file.read(self._name, "1", record).ravel()[cells] > EDGE
            return np.array([np.nansum(areas[icy & side]) for side in (north, ~north)]) / 1e12

        series = Series(self._timeline, of_record)
        return np.transpose([series.blend(self._timeline.shares_at(self._run.date(day))) for day in self.days])

    def _nearest(self, file: ForcingFile, mesh: Mesh) -> Integers:
        from scipy.spatial import KDTree

        known = np.flatnonzero(file.grid_of(self._name).mask)
        tree = KDTree(unit_vectors(self.grid.lon.flat[known], self.grid.lat.flat[known]))
        return known[tree.query(unit_vectors(mesh.lon[mesh.sea], mesh.lat[mesh.sea]))[1]]
