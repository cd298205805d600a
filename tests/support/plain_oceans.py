"""Oceans that export So_ssh but no So_ssh_eq, as most foreign ones do."""

from coupler_adapters.standins import BarotropicOcean
from ice_component import Domain


class WithoutEquivalentSurface(BarotropicOcean):
    def _init(self, imports, exports, clock):
        super()._init(imports, exports, clock)
        del exports["So_ssh_eq"]


class LevelOcean:
    def __init__(self, grid):
        self.domain = Domain(grid)

    def init(self, imports, exports, clock):
        for name, value in {"So_t": 271.3, "So_s": 34.0, "So_ssh": 0.0}.items():
            exports.add(name, self.domain, default=value)

    def run(self, imports, exports, clock):
        pass

    def finalize(self, imports, exports, clock):
        pass
