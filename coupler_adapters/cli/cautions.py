"""What `seaice check` warns of: input that lets a run start, but would spoil it or its report."""

from collections.abc import Iterator
from datetime import timedelta

from coupler_adapters.forcing import ForcingFile
from coupler_adapters.harness.driver.simulation import Simulation
from ice_component.errors import InputError
from ice_component.parameters import Parameters
from ice_component.transport.driver import MAX_COURANT, MAX_SUBSTEPS

_DRIFT = 0.5  # m s-1, of ice in a gale


def cautions(simulation: Simulation, steps: int) -> list[str]:
    report = _about_the_report(simulation, steps) if simulation.case.report.enabled else ()
    return [*_about_small_cells(simulation), *report]


def _about_small_cells(simulation: Simulation) -> Iterator[str]:
    ice, settings = simulation["ice"], simulation.case.components["ice"].settings
    if isinstance(settings, Parameters) and settings.dynamics and ice.grid.mask.any():
        step = min(ice.clock.step, settings.max_time_step or ice.clock.step)
        side = min(ice.grid.dx[ice.grid.mask].min(), ice.grid.dy[ice.grid.mask].min())
        if _DRIFT * step > MAX_COURANT * MAX_SUBSTEPS * side:
            yield (
                f"[ice] The narrowest cell is {side:.3g} m wide. In a step of {step:g} s, ice that drifts at {_DRIFT} "
                "m/s there would end the run. Sizes are in metres; if they are right, set ice.max_time_step."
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
