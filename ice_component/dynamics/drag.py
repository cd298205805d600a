"""The drag coefficients of the ice, as fields. All that needs one reads it from here."""

from ice_component.compute.arrays import Floats
from ice_component.parameters import Parameters
from ice_component.state import IceState


class Drag:
    """`air` and `ocean` are (y, x), in the arrays of the column physics and of the momentum equation."""

    def __init__(self, air: Floats, ocean: Floats, state: IceState, parameters: Parameters) -> None:
        self.air, self.ocean, self._state, self._parameters = air, ocean, state, parameters
        self.fill()

    def fill(self) -> None:
        """From the ice as it is, after each step and each start. So a restart need not hold them."""
        self.air.fill(self._parameters.air_transfer)
        self.ocean.fill(self._parameters.ocean_drag)
