"""The wind-driven current of a column on its own. It carries nothing and serves only as a source of shear."""

from coupler_adapters.standins.ocean.column.batch import Batch
from coupler_adapters.standins.ocean.column.levels import Levels
from ice_component.compute.jit import vectorised
from ice_component.compute.records import LANES


@vectorised
def step_current(b: Batch, levels: Levels, dt: float, damping: float) -> None:
    """∂w/∂t + (damping + i f) w = ∂/∂z (K ∂w/∂z) for w = east + i north, all implicit; the floor is slippery.

    The elimination is complex: `upper` and `first` hold its factors, `second` and `third` its right-hand side.
    """
    count = levels.thickness.size
    for n in range(LANES):
        b.east[0, n] += dt / levels.thickness[0] * b.stress_east[n]
        b.north[0, n] += dt / levels.thickness[0] * b.stress_north[n]
        b.upper[0, n] = b.first[0, n] = b.second[0, n] = b.third[0, n] = 0.0
        b.east[count, n] = b.north[count, n] = 0.0
    for k in range(count):
        to_above = dt / (levels.thickness[k] * levels.spacing[k]) if k else 0.0
        to_below = dt / (levels.thickness[k] * levels.spacing[k + 1])
        for n in range(LANES):
            above, below = to_above * b.viscosity[k, n], to_below * b.viscosity[k + 1, n]
            above = above if k < b.wet_levels[n] else 0.0
            below = below if k + 1 < b.wet_levels[n] else 0.0
            real = 1.0 + dt * damping + below + above * (1.0 - b.upper[k, n])
            imaginary = dt * b.coriolis[n] - above * b.first[k, n]
            norm = 1.0 / (real * real + imaginary * imaginary)
            real, imaginary = real * norm, -imaginary * norm
            east, north = b.east[k, n] + above * b.second[k, n], b.north[k, n] + above * b.third[k, n]
            b.upper[k + 1, n], b.first[k + 1, n] = below * real, below * imaginary
            b.second[k + 1, n] = east * real - north * imaginary
            b.third[k + 1, n] = north * real + east * imaginary
    for k in range(count, 0, -1):
        for n in range(LANES):
            real, imaginary, east, north = b.upper[k, n], b.first[k, n], b.east[k, n], b.north[k, n]
            b.east[k - 1, n] = b.second[k, n] + (east * real - north * imaginary)
            b.north[k - 1, n] = b.third[k, n] + (north * real + east * imaginary)
