"""For how long the coupler holds a partner's fields, which may be for several runs of the ice."""

import numpy as np

from ice_component.compute.arrays import Array, Floats
from ice_component.constants import DAY
from ice_component.coupling.state import Field
from ice_component.grid.domain import Domain

_LONGEST_HOLD = DAY  # values that stay for longer are prescribed, not held
_ROUND_OFF = 1e-6  # s
# In seconds: the present period, what is left of it, the time since the values changed, and their last hold.
# Then whether they have changed within the period.
_LENGTH, _LEFT, _UNCHANGED, _LAST_HOLD, _HAS_CHANGED = range(5)


class Hold:
    """Divides the run into the periods between two deliveries of a field.

    Unless the field says how long it is held, it is taken to be held for as long as it was the last time.
    """

    def __init__(self, name: str, domain: Domain, levels: int) -> None:
        self.name, self._domain = name, domain
        self._times = np.zeros(5)
        self._last_values = np.zeros((levels, *domain.shape))
        self.is_fresh = True  # whether the period that has just begun has new values

    @property
    def length(self) -> float:
        """s, of the present period; 0 before the first."""
        return float(self._times[_LENGTH])

    def begins_period(self, field: Field, values: Floats, interval: float, at_least: float = 0.0) -> bool:
        """Count in the next run. A period lasts `at_least` some seconds, whatever arrives. All ranks call this."""
        times, hold = self._times, field.hold
        if hold is None:
            self._watch(values.reshape(self._last_values.shape), interval)
            hold = max(times[_LAST_HOLD], field.period[1] - field.period[0] if field.period else 0.0)
        begins = times[_LEFT] < _ROUND_OFF or (times[_HAS_CHANGED] and not at_least)
        if begins:
            self.is_fresh = field.hold is not None or bool(times[_HAS_CHANGED])
            times[_LENGTH] = times[_LEFT] = max(hold, at_least, interval)
            times[_HAS_CHANGED] = False
        times[_LEFT] -= interval
        return bool(begins)

    def _watch(self, values: Floats, interval: float) -> None:
        times, domain = self._times, self._domain
        if domain.ranks.max(bool(((values != self._last_values) & domain.sea).any())):
            np.copyto(self._last_values, values, where=domain.sea)
            times[_LAST_HOLD] = times[_UNCHANGED] if times[_UNCHANGED] <= _LONGEST_HOLD else 0.0
            times[_UNCHANGED], times[_HAS_CHANGED] = 0.0, True
        elif times[_UNCHANGED] > times[_LAST_HOLD] - _ROUND_OFF:
            times[_LAST_HOLD] = 0.0
        times[_UNCHANGED] += interval

    def arrays(self) -> dict[str, Array]:
        """The part of a restart."""
        return {f"{self.name}_hold": self._times, f"{self.name}_last": self._last_values}
