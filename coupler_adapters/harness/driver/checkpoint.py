"""The whole coupled system in one restart file."""

import warnings
from collections import Counter
from os import PathLike

from coupler_adapters.harness.driver.system import System
from ice_component.coupling.clock import Clock
from ice_component.coupling.restart_states import CLOCK, clock_section, restore_periods, state_section, written_clock
from ice_component.coupling.state import State
from ice_component.io.restart import RestartFile, Section, write_restart


def write_checkpoint(path: str | PathLike[str], system: System) -> None:
    sections = {CLOCK: clock_section(system.clock), **_model_sections(system), **_link_sections(system)}
    sections |= system.series.restart_sections()
    for stream in system.streams:
        sections |= stream.restart_sections()
    write_restart(path, system.world, sections)


def elapsed_at(file: RestartFile, clock: Clock) -> float:
    """The restart's time on a clock that must have the same start and calendar."""
    written = written_clock(file, clock)
    if written.start != clock.start:
        raise file.refusal(f"its run began on {written.start}, but run.start is {clock.start}")
    return written.elapsed


def read_checkpoint(file: RestartFile, system: System) -> None:
    """A history stream or a connector that the file does not know begins afresh at the restart's time."""
    continued = [stream for stream in system.streams if stream.is_held_by(file, system.world)]
    sections = _model_sections(system)
    sections |= {name: section for name, section in _link_sections(system).items() if name in file}
    for stream in continued:
        sections |= stream.restart_sections()
    file.restore(sections)
    system.series.restore(file)
    for name, state in _states(system).items():
        restore_periods(state, sections[name])
    for member in system.members.values():
        member.resume()
    for stream in system.streams:
        if stream in continued:
            stream.resume(file, system.clock)
            continue
        stream.begin(system.clock)
        since = f"history/{stream.name}/since"
        if system.world.rank == 0 and since in file and file.values(since) < system.clock.elapsed:
            warnings.warn(
                f"[history.{stream.name}] has changed, so a new window begins at {system.clock.time}. The one that "
                "was open is kept as far as the earlier run wrote it.",
                stacklevel=1,
            )


def _states(system: System) -> dict[str, State]:
    return {
        f"{role}/{side}": state
        for role, member in system.members.items()
        for side, state in (("imports", member.imports), ("exports", member.exports))
        if member.is_here
    }


def _model_sections(system: System) -> dict[str, Section]:
    members = system.members
    models = {role: member.restart_section() for role, member in members.items() if member.is_here}
    states = {name: state_section(state, members[name.split("/")[0]].domain) for name, state in _states(system).items()}
    return models | states


def _link_sections(system: System) -> dict[str, Section]:
    sections: dict[str, Section] = {}
    seen: Counter[str] = Counter()
    for transfer, link in system.links.items():
        pair = f"{transfer.source}_to_{transfer.destination}"
        seen[pair] += 1
        sections |= link.restart_sections(f"connectors/{pair}" + (f"_{seen[pair]}" if seen[pair] > 1 else ""))
    return sections
