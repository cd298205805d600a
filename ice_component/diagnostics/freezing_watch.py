"""A warning for an ocean that freezes at another temperature than the ice does, as far as its SST shows that."""

import warnings
from typing import cast

import numpy as np

from ice_component.compute.arrays import Floats, Mask
from ice_component.constants import DAY, ZERO_CELSIUS
from ice_component.grid.domain import Domain
from ice_component.parameters import Compiled
from ice_component.thermodynamics.seawater import freezing_point, freezing_point_eos80, freezing_point_teos10

_SAME = 2e-5  # K, which allows for single precision
_DIFFERENT = 2e-3  # K
_NEAR = 0.15  # K from freezing
_CONSTANT = -1.8  # °C, where many oceans and SST analyses stop
_SUPERCOOLED = "stays below the ice's freezing point, though the ice has sent the heat to undo that"


class FreezingWatch:
    """Looks once a day, and warns once."""

    def __init__(self, domain: Domain, p: Compiled) -> None:
        self._domain, self._p = domain, p
        self._next_look = -np.inf
        self._last_celsius: Floats | None = None
        self._suspected: set[str] = set()

    def check(self, kelvin: Floats, salinity: Floats, elapsed: float) -> None:
        """Look at the open water. All ranks call this."""
        if elapsed < self._next_look:
            return
        self._next_look, sea = elapsed + DAY, self._domain.sea
        celsius, salinity = kelvin[sea] - ZERO_CELSIUS, salinity[sea]
        own = cast(Floats, freezing_point(cast(float, salinity), self._p))
        near = np.abs(celsius - own) < _NEAR
        signs = self._signs(celsius, salinity, own)
        counts = np.sum(self._domain.ranks.allgather([near.sum(), *(cells.sum() for cells in signs.values())]), axis=0)
        suspected = {sign for sign, count in zip(signs, counts[1:], strict=True) if count > counts[0] / 2}
        # One cell may pass any temperature by chance, but hardly starts there, or is there on two days running.
        confirmed = suspected if self._last_celsius is None else suspected & self._suspected
        self._last_celsius, self._suspected = celsius, suspected
        if confirmed:
            self._next_look = np.inf
            if self._domain.ranks.rank == 0:
                warnings.warn(
                    f"The ocean and the ice seem to disagree on the freezing point: the SST {min(confirmed)}. "
                    "The difference freezes or melts ice. Give both the same freezing point.",
                    RuntimeWarning,
                    stacklevel=1,
                )

    def _signs(self, celsius: Floats, salinity: Floats, own: Floats) -> dict[str, Mask]:
        formulae = {
            "teos10": freezing_point_teos10(cast(float, salinity)),
            "eos80": freezing_point_eos80(cast(float, salinity)),
            "linear": -self._p.liquidus_slope * salinity,
        }
        differs = np.abs(celsius - own) > _DIFFERENT
        signs = {
            f"lies at that of ice.freezing_point = {name!r}": differs & (np.abs(celsius - theirs) < _SAME)
            for name, theirs in formulae.items()
        }
        if self._last_celsius is not None:  # as a start, these say nothing
            signs[f"stops at {_CONSTANT} °C"] = differs & (np.abs(celsius - _CONSTANT) < _SAME)
            signs[_SUPERCOOLED] = differs & (celsius < own) & (celsius == self._last_celsius)
        return signs
