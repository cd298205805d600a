"""Temperature and salinity: sunlight, vertical diffusion and convection."""

from coupler_adapters.standins.ocean.column.batch import Batch
from coupler_adapters.standins.ocean.column.density import BUOYANCY_PER_DENSITY, density_step
from coupler_adapters.standins.ocean.column.levels import Levels
from coupler_adapters.standins.ocean.column.turbulence import find_stratification
from ice_component.compute.jit import formula, stage, vectorised
from ice_component.compute.records import LANES

_UNSTABLE = -1e-14  # s-2


@vectorised
def absorb_fluxes(b: Batch, levels: Levels) -> None:
    """The top level takes what crosses the surface, but for sunlight; the last wet level takes all that is left.

    The heating by sunlight waits for `diffuse`. Added on its own, its faint tail would be rounded the
    same way at every step.
    """
    for n in range(LANES):
        b.temperature[0, n] += b.warming[n]
        b.salinity[0, n] += b.salting[n]
    for k in range(levels.thickness.size):
        entering, leaving, inverse = levels.light[k], levels.light[k + 1], 1.0 / levels.thickness[k]
        for n in range(LANES):
            absorbed = (entering if k < b.wet_levels[n] else 0.0) - (leaving if k + 1 < b.wet_levels[n] else 0.0)
            b.heating[k, n] = b.sunlight[n] * absorbed * inverse


@vectorised
def diffuse(b: Batch, levels: Levels, dt: float) -> None:
    """Implicit diffusion, solved for what passes each face, so that one level gains just what the next loses."""
    count = levels.thickness.size
    for n in range(LANES):
        b.upper[0, n] = b.first[0, n] = b.second[0, n] = b.first[count, n] = b.second[count, n] = 0.0
    for k in range(1, count):
        scale, above, below = dt / levels.spacing[k], 1.0 / levels.thickness[k - 1], 1.0 / levels.thickness[k]
        for n in range(LANES):
            exchange = scale * b.diffusivity[k, n]
            exchange = exchange if k < b.wet_levels[n] else 0.0
            pivot = exchange / (1.0 + exchange * (below + above * (1.0 - b.upper[k - 1, n])))
            b.upper[k, n] = pivot * below
            warmer = (b.temperature[k - 1, n] - b.temperature[k, n]) + (b.heating[k - 1, n] - b.heating[k, n])
            b.first[k, n] = pivot * (warmer + above * b.first[k - 1, n])
            b.second[k, n] = pivot * ((b.salinity[k - 1, n] - b.salinity[k, n]) + above * b.second[k - 1, n])
    for k in range(count - 1, -1, -1):
        inverse = 1.0 / levels.thickness[k]
        for n in range(LANES):
            heat = b.first[k, n] + b.upper[k, n] * b.first[k + 1, n]
            salt = b.second[k, n] + b.upper[k, n] * b.second[k + 1, n]
            b.temperature[k, n] += b.heating[k, n] + (heat - b.first[k + 1, n]) * inverse
            b.salinity[k, n] += (salt - b.second[k + 1, n]) * inverse
            b.first[k, n], b.second[k, n] = heat, salt


@stage
def convect(b: Batch, levels: Levels) -> None:
    """Non-penetrative convection (Madec et al. 1991): mix unstable levels until every column is stable."""
    find_stratification(b, levels)
    _find_inversions(b, levels)
    for n in range(LANES):
        if b.deepest_inversion[n]:
            _overturn(b, levels, n)


@vectorised
def _find_inversions(b: Batch, levels: Levels) -> None:
    for n in range(LANES):
        b.deepest_inversion[n] = b.convection_depth[n] = 0.0
    for k in range(1, levels.thickness.size):
        for n in range(LANES):
            b.deepest_inversion[n] = max(
                b.deepest_inversion[n], float(k) if b.stratification[k, n] < _UNSTABLE else 0.0
            )


@formula
def _overturn(b: Batch, levels: Levels, n: int) -> None:
    """Go down one column with a stack of well-mixed blocks; each new block swallows the denser ones above it."""
    blocks = end = 0
    while end < b.wet_levels[n]:
        top, t, s = end, b.temperature[end, n], b.salinity[end, n]
        while blocks and _is_unstable(b, levels, n, blocks - 1, top, t, s):
            blocks -= 1
            higher = int(b.block_top[blocks])
            share = (levels.face[end + 1] - levels.face[top]) / (levels.face[end + 1] - levels.face[higher])
            t = b.block_t[blocks] + share * (t - b.block_t[blocks])
            s = b.block_s[blocks] + share * (s - b.block_s[blocks])
            top = higher
        if top == end and end > b.deepest_inversion[n]:
            break
        b.block_top[blocks], b.block_t[blocks], b.block_s[blocks] = top, t, s
        blocks += 1
        end += 1
    b.block_top[blocks] = end
    for block in range(blocks):
        for k in range(int(b.block_top[block]), int(b.block_top[block + 1])):
            b.temperature[k, n], b.salinity[k, n] = b.block_t[block], b.block_s[block]
    if b.block_top[1] > 1:
        b.convection_depth[n] = levels.face[int(b.block_top[1])]


@formula
def _is_unstable(b: Batch, levels: Levels, n: int, block: int, face: int, t: float, s: float) -> bool:
    """Whether a block is denser than the water (t, s) below the face at its foot."""
    t0, s0 = b.reference_t[n], b.reference_s[n]
    step = density_step(t0 + b.block_t[block], s0 + b.block_s[block], t0 + t, s0 + s, levels.face[face])
    return BUOYANCY_PER_DENSITY * step < _UNSTABLE * levels.spacing[face]
