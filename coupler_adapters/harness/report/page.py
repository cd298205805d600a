"""The page: which sections a run gets, in which order."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import Template

import matplotlib.style

from coupler_adapters.harness.report import accounts, charts
from coupler_adapters.harness.report.column import DRAWN, Column
from coupler_adapters.harness.report.cycle import cycle, headlines
from coupler_adapters.harness.report.deformation import STRAIN_RATES, deformation
from coupler_adapters.harness.report.history import History, Mesh
from coupler_adapters.harness.report.maps import MAPPED, maps
from coupler_adapters.harness.report.markup import note
from coupler_adapters.harness.report.mass import PROCESSES, mass_balance
from coupler_adapters.harness.report.observations import Observations
from coupler_adapters.harness.report.polynya import polynya_sections
from coupler_adapters.harness.report.run import SIGNS, Run
from ice_component.errors import InputError
from ice_component.files.atomic import replacing


def write_page(folder: Path) -> Path:
    run = Run(folder)
    history = History(run)
    hemispheres = _hemispheres(run, history.mesh)
    column, is_global = _column(run, history), history.mesh is not None and history.mesh.is_global
    with matplotlib.style.context(["default", charts.STYLE]):
        sections = dict(_ice_sections(run, history, hemispheres)) if column is None else {"The column": column.charts()}
        if (
            history.mesh is not None
            and "Ice" not in sections
            and (windows := history.windows(PROCESSES.__contains__, means=True))
        ):
            sections["Mass balance"] = mass_balance(run, history.mesh, windows, hemispheres)
    sections |= {"Budgets": accounts.budgets(run), "Models and assumptions": accounts.models(run)}
    sections["Cost"] = accounts.cost(run)
    anchors = {title: title.lower().replace(" ", "-") for title in sections}
    page = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8")).substitute(
        title=escape(run.summary["title"] or "A sea-ice run"),
        period=escape(_period(run)),
        version=escape(run.summary["version"]),
        links="".join(f'<a href="#{anchor}">{title}</a>' for title, anchor in anchors.items()),
        headlines=headlines(run, hemispheres, is_global) if column is None else column.headlines(),
        sections="".join(
            f'<section id="{anchors[name]}"><h2>{name}</h2>{sections[name]}</section>' for name in sections
        ),
    )
    with replacing(folder / "report.html") as partial:
        partial.write_text(page, encoding="utf-8")
    return folder / "report.html"


def _column(run: Run, history: History) -> Column | None:
    if history.mesh is None or history.mesh.area.size > 1:
        return None
    windows = history.windows(DRAWN.__contains__, finest=True)
    return Column(run, windows) if windows else None


def _ice_sections(run: Run, history: History, hemispheres: list[str]) -> Iterator[tuple[str, str]]:
    mesh, observations, remark = history.mesh, None, ""
    if run.summary.get("observations") and mesh is not None and not mesh.is_plane:
        try:
            observations = Observations(run, mesh)
        except InputError as error:  # the rest of the report is still worth having
            remark = note(f"The observations are not shown. {error}")
    if run.sample_days.size and not any(run.series(hemisphere, "area").any() for hemisphere in SIGNS):
        yield "Ice", note("There was no ice at the start of this run, nor at the end of any of its days.")
        if run.days >= 1:
            return
    if mesh is not None and (windows := history.windows(STRAIN_RATES.__contains__)):
        yield "Deformation", deformation(run, mesh, windows[-1], hemispheres)
    if mesh is not None and (windows := history.windows(MAPPED.__contains__)):
        yield "Maps", maps(run, mesh, windows, hemispheres, observations) + remark
    else:
        yield "Maps", note(f"There is nothing to map: the history holds none of {', '.join(MAPPED)}.")
    yield from polynya_sections(run, history)
    if run.sample_days.size > 1:
        title = "Seasonal cycle" if run.has_whole_year else "Extent and volume"
        yield title, cycle(run, hemispheres, mesh is not None and mesh.is_global, observations)


def _hemispheres(run: Run, mesh: Mesh | None) -> list[str]:
    if mesh is None:
        return [hemisphere for hemisphere in SIGNS if run.series(hemisphere, "area").any()]
    return list(SIGNS) if mesh.has_both_poles else ["north" if mesh.lat.mean() >= 0 else "south"]


def _period(run: Run) -> str:
    facts = run.summary["run"]
    hours = facts["step"] / 3600
    step = f"{hours:g} h" if hours == int(hours) else f"{facts['step']:g} s"
    steps = f"{facts['steps']:,} {'step' if facts['steps'] == 1 else 'steps'} of {step}"
    parts = [run.name_span(0, run.days), steps, f"{facts['calendar']} calendar"]
    return " · ".join(parts if facts["completed"] else [*parts, "stopped before its end"])
