"""An idealised polar year at an atmosphere's lowest level, with the sunlight in four bands."""

import numpy as np

from ice_component import Domain

BANDS = {"Faxa_swvdr": 0.28, "Faxa_swvdf": 0.24, "Faxa_swndr": 0.31, "Faxa_swndf": 0.17}


class Air:
    """Warmest on the 200th day of the year, and 2 K colder for each degree of latitude beyond 72° N."""

    def __init__(self, grid, comm=None):
        self.domain = Domain(grid, comm)
        self.latitude = grid.lat[self.domain.block]

    def init(self, imports, exports, clock):
        for name, values in self.weather(clock).items():
            exports.add(name, self.domain).data[...] = values

    def run(self, imports, exports, clock):
        weather = self.weather(clock)
        for name, field in exports.items():
            field.data[...] = weather[name]

    def finalize(self, imports, exports, clock):
        pass

    def weather(self, clock):
        phase = 2 * np.pi * (clock.time.dayofyr - 200) / 365
        kelvin = 266 + 14 * np.cos(phase) - 2 * (self.latitude - 72)
        sunlight = max(100 + 200 * np.cos(phase + 0.5), 0.0)
        return {name: share * sunlight for name, share in BANDS.items()} | {
            "Sa_z": 50.0,
            "Sa_u": 6 * np.cos(30 * phase),
            "Sa_v": 6 * np.sin(30 * phase),
            "Sa_tbot": kelvin,
            "Sa_ptem": kelvin + 0.49,
            "Sa_dens": 100400 / (287 * kelvin),
            "Sa_shum": 0.003 * np.exp(0.08 * (kelvin - 273.15)),
            "Faxa_lwdn": 0.88 * 5.67e-8 * kelvin**4,
            "Faxa_rain": 1e-5 * (kelvin > 273.15),
            "Faxa_snow": 5e-6 * (kelvin <= 273.15),
        }
