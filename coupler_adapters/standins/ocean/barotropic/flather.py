"""Flather's (1976) condition on the outer faces of open sides: η − u √(H/g), with u outward, is that of the tide.

It holds on the face itself and halfway through a subcycle. The water of the half cell within is driven by the
slope to that height, which makes the condition second-order and lets it only ever take energy from free waves.
"""

import math
from typing import NamedTuple

from ice_component.compute.arrays import Floats, Integers
from ice_component.compute.jit import stage
from ice_component.constants import GRAVITY


class Gates(NamedTuple):
    """The outer faces across one axis. Indices are (j, i) on padded arrays."""

    cell: Integers  # (2, gate)
    face: Integers
    outward: Floats  # 1 or −1, along the axis
    width: Floats
    half_cell: Floats  # m, from the centre to the face
    waves: Floats  # (part, gate), m
    outside: Floats  # (T or S, gate), departures of the water that flows in
    speed: Floats  # outward
    entered: Floats  # (volume, heat or salt; gate), in m3 times the departure


@stage
def pass_water(gates: Gates, depth: Floats, held: Floats, dt: float, flux: Floats) -> None:
    """Set the fluxes through the gates, upwind. `held` has the height and the departures of T and S."""
    for n in range(gates.speed.size):
        j, i, face_j, face_i = gates.cell[0, n], gates.cell[1, n], gates.face[0, n], gates.face[1, n]
        volume = (depth[j, i] + held[0, j, i]) * gates.width[n] * gates.speed[n]
        for q in range(3):
            carried = volume
            if q > 0:
                carried *= held[q, j, i] if carried > 0.0 else gates.outside[q - 1, n]
            flux[q, face_j, face_i] = gates.outward[n] * carried
            gates.entered[q, n] -= dt * carried


@stage
def radiate(
    gates: Gates, depth: Floats, height: Floats, head: Floats, tide: Floats, dt: float, velocity: Floats, volume: Floats
) -> None:
    """Advance the speeds, and put them and their volume fluxes on the faces. `head` includes the ice's load."""
    for n in range(gates.speed.size):
        j, i, face_j, face_i = gates.cell[0, n], gates.cell[1, n], gates.face[0, n], gates.face[1, n]
        incoming = 0.0
        for part in range(tide.size):
            incoming += tide[part] * gates.waves[part, n]
        pull = dt * GRAVITY / gates.half_cell[n]
        damping = 0.5 * pull * math.sqrt(depth[j, i] / GRAVITY)
        gates.speed[n] = ((1.0 - damping) * gates.speed[n] + pull * (head[j, i] - incoming)) / (1.0 + damping)
        velocity[face_j, face_i] = gates.outward[n] * gates.speed[n]
        volume[face_j, face_i] = (depth[j, i] + height[j, i]) * gates.width[n] * velocity[face_j, face_i]
