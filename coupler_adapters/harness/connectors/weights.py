"""The matrix for a connector's fields, and a plain account of what it does."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array, diags_array

from coupler_adapters.harness.connectors.rules import InSpace, Options
from coupler_adapters.regrid.build import weights
from coupler_adapters.regrid.coasts import total_keeping
from coupler_adapters.regrid.matrix import Weights, is_plane, with_unit_rows
from coupler_adapters.regrid.search import beyond_edge
from coupler_adapters.regrid.slopes import slope_keeping
from coupler_adapters.regrid.weight_file import least_weight
from ice_component.compute.arrays import Mask
from ice_component.errors import InputError
from ice_component.grid.grid import Grid

_ROUND_OFF = 1e-9  # of a cell's area, or of a weight


def matrix_for(
    rule: InSpace, options: Options, source: Grid, destination: Grid, forcing: bool
) -> tuple[csr_array, str]:
    """`forcing` says that the fields are an atmosphere's, which are not extended beyond its grid unless asked."""
    if rule.method == "copy":
        matrix = csr_array(diags_array(source.mask.ravel().astype(np.float64)))
        matrix.eliminate_zeros()
        return matrix, "copied"
    # The sea fraction is conservative even where a file gives the other fields another method.
    file = options.weightFile if rule.method == options.remapMethod else None
    remark = ""
    if file and rule.keeps_bounds and least_weight(file) < -_ROUND_OFF:
        weights(source, destination, rule.method, file=file)  # a file for other grids is still a mistake
        remark = f"; with first-order weights, since {file.name} has negative ones, which overshoot"
        file = None
    found = weights(
        source,
        destination,
        rule.method,
        normalization=rule.normalization,
        fill=options.extrapMethod != "none" and not rule.zero_if_uncovered,
        correct_areas=rule.correct_areas,
        pole=options.poleMethod == "allavg",
        generator=options.generator,
        file=file,
    )
    if file and rule.keeps_bounds:
        found = replace(found, matrix=_without_round_off(found))
    if rule.zero_if_uncovered:
        return found.matrix, "the share of each cell that is sea"
    if options.unmappedAction == "error":
        missed = found.filled if options.extrapMethod == "none" else found.unmapped
        advice = "Leave out extrapMethod=none to fill them, or add unmappedAction=ignore."
        _refuse(found.unmapped | missed, destination, f"get nothing from {rule.method}. {advice}")
    if forcing and options.extrapMethod is None:
        outside = beyond_edge(source, destination, destination.mask if rule.method == "nearest_stod" else found.filled)
        advice = "Add extrapMethod=nearest_stod to extend its edge over them."
        _refuse(outside, destination, f"lie outside the source's {source}. {advice}")
    if rule.unit_rows:
        found = replace(found, matrix=with_unit_rows(found.matrix))
    account = _account(found, rule) + remark
    if rule.keeps_slope:
        return slope_keeping(found), account
    if forcing and rule.correct_areas:
        overlaps = partial(
            weights, source, destination, "conserve", normalization="dstarea", generator=options.generator, file=file
        )
        if exposed := np.count_nonzero(overlaps().matrix.sum(axis=1)[destination.counted.ravel()] < 1 - _ROUND_OFF):
            account += f"; {exposed} cells are not wholly under the atmosphere"
            may_thin = rule.keeps_total and options.extrapMethod != "nearest_stod"
            if may_thin and (matrix := total_keeping(found, overlaps(correct_areas=True))) is not None:
                loss = 1 - (matrix.sum(axis=1) / found.matrix.sum(axis=1).clip(_ROUND_OFF))[matrix.nonzero()[0]].min()
                return matrix, f"{account}, so its fluxes are spread over them, and thinned by up to {100 * loss:.2g} %"
            account += " and get more than it gives"
    return found.matrix, account


def _without_round_off(found: Weights) -> csr_array:
    """A file's weights may lie just below 0, or add up to just above 1."""
    matrix = csr_array(found.matrix.maximum(0))
    return matrix if found.method == "conserve" else with_unit_rows(matrix)


def _refuse(cells: Mask, grid: Grid, fault: str) -> None:
    if cells.any():
        j, i = np.argwhere(cells)[0]
        place = "" if is_plane(grid) else f" at latitude {grid.lat[j, i]:.2f}, longitude {grid.lon[j, i]:.2f}"
        raise InputError(f"{cells.sum()} of the destination's sea cells (first j={j}, i={i}{place}) {fault}")


def _account(found: Weights, rule: InSpace) -> str:
    parts: list[str] = [found.method]
    if rule.normalization == "integral" and not rule.unit_rows:
        factors = found.matrix.sum(axis=1)[found.destination.mask.ravel()]
        parts.append(
            f"keeping the integral, which scales a uniform field by {factors.min():.3f} to {factors.max():.3f}"
        )
    elif rule.normalization == "dstarea":
        parts.append("per whole destination cell")
    if found.filled.any():
        j, i = np.argwhere(found.filled)[0]
        parts.append(f"with {found.filled.sum()} uncovered cells filled from their neighbours (first j={j}, i={i})")
    if found.unmapped.any():
        parts.append(f"with {found.unmapped.sum()} uncovered cells left NaN")
    return ", ".join(parts)
