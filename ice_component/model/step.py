"""One step of the ice, as the list of its processes."""

from collections.abc import Collection, Mapping

import numpy as np

from ice_component.columns.driver import Columns
from ice_component.compute.arrays import Array, Floats
from ice_component.compute.threads import Threads
from ice_component.coupling.ledger import Amounts
from ice_component.coupling.substeps import count_substeps
from ice_component.dynamics import planes, runaway
from ice_component.dynamics.drag import Drag
from ice_component.dynamics.momentum import Momentum
from ice_component.dynamics.motion import Motion
from ice_component.dynamics.solver import EvpSolver
from ice_component.errors import InputError
from ice_component.grid.domain import Domain
from ice_component.grid.halo import Halo
from ice_component.grid.metrics import Metrics
from ice_component.model.boundaries import OpenBoundaries
from ice_component.model.load import Load
from ice_component.parameters import Parameters, compiled
from ice_component.state import IceState
from ice_component.surface import inputs
from ice_component.surface.forcing import GriddedForcing
from ice_component.transport.diffusion import Diffusion
from ice_component.transport.driver import Transport

_MOST_SUBCYCLES = 10**8  # in one interval


class IceModel:
    def __init__(self, domain: Domain, parameters: Parameters) -> None:
        self.domain, self.parameters, self.p = domain, parameters, compiled(parameters)
        self.halo = halo = Halo.for_strips(domain)
        metrics = Metrics(halo)
        threads = Threads(parameters.threads)
        self.state = IceState(halo, parameters)
        self.load = Load(domain.shape, parameters)
        self.forcing = GriddedForcing(domain.local(domain.grid.lat))
        self.motion = Motion._make(self.forcing[name] for name in Motion._fields)
        self.momentum = Momentum(halo, metrics, parameters, self.p)
        self.solver = EvpSolver(self.momentum, halo, parameters, threads)
        ocean_drag = self.momentum.centres[planes.OCEAN_DRAG][halo.interior]
        self.drag = Drag(self.forcing["air_drag"], ocean_drag, self.state, parameters)
        self.air_stress: tuple[Floats, Floats]  # N m-2 on the ice in the last step, eastward and northward
        self._imports: Mapping[str, Floats] = {}
        self.transport = Transport(halo, metrics.area, self.momentum.face_lengths, self.state, threads)
        self.diffusion = Diffusion(halo, metrics, self.state, parameters) if parameters.diffusivity else None
        self.columns = Columns(domain, self.state, parameters, self.p, threads)
        self.sea_salinity = np.zeros(domain.shape)
        self.water_temperature = np.zeros(domain.shape)  # K, of the open water as last imported
        self.boundaries: OpenBoundaries | None = None
        if parameters.open_boundaries:
            self.boundaries = OpenBoundaries(halo, self.state, self.momentum, parameters, self.p)
            self.imported_at_rim = np.zeros((len(Amounts._fields), *domain.shape))  # in this coupling interval

    def count_steps(self, seconds: float) -> int:
        """In a coupling interval. Settings under which it would never end are refused."""
        parameters = self.parameters
        longest = parameters.max_time_step or seconds
        steps = count_substeps(seconds / longest, seconds, f"max_time_step = {longest:g}")
        if parameters.dynamics and steps * parameters.subcycles > _MOST_SUBCYCLES:
            raise InputError(
                f"max_time_step = {longest:g} and subcycles = {parameters.subcycles} would make "
                f"{steps * parameters.subcycles:.3g} subcycles in {seconds:g} s. "
                f"The most that are run is {_MOST_SUBCYCLES:,}."
            )
        if parameters.dynamics and self.diffusion:
            self.diffusion.count_substeps(seconds)
        return steps

    def step(self, dt: float) -> None:
        self._feel_air()
        reached = None
        if self.parameters.dynamics:
            self._find_velocity(dt)
            velocity, concentration = self.momentum.flow[: planes.V + 1], self.momentum.centres[planes.CONCENTRATION]
            self.transport.step(velocity, concentration, dt, self._check_speed)
            reached = self.transport.reached
            if self.diffusion:
                self.diffusion.step(dt)
            if self.boundaries:
                self._impose_boundaries(self.boundaries)
                reached |= self.boundaries.rim
        elif self.parameters.frazil_collection:
            self.momentum.find_motion(self.motion, dt)
        self.columns.step(self.forcing, reached, dt)  # ridging, thermodynamics, remapping, new ice and ageing
        self.drag.fill()
        self.state.steps += 1

    def _feel_air(self) -> None:
        self.air_stress = inputs.air_stress(self._imports, self.drag.air, self.parameters)
        self.momentum.set_vector(planes.AIR_STRESS, *self.air_stress)

    def _find_velocity(self, dt: float) -> None:
        momentum = self.momentum
        momentum.set_ice(self.state, self.sea_salinity)
        self.solver.prepare(dt)
        if self.boundaries:
            self.boundaries.prepare_velocities()
        self.solver.solve(self.boundaries.set_velocities if self.boundaries else None)
        momentum.find_motion(self.motion, dt)

    def _check_speed(self, courant: float, dt: float) -> None:
        if courant > runaway.SUSPECT_COURANT:
            runaway.require_credible_speed(self.momentum, self.halo, dt, self.parameters)

    def _impose_boundaries(self, boundaries: OpenBoundaries) -> None:
        before = self._amounts(self.state.ice[..., boundaries.rim])
        boundaries.impose(self.motion.closing)
        self.imported_at_rim[..., boundaries.rim] += self._amounts(self.state.ice[..., boundaries.rim]) - before

    def begin_interval(self, imports: Mapping[str, Floats]) -> None:
        """Take the imports, which hold for all steps of a coupling interval."""
        parameters, momentum = self.parameters, self.momentum
        self._imports = imports
        self.forcing.take(imports)
        self.columns.begin_interval(imports)
        temperature, salinity = inputs.open_water_sea(imports, parameters)
        np.copyto(self.water_temperature, temperature, where=self.domain.sea)
        np.copyto(self.sea_salinity, salinity, where=self.domain.sea)
        momentum.set_vector(planes.CURRENT, imports["So_u"], imports["So_v"])
        momentum.set_vector(planes.SLOPE, imports["So_dhdx"], imports["So_dhdy"])
        height = imports[inputs.sea_level(parameters)]
        if parameters.embedding == "embedded" and not parameters.ocean_adds_load:
            height = self.load.equivalent_surface(height)
        momentum.set_scalar(planes.SURFACE_HEIGHT, height)
        if parameters.landfast:
            momentum.set_scalar(planes.DEPTH, imports["So_depth"])
        if self.boundaries:
            self.boundaries.take_data(imports, self.sea_salinity)
            self.imported_at_rim.fill(0.0)

    def end_interval(self) -> None:
        if self.parameters.embedding == "embedded":
            self.load.advance(self.mass())

    def place_ice(self, contents: Floats, surface_temperature: Floats) -> None:
        """Start from this ice, at rest."""
        self.state.ice[:], self.state.surface_temperature[:] = contents, surface_temperature
        self.state.add_up()
        self.drag.fill()
        self.load.start(self.mass())

    def resume(self, lacking: Collection[str], first_values: Mapping[str, Floats]) -> None:
        """After a restart has filled the arrays; see `IceState.resume`."""
        self.state.resume(lacking, first_values)
        self.drag.fill()
        self.momentum.resume()

    def mass(self) -> Floats:
        """kg m-2 of the ice and all that it carries."""
        return self.state.layout.budgeted(self.state.ice, "mass")

    def contents(self) -> Amounts:
        return Amounts(*self._amounts(self.state.ice))

    def _amounts(self, ice: Floats) -> Floats:
        """The mass, salt and heat of ice given as (category, quantity, ...)."""
        return np.stack([self.state.layout.budgeted(ice, budget) for budget in Amounts._fields])

    def arrays(self) -> dict[str, Array]:
        """What every restart holds."""
        others = {"load": self.load.both, "crossed": self.transport.crossed}
        return self.state.arrays() | self.momentum.arrays() | self.columns.arrays() | others

    def optional_arrays(self) -> dict[str, Array]:
        """What a restart holds by name, and may lack."""
        return self.state.optional_arrays() | self.columns.optional_arrays()
