"""The ice's account of the ocean's top layer, by which it spends that heat only once.

The SST is held for a period, over which the ice spreads its spending evenly. If the SST lags, it does not yet show
the heat that the ice sent in the period before, so the ice remembers that.
"""

from collections.abc import Mapping

import numpy as np

from ice_component.columns.batch import Totals
from ice_component.compute.arrays import Array, Floats
from ice_component.constants import ZERO_CELSIUS
from ice_component.contents import terms as entry
from ice_component.coupling.state import State
from ice_component.diagnostics.surface import divided
from ice_component.grid.domain import Domain
from ice_component.interface.holding import Hold
from ice_component.parameters import Parameters
from ice_component.surface.forcing import TopLayer
from ice_component.surface.inputs import sea_surface


class HeldSea:
    """Arrays are (ocean column, y, x), and heat is in J per m² of its column."""

    def __init__(self, domain: Domain, parameters: Parameters) -> None:
        self._domain, self._p = domain, parameters
        columns = parameters.categories + 1 if parameters.ocean_exchange == "column" else 1
        self._hold = Hold(sea_surface(parameters)[0], domain, columns)
        self._temperature = np.zeros((columns, *domain.shape))  # K, as the period began
        # Sent under the present SST, under the one before, and of these what the period's SST may not show.
        self._heat = np.zeros((3, columns, *domain.shape))
        self._lag: float | None = None

    def begin_interval(self, fields: State, imports: Mapping[str, Floats], seconds: float) -> TopLayer:
        """All ranks call this."""
        hold, (sent, earlier, unseen) = self._hold, self._heat
        field, temperature = fields[hold.name], imports[hold.name]
        self._lag = field.lag if self._p.ocean_lag is None else self._p.ocean_lag
        if hold.begins_period(field, temperature, seconds, at_least=self._lag or 0.0):
            np.copyto(self._temperature, temperature, where=self._domain.sea)
            if self._lag != 0:
                self._carry_over(sent, earlier, unseen)
        cells = self._domain.sea.size
        heat = unseen if self._lag != 0 else np.zeros(self._domain.shape)
        return TopLayer(self._temperature.reshape(-1, cells), heat.reshape(-1, cells), hold.length)

    def _carry_over(self, sent: Floats, earlier: Floats, unseen: Floats) -> None:
        if self._hold.is_fresh:
            earlier[:], sent[:] = sent, 0.0
        unseen[:] = earlier + sent
        # If nobody knows the lag, only supercooling is in doubt. To wait a period before undoing it does no harm.
        if self._lag is None:
            np.maximum(unseen, 0.0, out=unseen)

    def end_interval(self, totals: Totals, imports: Mapping[str, Floats], seconds: float) -> None:
        """Enter what the interval's exchanges do to the top layer's heat above freezing."""
        if self._lag == 0:
            return
        shape, by_column = self._temperature.shape, self._p.ocean_exchange == "column"
        amounts = (totals.columns if by_column else totals.ocean).reshape(-1, *shape)
        absorbed = np.where(self._domain.sea, imports.get("So_swfrac", 0.0), 0.0)
        heat = amounts[entry.HEAT] + absorbed * amounts[entry.SUNLIGHT]
        heat -= self._p.water_heat_capacity * (self._temperature - ZERO_CELSIUS) * amounts[entry.WATER]
        self._heat[0] += divided(heat * seconds, amounts[entry.COLUMN_AREA]) if by_column else heat

    def arrays(self) -> dict[str, Array]:
        """The part of a restart."""
        name = self._hold.name
        return self._hold.arrays() | {f"{name}_of_period": self._temperature, f"{name}_sent_heat": self._heat}
