"""Output: the passive tracers that a user has declared."""

from collections.abc import Iterator

from ice_component.compute.arrays import Floats
from ice_component.contents.table import CARRIER_ROWS
from ice_component.diagnostics.cover import Cover, over_snow
from ice_component.diagnostics.output import OVER_SEA, Output, declaring, over_ice
from ice_component.diagnostics.surface import divided, total
from ice_component.parameters import Tracer


def outputs_of(tracer: Tracer) -> Iterator[Output]:
    name, units = tracer.name, tracer.units

    def amount(c: Cover) -> Floats:
        return total(c.held(c.model.state.layout.rows[tracer.content].start))

    def mean(c: Cover) -> Floats:
        return divided(amount(c), total(c.held(CARRIER_ROWS[tracer.on])))

    declare = over_snow if tracer.on == "snow" else over_ice(Cover)
    yield declare(f"sitracer_{name}", units, f"Tracer {name}, mean in the {tracer.on}", "", mean)
    units = units if tracer.on == "area" else f"{units} m".removeprefix("1 ")
    declare = declaring(Cover, cell_methods=OVER_SEA)
    yield declare(f"sitraceramount_{name}", units, f"Tracer {name} times its {tracer.on}, per cell area", "", amount)
