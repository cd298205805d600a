"""Daily extent, area and volume of the ice in each hemisphere."""

from typing import Any

import numpy as np

from coupler_adapters.harness.case.frequency import Frequency
from coupler_adapters.harness.history.streams import Readings
from coupler_adapters.harness.members.member import Member
from ice_component.constants import DAY
from ice_component.coupling.clock import Clock
from ice_component.diagnostics.hemispheres import HEMISPHERES, MEASURES, Hemispheres
from ice_component.io.restart import RestartFile, Section

_TOTALS = tuple(f"{hemisphere}_{measure}" for hemisphere in HEMISPHERES for measure in MEASURES)
_DAILY = Frequency("1d")


class Series:
    """The same on any ranks. Empty for an ice model without siconc and sivol."""

    def __init__(self, ice: Member) -> None:
        self._ice = ice
        self._is_here = ice.is_here and {"siconc", "sivol"} <= ice.profile.variables.keys()
        self._samples: dict[str, list[float]] = {name: [] for name in ("days", *_TOTALS)}
        if self._is_here:
            self._readings, self._hemispheres = Readings(ice), Hemispheres(ice.domain)

    def after_step(self, since: float, clock: Clock) -> None:
        if _DAILY.has_passed(since, clock):
            self.sample(clock)

    def sample(self, clock: Clock) -> None:
        if not self._is_here:
            return
        sample = self._readings.sampler()
        (cells, percent), (_, volume) = sample("siconc"), sample("sivol")
        icy = self._readings.domain.sea.take(cells) & (percent > 0)
        totals = self._hemispheres.totals(cells[icy], percent[icy] / 100, volume[icy])
        for samples, value in zip(self._samples.values(), (clock.elapsed / DAY, *totals.tolist()), strict=True):
            samples.append(value)

    def table(self) -> dict[str, Any]:
        """Days since the start, areas in 1e6 km² and volumes in 1e3 km³. All ranks call this."""
        samples = self._ice.share(self._samples)
        totals = {side: {measure: samples[f"{side}_{measure}"] for measure in MEASURES} for side in HEMISPHERES}
        return {"days": samples["days"], **totals}

    def restart_sections(self) -> dict[str, Section]:
        arrays = {name: np.array(values) for name, values in self._samples.items()}
        return {"series": Section(arrays)} if self._is_here else {}

    def restore(self, file: RestartFile) -> None:
        if "series" in file:
            self._samples = {name: file.values(f"series/{name}").tolist() for name in self._samples}
