"""The `seaice` command."""

import gc
import io
import json
import sys
import traceback
import warnings
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from coupler_adapters.cli.cautions import cautions
from coupler_adapters.cli.compare import compare
from coupler_adapters.harness.case.case import Case
from coupler_adapters.harness.case.file import builtin_cases, find_case, parse_assignments
from coupler_adapters.harness.case.paths import locate
from coupler_adapters.harness.case.reader import load_case
from coupler_adapters.harness.case.toml_text import read_toml
from coupler_adapters.harness.driver.simulation import Simulation
from coupler_adapters.harness.driver.summary import outline
from coupler_adapters.harness.history.streams import VERSION
from coupler_adapters.harness.running.launch import Job
from coupler_adapters.harness.running.runner import run_case
from coupler_adapters.harness.running.stopping import Stopped
from ice_component.errors import InputError, SeaIceError
from ice_component.files.text import read_text
from ice_component.grid.formats import MaskChoice
from ice_component.grid.grid import Grid

_MOST_DIFFERENCES = 40  # lines that compare prints

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

CaseName = Annotated[str, typer.Argument(metavar="CASE", help="A built-in case or a TOML file.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a value of the case, as in ice.categories=3. Repeatable."),
]
MaskFile = Annotated[
    str | None, typer.Option(metavar="FILE", help="The file that shows that grid's sea, or none for all sea.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="By default a new folder under output/.")]
Days = Annotated[float | None, typer.Option(metavar="N", help="Counted from the start or the restart.")]
Restart = Annotated[Path | None, typer.Option(metavar="FILE", help="Continue from this restart.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier run in the folder.")]


class Method(StrEnum):
    conserve = "conserve"
    bilinear = "bilinear"
    nearest_stod = "nearest_stod"


def main() -> None:
    """Exit codes: 0 done, 1 a model failed or a comparison differs, 2 a user's mistake, 128 + n stopped by signal n."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a title may hold letters that the terminal lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    gc.freeze()  # spares the collector, above all at exit, the objects that the imports made
    job = Job()
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: print(f"Warning: {message}", file=sys.stderr)
            app(obj=job, prog_name="seaice")
    except Stopped as stopped:
        job.fail(str(stopped), 128 + stopped.signal_number)
    except SeaIceError as error:
        job.fail(f"Error: {error}", 2 if isinstance(error, InputError) else 1)
    except MemoryError:
        job.fail("Error: the case needs more memory than this machine has. Use a smaller grid or more nodes.", 2)
    except Exception:
        job.fail(traceback.format_exc().rstrip(), 1)
    except SystemExit as ending:
        if ending.code and job.comm is not None:  # the other ranks would wait for this one
            job.fail(f"Ended with {ending.code!r}.", ending.code if isinstance(ending.code, int) else 1)
        raise


def _print_version(asked: bool) -> None:
    if asked:
        print(f"seaice-component {VERSION}")
        raise typer.Exit


@app.callback()
def _seaice(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """A sea-ice component with the physics of LIM3.6, and a harness that couples it to an atmosphere and an ocean."""


@app.command()
def run(
    context: typer.Context,
    case: CaseName = "global",
    out: Out = None,
    days: Days = None,
    assignments: Assignments = None,
    restart: Restart = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a case; also under mpiexec."""
    context.obj.join()
    run_case(_load(case, assignments, days), out, restart=_file(restart), overwrite=overwrite, comm=context.obj.comm)


@app.command()
def yac(
    context: typer.Context,
    case: CaseName,
    role: Annotated[str, typer.Argument(metavar="ROLE", help="ice, atmosphere, ocean or boundary.")],
    out: Out = None,
    days: Days = None,
    assignments: Assignments = None,
    restart: Restart = None,
    overwrite: Overwrite = False,
    config: Annotated[Path | None, typer.Option(metavar="FILE", help="YAC's YAML file of couplings.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="The longest wait for a partner.")] = 600.0,
) -> None:
    """Run one component of a case as an executable of a YAC job."""
    from coupler_adapters.yac import YacExecutable

    context.obj.rank = 0  # so that a missing library is reported even if the job's first program is not ours
    executable = YacExecutable(role)
    context.obj.join_among_partners(executable.comm)
    loaded = _load(case, assignments, days)
    executable.run(loaded, out, restart=_file(restart), overwrite=overwrite, config=config, timeout=timeout)


def _load(case: str, assignments: list[str] | None, days: float | None) -> Case:
    return load_case(case, _overrides(assignments, days))


def _overrides(assignments: list[str] | None, days: float | None) -> dict[str, Any]:
    return parse_assignments(assignments or []) | ({} if days is None else {"run.days": days})


def _file(restart: Path | None) -> Path | None:
    return restart / "restart.nc" if restart is not None and restart.is_dir() else restart


@app.command()
def cases() -> None:
    """List the built-in cases."""
    for name, file in builtin_cases().items():
        print(f"{name:12}{read_toml(file)['title']}")


@app.command()
def new(case: CaseName, file: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write.")]) -> None:
    """Write a built-in case out, commented, to edit."""
    text = read_text(find_case(case), any_code_page=True)
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as copy:
            copy.write(text)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}.") from None
    print(f"Wrote {file}. Edit it, then: seaice run {file}")


@app.command()
def check(
    context: typer.Context,
    case: CaseName = "global",
    assignments: Assignments = None,
    days: Days = None,
    restart: Restart = None,
) -> None:
    """Validate a case, its files and its connections, without running."""
    context.obj.join()
    overrides = _overrides(assignments, days)
    loaded = load_case(case, overrides)
    placed = [role for role, own in loaded.components.items() if own.placement.ranks or own.placement.layout]
    if placed and context.obj.comm is None:
        print("Checking on one rank. To check ranks and layout too, run this under mpiexec.")
        loaded = load_case(case, overrides | {f"{role}.{key}": None for role in placed for key in ("ranks", "layout")})
    simulation = Simulation(loaded, context.obj.comm)
    simulation.init(_file(restart))
    steps, summary = simulation.plan_steps(read_forcing=True), simulation.summary()
    if context.obj.rank == 0:
        print(outline(summary))
        for caution in cautions(simulation, steps):
            print(f"Warning: {caution}", file=sys.stderr)
        print(f"{case} is ready to run: {steps} steps of {simulation.clock.step:g} s from {simulation.clock.time}.")


@app.command()
def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A grid, forcing, case, namelist or restart.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the facts as JSON.")] = False,
    mask: MaskFile = None,
) -> None:
    """Show how a file is understood."""
    from coupler_adapters.cli.inspection import inspect_file

    facts, lines = inspect_file(file, MaskChoice(**_mask_keywords(mask)))
    print(json.dumps(facts, indent=1) if as_json else "\n".join(lines))


@app.command()
def weights(
    source: Annotated[str, typer.Argument(metavar="SRC", help="The source's grid file.")],
    destination: Annotated[str, typer.Argument(metavar="DST", help="The destination's grid file.")],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write.")],
    method: Annotated[Method, typer.Option()] = Method.conserve,
    src_mask: MaskFile = None,
    dst_mask: MaskFile = None,
    detect: Annotated[
        bool | None, typer.Option(help="Look for a halo and a mask that a CF or SCRIP file does not declare.")
    ] = None,
) -> None:
    """Write a weight file in ESMF's layout."""
    from coupler_adapters.regrid import write_weights

    sides = [(locate(name), _mask_keywords(mask)) for name, mask in ((source, src_mask), (destination, dst_mask))]
    if any(out.resolve() in (file, keywords.get("mask")) for file, keywords in sides):
        raise InputError(f"{out} is one of the two grids. Name another file for the weights.")
    first, second = (Grid.from_file(file, detect=detect, **keywords) for file, keywords in sides)
    print(write_weights(first, second, out, method.value))


@app.command()
def report(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]) -> None:
    """Draw a run's report."""
    from coupler_adapters.harness.report import write_report

    print(f"Report: {write_report(folder)}")


@app.command("compare")
def compare_runs(
    first: Annotated[Path, typer.Argument(metavar="A", help="A run folder, a restart or a history file.")],
    second: Annotated[Path, typer.Argument(metavar="B", help="Another.")],
) -> None:
    """Compare two runs or restarts field by field. Exits with 0 if they are identical and 1 if not."""
    result = compare(first, second)
    for number, things in ((result.earlier_files, "files"), (result.earlier_records, "records")):
        if number:
            print(f"Left out: {number} history {things} from before one of the runs resumed.")
    if result.differences:
        print(*result.differences[:_MOST_DIFFERENCES], sep="\n")
        print(f"Different: {len(result.differences)} of {result.compared} arrays and totals.")
        sys.exit(1)
    print(f"Identical: all {result.compared} arrays and totals.")


@app.command()
def bench(
    context: typer.Context,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    size: Annotated[int, typer.Option(help="Cells along each side.")] = 128,
    steps: Annotated[int, typer.Option(help="Hours to run.")] = 24,
    threads: Annotated[int, typer.Option(help="Threads on each rank.")] = 1,
) -> None:
    """Time the ice on the benchmark case, also under mpiexec."""
    from coupler_adapters.cli.bench import figure_lines, run_benchmark

    job = context.obj
    job.join()
    figures = run_benchmark(size, steps, job.comm, threads)
    if job.rank == 0:
        print(json.dumps(figures, indent=1) if as_json else "\n".join(figure_lines(figures)))


def _mask_keywords(mask: str | None) -> dict[str, Any]:
    return {} if mask is None else {"all_sea": True} if mask == "none" else {"mask": locate(mask)}
