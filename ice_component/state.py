"""The prognostic state of the ice on one rank."""

import numpy as np

from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.compute.jit import kernel
from ice_component.contents.table import AREA, ICE_ENERGY, NO_SURFACE, SNOW, VOLUME
from ice_component.grid.halo import WIDTH, Halo, aligned_zeros
from ice_component.parameters import Parameters

MOMENTS = 6  # a field's cell mean, then Prather's moments: x, xx, y, yy and xy
SUMMED = AREA, VOLUME, SNOW


class IceState:
    """`ice` is (category, quantity, y, x), indexed by the names in `contents`, without halo."""

    def __init__(self, halo: Halo, parameters: Parameters) -> None:
        categories, quantities = parameters.categories, ICE_ENERGY + parameters.ice_layers
        rows, columns = halo.shape
        # Everything that is carried with the ice, open water last. Rows are outermost in memory because
        # transport and the column physics both want all fields of a few cells at once.
        self.carried = aligned_zeros(rows, categories * quantities + 1, MOMENTS, columns)
        self._fields = np.moveaxis(self.carried, 0, 2)[halo.interior]  # (field, moment, y, x)
        self.ice = self._fields[:-1, 0].reshape(categories, quantities, *halo.domain.shape)
        self.surface_temperature = np.full((categories, *halo.domain.shape), NO_SURFACE)  # °C
        self.steps = np.zeros(1, np.int64)  # their parity sets the order of the transport's sweeps

        self.sums = np.zeros((3, *halo.domain.shape))
        self.concentration, self.volume, self.snow_volume = self.sums

    def add_up(self) -> None:
        """Bring the sums over the categories up to date, after anything but a step has changed the ice."""
        _add_up(self.sums, self.carried, self.ice.shape[1])

    def flatten(self, j: Integers, i: Integers, open_water: Floats) -> None:
        """After the ice of some cells has been replaced: drop its moments, and set its open water."""
        self._fields[:, 1:, j, i] = 0.0
        self._fields[-1, 0, j, i] = open_water

    def arrays(self) -> dict[str, Array]:
        """The state's part of a restart. Open water itself follows from the ice, but its moments do not."""
        return {
            "contents": self.ice,
            "moments": self._fields[:, 1:],
            "surface_temperature": self.surface_temperature,
            "steps": self.steps,
        }


@kernel
def _add_up(sums: Floats, carried: Floats, quantities: int) -> None:
    for j in range(sums.shape[1]):
        for n, quantity in enumerate(SUMMED):
            total = sums[n, j]
            total[:] = 0.0
            for field in range(quantity, carried.shape[1] - 1, quantities):
                row = carried[j + WIDTH, field, 0, WIDTH:]
                for i in range(len(total)):
                    total[i] += row[i]
