"""The vertical grid, and how far sunlight reaches down it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ice_component.compute.arrays import Floats

MAX_LEVELS = 128
_LIGHT_BANDS = ((0.58, 0.35), (0.42, 23.0))  # share and e-folding depth (m): Paulson and Simpson (1977), type I


class Levels(NamedTuple):
    """Face k is the top of level k, so there is one face more than there are levels. Lengths are in metres."""

    thickness: Floats
    centre: Floats
    face: Floats
    spacing: Floats  # between the centres above and below each face
    light: Floats  # the share of the sunlight that passes each face


def make_levels(thicknesses: Sequence[float]) -> Levels:
    thickness = np.array(thicknesses, np.float64)
    face = np.concatenate([[0.0], np.cumsum(thickness)])
    centre = face[:-1] + thickness / 2
    light = sum(share * np.exp(-face / reach) for share, reach in _LIGHT_BANDS)
    return Levels(thickness, centre, face, np.diff(centre, prepend=0.0, append=face[-1]), np.asarray(light))
