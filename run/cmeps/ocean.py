"""A mixed layer that owns the open water and sends Fioo_q. With no mediator between, it merges the fluxes itself."""

import numpy as np

from ice_component import Domain

HEAT_CAPACITY, FUSION_HEAT, ZERO_CELSIUS, ALBEDO = 3992.0, 3.34e5, 273.15, 0.066
SUNLIGHT = ("Faxa_swvdr", "Faxa_swvdf", "Faxa_swndr", "Faxa_swndf")
FROM_AIR = (*SUNLIGHT, "Faxa_lwdn", "Faxa_rain", "Faxa_snow", "Sa_ptem")
FROM_ICE = ("Si_ifrac", "Fioi_melth", "Fioi_swpen", "Fioi_meltw", "Fioi_salt")


class Ocean:
    """Its contents are per area, and heat counts from liquid water at 0 °C."""

    def __init__(self, grid, depth=20.0, comm=None):
        self.domain = Domain(grid, comm)
        self.mass = np.full(self.domain.shape, 1026.0 * depth)
        self.salt = 0.034 * self.mass
        self.heat = -HEAT_CAPACITY * self.mass
        self.shown = np.zeros(self.domain.shape)  # the ice fraction before the interval
        self.given_back = np.zeros(self.domain.shape)  # W m-2 from the open water to the air, in the last interval

    def init(self, imports, exports, clock):
        for name in FROM_AIR + FROM_ICE:
            imports.add(name, self.domain)
        for name, first in {"So_t": ZERO_CELSIUS - 1, "So_s": 34.0, "Fioo_q": 0.0}.items():
            exports.add(name, self.domain, default=first)

    def data_init(self, imports, exports, clock):
        self.shown[...] = imports["Si_ifrac"].data

    def run(self, imports, exports, clock):
        given = {name: field.data for name, field in imports.items()}
        # The air's fluxes were shared by the fraction shown before. The ice's come with the new one.
        water, ice = 1 - self.shown, given["Si_ifrac"]
        sunlight, kelvin = sum(given[band] for band in SUNLIGHT), self.temperature()
        self.given_back = water * (ALBEDO * sunlight + 5.67e-8 * kelvin**4 + 10 * (kelvin - given["Sa_ptem"]))
        from_air = water * (sunlight + given["Faxa_lwdn"] - FUSION_HEAT * given["Faxa_snow"]) - self.given_back
        self.heat += clock.step * (from_air + ice * (given["Fioi_melth"] + given["Fioi_swpen"]))
        self.mass += clock.step * (water * (given["Faxa_rain"] + given["Faxa_snow"]) + ice * given["Fioi_meltw"])
        self.salt += clock.step * ice * given["Fioi_salt"]
        self.shown[...] = ice

        salinity = 1000 * self.salt / self.mass
        below_freezing = -0.054 * salinity * HEAT_CAPACITY * self.mass - self.heat  # J m-2
        self.heat += np.maximum(below_freezing, 0.0)  # from frazil, which the ice is now told to make
        latest = {"So_t": self.temperature(), "So_s": salinity, "Fioo_q": below_freezing / clock.step}
        for name, field in exports.items():
            field.data[...] = latest[name]

    def finalize(self, imports, exports, clock):
        pass

    def restart_arrays(self):
        return {"mass": self.mass, "salt": self.salt, "heat": self.heat, "shown": self.shown}

    def temperature(self):
        return ZERO_CELSIUS + self.heat / (HEAT_CAPACITY * self.mass)
