"""The weight of embedded ice on the sea surface (Rousset et al. 2015, section 3.5)."""

import numpy as np

from ice_component.compute.arrays import Floats
from ice_component.parameters import Parameters


class Load:
    """kg m-2 at the start and at the end of the last coupling interval; 0 while the ice levitates."""

    def __init__(self, shape: tuple[int, int], parameters: Parameters) -> None:
        self._parameters = parameters
        self.both = np.zeros((2, *shape))
        self.previous, self.latest = self.both

    def start(self, mass: Floats) -> None:
        if self._parameters.embedding == "embedded":
            self.both[:] = mass

    def advance(self, mass: Floats) -> None:
        self.previous[:] = self.latest
        self.latest[:] = mass

    def equivalent_surface(self, height: Floats) -> Floats:
        """The surface down which the ice slides: the sea's own, plus the water that the ice displaces.

        The ocean has moved from the previous load towards the latest in equal steps, and `height` is its
        mean over them, so the load is averaged in the same way.
        """
        steps = self._parameters.ocean_steps
        weight = 0.5 if steps is None else (steps - 1) / (2 * steps)
        return height + (self.previous + weight * (self.latest - self.previous)) / self._parameters.water_density
