"""One step of the ice, as the list of its processes."""

from collections.abc import Mapping

import numpy as np

from ice_component.columns.driver import Columns
from ice_component.compute.arrays import Array, Floats
from ice_component.compute.threads import Threads
from ice_component.coupling.ledger import Amounts
from ice_component.dynamics import planes
from ice_component.dynamics.momentum import Momentum
from ice_component.grid.domain import Domain
from ice_component.grid.halo import Halo
from ice_component.grid.metrics import Metrics
from ice_component.model.boundaries import OpenBoundaries
from ice_component.model.load import Load
from ice_component.parameters import Parameters, compiled
from ice_component.state import IceState
from ice_component.surface import inputs
from ice_component.transport.diffusion import Diffusion
from ice_component.transport.driver import Transport


class IceModel:
    def __init__(self, domain: Domain, parameters: Parameters) -> None:
        self.domain, self.parameters, self.p = domain, parameters, compiled(parameters)
        self.halo = halo = Halo.for_strips(domain)
        metrics = Metrics(halo)
        threads = Threads(parameters.threads)
        self.state = IceState(halo, parameters)
        self.load = Load(domain.shape, parameters)
        self.momentum = Momentum(halo, metrics, parameters, self.p, threads)
        self.transport = Transport(halo, metrics.area, self.momentum.face_lengths, self.state, threads)
        self.diffusion = Diffusion(halo, metrics, self.state, parameters) if parameters.diffusivity else None
        self.columns = Columns(domain, self.state, parameters, self.p, threads)
        self.sea_salinity = np.zeros(domain.shape)
        self.water_temperature = np.zeros(domain.shape)  # K, of the open water as last imported
        self.boundaries: OpenBoundaries | None = None
        if parameters.open_boundaries:
            self.boundaries = OpenBoundaries(halo, self.state, self.momentum, parameters, self.p)
            self.imported_at_rim = np.zeros((len(Amounts._fields), *domain.shape))  # in this coupling interval

    def step(self, dt: float) -> None:
        reached = None
        if self.parameters.dynamics:
            self._find_velocity(dt)
            self.transport.step(self.momentum.flow[: planes.V + 1], self.momentum.centres[planes.CONCENTRATION], dt)
            reached = self.transport.reached
            if self.diffusion:
                self.diffusion.step(dt)
            if self.boundaries:
                self._impose_boundaries(self.boundaries)
                reached |= self.boundaries.rim
        elif self.parameters.frazil_collection:
            self.momentum.find_motion(self.columns.motion, dt)
        self.columns.step(reached, dt)  # ridging, thermodynamics, remapping, new ice and ageing
        self.state.steps += 1

    def _find_velocity(self, dt: float) -> None:
        momentum = self.momentum
        momentum.set_ice(self.state, self.sea_salinity)
        momentum.prepare(dt)
        if self.boundaries:
            self.boundaries.prepare_velocities()
        momentum.solve(self.boundaries.set_velocities if self.boundaries else None)
        momentum.find_motion(self.columns.motion, dt)

    def _impose_boundaries(self, boundaries: OpenBoundaries) -> None:
        before = self._amounts(self.state.ice[..., boundaries.rim])
        boundaries.impose(self.columns.forcing["closing"])
        self.imported_at_rim[..., boundaries.rim] += self._amounts(self.state.ice[..., boundaries.rim]) - before

    def begin_interval(self, imports: Mapping[str, Floats]) -> None:
        """Take the imports, which hold for all steps of a coupling interval."""
        parameters, momentum = self.parameters, self.momentum
        self.columns.begin_interval(imports)
        temperature, salinity = inputs.open_water_sea(imports, parameters)
        np.copyto(self.water_temperature, temperature, where=self.domain.sea)
        np.copyto(self.sea_salinity, salinity, where=self.domain.sea)
        momentum.set_vector(planes.AIR_STRESS, *inputs.air_stress(imports, parameters))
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
        self.load.start(self.mass())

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
