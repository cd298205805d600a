import numpy as np

from ice_component.coupling.phases import Component
from ice_component.coupling.variable import Variable
from ice_component.grid.domain import Domain

GROWTH, MELT = 2e-5, -5e-6  # kg m-2 s-1, on every cell


class PaintedIce(Component):
    """Ice whose every field is known: 2 m thick, drifting east, poleward of an edge that follows the seasons.

    The edge is nearest to the equator in mid-March in the north, and in mid-September in the south.
    """

    def __init__(self, grid, edge=68.0, swing=8.0):
        super().__init__(Domain(grid))
        self.edge, self.swing, self.seconds = edge, swing, 0.0

    @property
    def variables(self):
        states = [Variable(name, "1", name) for name in ("siconc", "sivol", "siu", "siv")]
        rates = [Variable(name, "kg m-2 s-1", name, sampling="rate") for name in ("sidmassgrowthbot", "sidmassmelttop")]
        return {variable.name: variable for variable in states + rates}

    def diagnose(self, name):
        grid = self.domain.grid
        season = np.sign(grid.lat) * np.cos(2 * np.pi * (self.seconds / 86400 - 74.5) / 365)
        icy = np.abs(grid.lat) > self.edge - self.swing * season
        value = {
            "siconc": 100.0 * icy,
            "sivol": 2.0 * icy,
            "siu": 0.1 * np.cos(grid.angle),
            "siv": -0.1 * np.sin(grid.angle) * (1 if grid.right_handed else -1),
            "sidmassgrowthbot": GROWTH * self.seconds,
            "sidmassmelttop": MELT * self.seconds,
        }[name]
        return value * np.ones(grid.shape)

    def _init(self, imports, exports, clock):
        pass

    def _run(self, imports, exports, clock):
        self.seconds = clock.elapsed + clock.step
