"""The prognostic state of the ice on one rank."""

from collections.abc import Collection, Mapping

import numpy as np

from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.compute.jit import kernel
from ice_component.contents.layout import Layout
from ice_component.contents.rules import (
    rules_for,
)
from ice_component.contents.table import AREA, NO_SURFACE, SNOW, VOLUME
from ice_component.grid.halo import WIDTH, Halo, aligned_zeros
from ice_component.parameters import Parameters

MOMENTS = 6  # a field's cell mean, then Prather's moments: x, xx, y, yy and xy
SUMMED = AREA, VOLUME, SNOW


class IceState:
    """`ice` is (category, quantity, y, x), with the rows of `layout`, without halo."""

    def __init__(self, halo: Halo, parameters: Parameters) -> None:
        self.layout = Layout(parameters)
        self.rules = rules_for(self.layout, parameters)
        categories, quantities = parameters.categories, self.layout.size
        rows, columns = halo.shape
        # Everything that is carried with the ice, open water last. Rows are outermost in memory because
        # transport and the column physics both want all fields of a few cells at once.
        self.carried = aligned_zeros(rows, categories * quantities + 1, MOMENTS, columns)
        self._fields = np.moveaxis(self.carried, 0, 2)[halo.interior]  # (field, moment, y, x)
        self._by_category = self._fields[:-1].reshape(categories, quantities, MOMENTS, *halo.domain.shape)
        self.ice = self._by_category[:, :, 0]
        self._fixed_moments: Floats | None = None  # a copy for a restart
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

    def fill(self, name: str, value: Floats | float) -> None:
        """Give a content a value per unit of its carrier. Within each cell it then lies as the carrier does."""
        for moment in range(MOMENTS):
            self.layout.fill(self._by_category[:, :, moment], name, value)

    def arrays(self) -> dict[str, Array]:
        """The state's part of every restart. Open water itself follows from the ice, but its moments do not."""
        moments = self._fields[:, 1:]
        if self.layout.optional:  # no view can leave out their rows
            moments = self._fixed_moments = moments[self._fixed_fields()]
        return {
            "contents": self.ice[:, : self.layout.fixed_size],
            "moments": moments,
            "surface_temperature": self.surface_temperature,
            "steps": self.steps,
        }

    def optional_arrays(self) -> dict[str, Array]:
        """The other contents, as (category, layer, y, x), and their moments, as (category, layer, moment, y, x)."""
        arrays: dict[str, Array] = {}
        for content in self.layout.optional:
            own = self._by_category[:, self.layout.rows[content.name]]
            arrays |= {f"contents.{content.name}": own[:, :, 0], f"moments.{content.name}": own[:, :, 1:]}
        return arrays

    def resume(self, lacking: Collection[str], first_values: Mapping[str, Floats]) -> None:
        """After a restart has filled all arrays but those `lacking`. Such a content takes its first value, or 0."""
        if self._fixed_moments is not None:
            self._fields[self._fixed_fields(), 1:], self._fixed_moments = self._fixed_moments, None
        for content in self.layout.optional:
            if f"contents.{content.name}" in lacking:
                self.fill(content.name, first_values.get(content.name, 0.0))
        self.add_up()

    def _fixed_fields(self) -> Integers:
        """With the open water, which counts as the first row of one more category."""
        return np.flatnonzero(np.arange(len(self._fields)) % self.layout.size < self.layout.fixed_size)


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
