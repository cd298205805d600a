"""Ice that the solver drives far faster than any force could.

Stress and strength lag a step behind the ice. Where a step empties a small cell, they act on what little is left.
Subcycles do not shorten that lag. The numbers here come from run/runaways.py.
"""

import math

import numpy as np

from ice_component.contents.table import TRACE_VOLUME
from ice_component.dynamics import planes as at
from ice_component.dynamics.momentum import Momentum
from ice_component.errors import ModelError
from ice_component.grid.grid import Grid
from ice_component.grid.halo import Halo
from ice_component.parameters import Parameters

SUSPECT_COURANT = 3.0  # below it, even a fast ice edge leaves the pack as it is
_ABSURD_SPEED = 5.0  # m s-1, beyond twice the free drift
_USUAL_STRENGTH = 2e4  # N m-2
# A step is safe if it is within either of two limits: seconds per metre of a cell's side, and per square metre.
_SAFE = {"evp": (0.3, 1.5e-4), "adaptive_evp": (2.0, 3e-4)}


def narrowest_side(grid: Grid) -> float:
    """m, of any sea cell."""
    return float(np.minimum(grid.dx, grid.dy)[grid.mask].min(initial=math.inf))


def safe_step(side: float, parameters: Parameters) -> float:
    """The longest step, in seconds, at which thick ice in a gale stays sound on cells of this side."""
    per_length, per_area = _SAFE[parameters.solver]
    strength = max(parameters.strength_scale, 1.0) if parameters.strength == "hibler" else _USUAL_STRENGTH
    return max(per_length * side, per_area * side**2 * _USUAL_STRENGTH / strength)


def remedy(side: float, step: float, parameters: Parameters) -> str:
    """Completes "set ...". Ice that runs away at a step that should be safe needs a shorter one still."""
    shorter = min(safe_step(side, parameters), step / 2)
    digit = 10.0 ** math.floor(math.log10(shorter))
    advice = f"ice.max_time_step = {digit * math.floor(shorter / digit):g}"
    if parameters.solver == "evp" and step <= safe_step(side, parameters.model_copy(update={"solver": "adaptive_evp"})):
        return f'{advice}, or ice.solver = "adaptive_evp"'
    return advice


def require_credible_speed(momentum: Momentum, halo: Halo, dt: float, parameters: Parameters) -> None:
    """All ranks call this, after the solver."""
    domain = halo.domain
    speeds = np.abs(momentum.flow[: at.V + 1][halo.interior]).max(axis=0)
    speeds[np.isnan(speeds)] = math.inf
    j, i = divmod(int(speeds.argmax()), speeds.shape[1])
    own = float(speeds[j, i]), domain.describe_cell(j, i)
    drift = domain.ranks.max(_fastest_free_drift(momentum, halo))
    speed, place = max(domain.ranks.allgather(own))
    if speed > _ABSURD_SPEED + 2 * drift:
        raise ModelError(
            f"The solver has driven the ice to {speed:.3g} m/s in {place}, although free drift is at most "
            f"{drift:.2g} m/s. {_cause(narrowest_side(domain.grid), dt, parameters)}"
        )


def _cause(side: float, step: float, parameters: Parameters) -> str:
    usual = Parameters.model_fields["subcycles"].default
    if parameters.subcycles < usual and step <= safe_step(side, parameters):
        return f"It needs more subcycles than {parameters.subcycles}. Set ice.subcycles = {usual}."
    return (
        f"A step of {step:g} s is too long for cells as narrow as {side:.4g} m, and more subcycles do not help. "
        f"Set {remedy(side, step, parameters)}."
    )


def _fastest_free_drift(momentum: Momentum, halo: Halo) -> float:
    """m s-1: that of the water, plus the slip at which its drag balances the wind and the tilt."""
    _, rows, columns = halo.interior
    solid = momentum.centres[at.ICE_VOLUME, rows, columns] > TRACE_VOLUME
    force, drag, current = (
        np.abs(momentum.faces[:, plane, rows, columns][:, solid]) for plane in (at.FORCE, at.DRAG, at.ALONG_CURRENT)
    )
    slip = np.sqrt(np.divide(force, drag, out=np.zeros_like(force), where=drag > 0))
    return float((current + slip).max(initial=0.0))
