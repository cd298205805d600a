"""Output: drift, forces, deformation and transport. Vectors lie along the grid's axes."""

from functools import cached_property

import numpy as np

from ice_component.compute.arrays import Floats, Integers
from ice_component.diagnostics import forces
from ice_component.diagnostics.cover import Cover
from ice_component.diagnostics.gathering import centre_velocities
from ice_component.diagnostics.output import Output, View, declaring, over_ice
from ice_component.diagnostics.surface import total
from ice_component.dynamics import planes as at


class Moving(Cover):
    @cached_property
    def padded_indices(self) -> tuple[Integers, Integers]:
        (j, i), width = self.indices, self.model.halo.width
        return j + width, i + width

    @cached_property
    def velocity(self) -> Floats:
        """At the centres."""
        velocity = np.empty((2, len(self.cells)))
        centre_velocities(velocity, self.model.momentum.flow, *self.indices)
        return velocity

    @cached_property
    def force(self) -> Floats:
        """(axis, term, cell): the mean over the faces that move. Between walls, only the stresses at the centre."""
        m, (j, i) = self.model.momentum, self.padded_indices
        sums = np.zeros((2, forces.FORCES, len(self.cells)))
        forces.sum_forces(sums, m.flow, m.centres, m.faces, m.geometry, j, i)
        east, north = self.of(self.model.motion.ice_stress_east), self.of(self.model.motion.ice_stress_north)
        north, (cos, sin) = m.hand * north, self.of(m.turn)
        at_centre = np.zeros_like(sums)
        at_centre[:, forces.AIR] = m.centres[at.AIR_STRESS : at.AIR_STRESS + 2, j, i]
        at_centre[:, forces.OCEAN] = -(cos * east + sin * north), sin * east - cos * north
        faces = sums[:, forces.MOVING_FACES, None]
        return np.divide(sums, faces, out=at_centre, where=faces > 0)

    @cached_property
    def invariants(self) -> Floats:
        m, found = self.model.momentum, np.zeros((forces.INVARIANTS, len(self.cells)))
        forces.find_invariants(found, m.flow, m.centres, m.rheology, m.geometry, *self.padded_indices)
        return found


def _magnitude(vector: Floats) -> Floats:
    return np.sqrt(total(np.square(vector)))


def _mass_crossed(v: View, axis: int) -> Floats:
    _, ice, snow = v.of(v.model.transport.crossed[axis])
    return v.parameters.ice_density * ice + v.parameters.snow_density * snow


_ice = over_ice(Moving)
_snapshot = declaring(
    Moving,
    weight="siconc",
    sampling="snapshot",
    cell_methods="area: mean where sea_ice (mask=siconc) time: point (at the end of the window)",
)


def _along(axis: int) -> tuple[Output, ...]:
    x = "xy"[axis]

    def force(name: str, long_name: str, standard_name: str, term: int) -> Output:
        return _ice(name, "N m-2", f"{long_name} along {x}", standard_name, lambda m: m.force[axis, term])

    due_to = f"sea_ice_{x}_force_per_unit_area_due_to_"
    # fmt: off
    return (
        _ice(f"si{'uv'[axis]}", "m s-1", f"Ice velocity along {x}, at the centre", f"sea_ice_{x}_velocity",
             lambda m: m.velocity[axis]),
        force(f"sistr{x}dtop", "Stress of the air on the ice", f"surface_downward_{x}_stress", forces.AIR),
        force(f"sistr{x}ubot", "Stress of the ocean on the ice", f"upward_{x}_stress_at_sea_ice_base", forces.OCEAN),
        force(f"siforcetilt{x}", "Force of the sea surface tilt", due_to + "sea_surface_tilt", forces.TILT),
        force(f"siforcecoriol{x}", "Coriolis force", due_to + "coriolis_effect", forces.CORIOLIS),
        force(f"siforceintstr{x}", "Force of the internal stress", f"sea_ice_{x}_internal_stress", forces.INTERNAL),
        force(f"siforcefloor{x}", "Stress of the sea floor on landfast ice", "", forces.SEA_FLOOR)
            .only_if(lambda parameters: parameters.landfast),
        declaring(View, sampling="rate", place="face")(f"sidmasstran{x}", "kg s-1",
             f"Ice and snow carried through the cell's face at high {x}", f"sea_ice_{x}_transport",
             lambda v: _mass_crossed(v, axis)),
    )
    # fmt: on


_LARGEST = "maximum_over_coordinate_rotation_of_sea_ice_horizontal_shear_"

# fmt: off
OUTPUTS = (
    *_along(0),
    *_along(1),
    _ice("sispeed", "m s-1", "Ice speed", "sea_ice_speed", lambda m: _magnitude(m.velocity)),
    _ice("sidragtop", "1", "Air–ice drag coefficient", "surface_drag_coefficient_for_momentum_in_air",
         lambda m: m.of(m.model.drag.air))
        .only_if(lambda parameters: parameters.atmosphere == "air_state"),
    _ice("sidragbot", "1", "Ice–ocean drag coefficient", "sea_ice_basal_drag_coefficient_for_momentum_in_sea_water",
         lambda m: m.of(m.model.drag.ocean)),
    _ice("sicompstren", "N m-1", "Compressive strength", "compressive_strength_of_sea_ice",
         lambda m: m.invariants[forces.STRENGTH]),
    _snapshot("sidivvel", "s-1", "Divergence", "divergence_of_sea_ice_velocity",
              lambda m: m.invariants[forces.DIVERGENCE]),
    _snapshot("sishevel", "s-1", "Largest shear rate", _LARGEST + "strain_rate",
              lambda m: m.invariants[forces.SHEAR_RATE]),
    _snapshot("sistresave", "N m-1", "Mean normal stress", "sea_ice_average_normal_horizontal_stress",
              lambda m: m.invariants[forces.NORMAL_STRESS]),
    _snapshot("sistremax", "N m-1", "Largest shear stress", _LARGEST + "stress",
              lambda m: m.invariants[forces.SHEAR_STRESS]),
    _ice("sisolverchange", "m s-1", "Change of the velocity in the solver's last iteration", "",
         lambda m: _magnitude(m.of(m.model.solver.last_change))),
)
# fmt: on
