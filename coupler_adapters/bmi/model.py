"""The BMI's control, variables and time."""

from os import PathLike

import numpy as np

from coupler_adapters.bmi.bridge import BmiBridge
from coupler_adapters.bmi.grids import LEVELS, Grids, filled
from coupler_adapters.harness.case.reader import load_case
from coupler_adapters.harness.driver.simulation import Simulation
from ice_component.compute.arrays import Array, Floats
from ice_component.coupling.state import Field
from ice_component.errors import InputError, PhaseError, suggestion
from ice_component.grid.grid import Grid


class IceBmi(Grids):
    """The ice of a case. Its outputs are its exports, and its inputs the imports that no stand-in of the case supplies.

    Times are seconds since the case's start. Variables have the dictionary's names, or their CF standard names.
    """

    def __init__(self) -> None:
        self._simulation: Simulation | None = None
        self._inputs: tuple[str, ...] = ()
        self._end = 0.0

    @property
    def simulation(self) -> Simulation:
        """The case's simulation, for its budgets, history and restarts."""
        if self._simulation is None:
            raise PhaseError("Call IceBmi.initialize first.")
        return self._simulation

    def initialize(self, config_file: str | PathLike[str], *, restart: str | PathLike[str] | None = None) -> None:
        """Start a case file or a built-in case, or continue it from a restart."""
        bridge = BmiBridge()
        simulation = Simulation(load_case(config_file), coupler=bridge)
        simulation.init(restart)
        self._end = simulation.clock.elapsed + simulation.plan_steps() * simulation.clock.step
        self._simulation, self._inputs = simulation, bridge.inputs

    def update(self) -> None:
        self.simulation.step()

    def update_until(self, time: float) -> None:
        now, step = self.get_current_time(), self.get_time_step()
        steps = (time - now) / step
        if not (np.isfinite(steps) and steps > -1e-6 and abs(steps - round(steps)) < 1e-6):
            raise InputError(f"Cannot go from {now:.12g} s to {time:.12g} s in whole steps of {step:g} s.")
        for _ in range(round(steps)):
            self.update()

    def finalize(self) -> None:
        self.simulation.finalize()

    def get_component_name(self) -> str:
        return "seaice-component"

    def get_input_item_count(self) -> int:
        return len(self.get_input_var_names())

    def get_output_item_count(self) -> int:
        return len(self.get_output_var_names())

    def get_input_var_names(self) -> tuple[str, ...]:
        return tuple(name for name in self.simulation["ice"].imports if name in self._inputs)

    def get_output_var_names(self) -> tuple[str, ...]:
        return tuple(self.simulation["ice"].exports)

    def get_var_grid(self, name: str) -> int:
        return LEVELS.index(self._field(name).spec.levels)

    def get_var_type(self, name: str) -> str:
        return str(self._field(name).data.dtype)

    def get_var_units(self, name: str) -> str:
        return self._field(name).units

    def get_var_itemsize(self, name: str) -> int:
        return self._field(name).data.itemsize

    def get_var_nbytes(self, name: str) -> int:
        return self._field(name).data.nbytes

    def get_var_location(self, name: str) -> str:
        self._field(name)
        return "node"

    def get_start_time(self) -> float:
        return 0.0

    def get_current_time(self) -> float:
        return self.simulation.clock.elapsed

    def get_end_time(self) -> float:
        return self._end

    def get_time_step(self) -> float:
        return self.simulation.clock.step

    def get_time_units(self) -> str:
        return "s"

    def get_value_ptr(self, name: str) -> Floats:
        """A flat view that stays valid through the run."""
        return self._field(name).data.reshape(-1)

    def get_value(self, name: str, dest: Floats) -> Floats:
        return filled(dest, self.get_value_ptr(name))

    def get_value_at_indices(self, name: str, dest: Floats, inds: Array) -> Floats:
        return filled(dest, self.get_value_ptr(name)[inds])

    def set_value(self, name: str, src: Floats) -> None:
        """`src` has a value for each node, or one for all."""
        values = self._input(name)
        if np.size(src) not in (1, values.size):
            raise InputError(f"{name} takes {values.size} values, not {np.size(src)}.")
        values[:] = np.ma.filled(np.ma.asarray(src, np.float64), np.nan).reshape(-1)

    def set_value_at_indices(self, name: str, inds: Array, src: Floats) -> None:
        self._input(name)[inds] = src

    @property
    def _cells(self) -> Grid:
        return self.simulation["ice"].grid

    def _shape(self, grid: int) -> tuple[int, ...]:
        for name in self.get_output_var_names():
            if self.get_var_grid(name) == grid:
                return self._field(name).data.shape
        raise InputError(f"There is no grid {grid!r}. Ask get_var_grid for a variable's.")

    def _field(self, name: str) -> Field:
        ice = self.simulation["ice"]
        for state in (ice.exports, ice.imports):
            if name in state:
                return state[name]
        raise InputError(f"The ice has no variable {name!r}.{suggestion(name, [*ice.exports, *ice.imports])}")

    def _input(self, name: str) -> Floats:
        if self._field(name).name not in self._inputs:
            is_export = name in self.simulation["ice"].exports
            cause = "the ice computes it" if is_export else "a stand-in supplies it; remove that table from the case"
            raise InputError(f"{name} is no input: {cause}.")
        return self.get_value_ptr(name)
