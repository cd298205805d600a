"""Fields whose plain mean, in time or in space, would not go with the means of the others."""

import math
from dataclasses import dataclass

import numpy as np

from coupler_adapters.harness.connectors.parcel import Parcel
from ice_component.compute.arrays import Floats, Mask
from ice_component.compute.jit import kernel
from ice_component.coupling.fields import FIELDS

WIND, WIND_SPEED = ("Sa_u", "Sa_v"), "Sa_wspd"
_LEAST_SLOPE = 1e-100  # W m-2 K-1; where all lines are level, it gives their references equal weights
_ROUND_OFF = 1e-9  # K


@dataclass(frozen=True)
class WindSpeed(Parcel):
    """A wind that turns is faster than its mean vector, so the speed is taken before any mean."""

    is_exported: bool

    @property
    def made_of(self) -> tuple[str, ...]:
        return (*WIND, WIND_SPEED) if self.is_exported else WIND

    def pack(self, fields: list[Floats], weight: Floats | None, sea: Mask, axes: Floats, planes: Floats) -> None:
        planes[:] = fields[2] if self.is_exported else 0.0
        _raise_to_speed(fields[0][0], fields[1][0], sea, planes[0])


@dataclass(frozen=True)
class Reference(Parcel):
    """The T_ref of lines Q + Q'(T − T_ref). Weighted by −Q', its mean gives the mean line with those of Q and Q'.

    `weight` names Q'. A reference of 0 is unset, and has no weight. The first planes hold the weighted mean in time.
    """

    is_regridded: bool

    @property
    def planes(self) -> int:
        return 3 * self.levels

    def pack(self, fields: list[Floats], weight: Floats | None, sea: Mask, axes: Floats, planes: Floats) -> None:
        references, _, weights = self._parts(planes)
        weights[:] = 0.0 if weight is None else weight
        _weigh_by_slope(fields[0], sea, references, weights)

    def extend(self, mean: Floats, newest: Floats, share: float) -> None:
        _blend_weighted(*self._parts(mean)[::2], *self._parts(newest)[::2], share)

    def seal(self, planes: Floats) -> None:
        references, weighted, weights = self._parts(planes)
        np.multiply(references, weights, out=weighted)

    def remembered(self, planes: Floats) -> dict[str, Floats]:
        references, _, weights = self._parts(planes)
        return super().remembered(references) | {f"weight_{self.names[0]}": weights}

    def unpack(self, planes: Floats, axes: Floats, fields: list[Floats], spare: Floats) -> None:
        references, weighted, weights = self._parts(planes)
        np.copyto(fields[0], references)
        if self.is_regridded:
            low, high = FIELDS[self.names[0]].limits
            _divide(weighted, weights, float(low), float(high), fields[0])


@kernel
def _raise_to_speed(east: Floats, north: Floats, sea: Mask, speed: Floats) -> None:
    """An unfit speed stays, for the destination to name."""
    for cell in range(sea.size):
        of_vector = math.sqrt(east[cell] * east[cell] + north[cell] * north[cell])
        if not sea[cell]:
            speed[cell] = 0.0
        elif 0 <= speed[cell] < of_vector:
            speed[cell] = of_vector


@kernel
def _weigh_by_slope(given: Floats, sea: Mask, references: Floats, weights: Floats) -> None:
    """`weights` holds the slopes at first."""
    for level in range(given.shape[0]):
        for cell in range(sea.size):
            is_set = sea[cell] and given[level, cell] != 0
            references[level, cell] = given[level, cell] if is_set else 0.0
            weights[level, cell] = max(-weights[level, cell], _LEAST_SLOPE) if is_set else 0.0


@kernel
def _blend_weighted(mean: Floats, weights: Floats, newest: Floats, newest_weights: Floats, share: float) -> None:
    for level in range(mean.shape[0]):
        for cell in range(mean.shape[1]):
            added = share * newest_weights[level, cell]
            weights[level, cell] = (1 - share) * weights[level, cell] + added
            if added != 0:
                mean[level, cell] += added / weights[level, cell] * (newest[level, cell] - mean[level, cell])


@kernel
def _divide(weighted: Floats, weights: Floats, low: float, high: float, references: Floats) -> None:
    """Only what round-off has carried beyond a limit is set back."""
    for level in range(weights.shape[0]):
        for cell in range(weights.shape[1]):
            if weights[level, cell] > 0:
                mean = weighted[level, cell] / weights[level, cell]
                within = min(max(mean, low), high)
                references[level, cell] = within if abs(mean - within) < _ROUND_OFF else mean
