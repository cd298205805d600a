"""The run of one component of a YAC job, with the harness's clock, history, restarts and run folder."""

from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path

from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.driver.simulation import Simulation
from coupler_adapters.harness.driver.solo import solo_simulation
from coupler_adapters.harness.running.progress import Display
from coupler_adapters.harness.running.runner import Run
from coupler_adapters.harness.running.stopping import StopRequest
from coupler_adapters.yac.bridge import YacBridge
from coupler_adapters.yac.ports import Session
from coupler_adapters.yac.timing import own_schedule
from ice_component.grid.ranks import Ranks


def run_role(
    case: Case, session: Session, out: str | PathLike[str] | None, restart: str | PathLike[str] | None, overwrite: bool
) -> Path:
    role, world = session.role, Ranks(session.component.comp_comm)
    name = case.file.resolve().parent.name if case.file.stem == "case" else case.file.stem
    case = replace(case, file=case.file.with_stem(f"{name}-{role}"))  # which names the default folder

    def new_simulation() -> Simulation:
        return solo_simulation(case, role, world.comm, YacBridge(case, session), own_schedule(case, role))

    with Display(world, quiet=False, speaker=role) as display, closing(Run(world, display)) as run:
        run.start(case, out, restart, overwrite, new_simulation)
        run.step_until_done(StopRequest(world))  # never asked: the partners could not agree on a last step
        run.finish()
        if role == "ice":
            run.draw_report()
    return run.folder.path
