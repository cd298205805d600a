"""What `seaice check` warns of: input that lets a run start, but would spoil it or its report."""

import math
from collections.abc import Iterator
from datetime import timedelta

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.harness.driver.simulation import Simulation
from ice_component.dynamics import runaway
from ice_component.errors import InputError
from ice_component.parameters import Parameters


def cautions(simulation: Simulation, steps: int) -> list[str]:
    report = _about_the_report(simulation, steps) if simulation.case.report.enabled else ()
    return [*_about_small_cells(simulation), *report]


def _about_small_cells(simulation: Simulation) -> Iterator[str]:
    ice, settings = simulation["ice"], simulation.case.components["ice"].settings
    if isinstance(settings, Parameters) and settings.dynamics and ice.grid.mask.any():
        step = ice.clock.step / math.ceil(ice.clock.step / (settings.max_time_step or ice.clock.step))
        side = runaway.narrowest_side(ice.grid)
        if step > runaway.safe_step(side, settings):
            yield (
                f"[ice] The narrowest cell is {side:.4g} m wide. In a step of {step:g} s, the solver can drive thick "
                "ice there to absurd speeds, which ends the run. Sizes are in metres; if they are right, set "
                f"{runaway.remedy(side, step, settings)}."
            )


def _about_the_report(simulation: Simulation, steps: int) -> Iterator[str]:
    report, clock, grid = simulation.case.report, simulation.clock, simulation["ice"].grid
    if report.observations is not None and grid.lon_corners is not None:
        from coupler_adapters.harness.report.observations import concentration_in

        end = clock.time + timedelta(seconds=steps * clock.step)
        try:
            with ForcingFile(report.observations) as file:
                name = concentration_in(file)
                file.read(name, "1")
                for date in (max(clock.start, end - timedelta(days=365)), end):  # the report shows the last year
                    file.timeline(name).shares_at(date)
        except InputError as error:
            yield f"[report] The observations will not be shown. {error}"
    if report.polynya is not None:
        from coupler_adapters.harness.report.polynya import holds_sea  # matplotlib is slow to import

        if not holds_sea(report.polynya, grid):
            yield f"[report] The outline of {report.polynya.name} holds no sea cell."
