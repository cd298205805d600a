"""A polynya within an outline: where it opens, how large it grows, and its mass balance by process."""

import base64
import io
import tomllib
from collections.abc import Iterator
from html import escape

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path as Outline

from coupler_adapters.harness.case.tables import PolynyaTable
from coupler_adapters.harness.report.charts import chart, inline
from coupler_adapters.harness.report.history import History, Mesh, Window, mesh_of
from coupler_adapters.harness.report.markup import MODEL, OBSERVED, key, note, plain, table
from coupler_adapters.harness.report.mass import PROCESSES
from coupler_adapters.harness.report.run import Run
from ice_component.compute.arrays import Array, Floats, Mask
from ice_component.constants import DAY, EARTH_RADIUS
from ice_component.grid.grid import Grid

_MEGATONNE = 1e9  # kg
_DRIFT, _LAND, _INK = "sidmassdyn", "#aeaa9f", "#16202b"
_SHADES = colormaps["Blues_r"]


def polynya_sections(run: Run, history: History) -> Iterator[tuple[str, str]]:
    """The section that the case's [report.polynya] asks for, if it has that table."""
    try:
        given = tomllib.loads((run.folder / "case.toml").read_text(encoding="utf-8")).get("report", {}).get("polynya")
    except (OSError, ValueError):
        return
    if given is None:
        return
    windows = history.windows({"sivol"}.__contains__, means=True)
    if history.mesh is None or not windows:
        yield "Polynya", note("The polynya is not shown: no history stream holds means of sivol.")
    elif not (place := _Place(history.mesh, PolynyaTable(**given))).cells.any():
        yield "Polynya", note(f"The outline of {place.table.name} holds no sea cell.")
    else:
        yield "Polynya", _section(run, place, windows)


def holds_sea(table: PolynyaTable, grid: Grid) -> bool:
    return bool(_Place(mesh_of(grid), table).cells.any())


class _Place:
    """Points are complex, in km: on a plane its own x + iy, and else east + i north of the outline's middle."""

    def __init__(self, mesh: Mesh, table: PolynyaTable) -> None:
        self.mesh, self.table = mesh, table
        x, y = np.transpose(table.outline)
        if mesh.is_plane:
            self.outline, self.corners = (x + 1j * y) / 1e3, mesh.corners[0] + 1j * mesh.corners[1]
        else:
            middle = np.angle(np.exp(1j * np.radians(x)).mean()), np.radians(y.mean())
            self.outline, self.corners = _projected(x, y, *middle), _projected(*mesh.corners, *middle)
        self.centres = self.corners.mean(axis=-1)
        inside = Outline(_pairs(self.outline)).contains_points(_pairs(self.centres.ravel()))
        self.cells = inside.reshape(mesh.sea.shape) & mesh.sea

    def polynya(self, window: Window) -> Mask:
        return self.cells & (window.read(["sivol"])["sivol"] < self.table.max_thickness)


def _projected(lon: Floats, lat: Floats, middle_lon: float, middle_lat: float) -> Array:
    """Stereographic."""
    turn, sin, cos = np.radians(lon) - middle_lon, np.sin(np.radians(lat)), np.cos(np.radians(lat))
    up = np.sin(middle_lat) * sin + np.cos(middle_lat) * cos * np.cos(turn)
    north = np.cos(middle_lat) * sin - np.sin(middle_lat) * cos * np.cos(turn)
    return 2e-3 * EARTH_RADIUS * (cos * np.sin(turn) + 1j * north) / np.maximum(1 + up, 1e-3)


def _pairs(points: Array) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def _section(run: Run, place: _Place, windows: list[Window]) -> str:
    name, area = place.table.name, place.mesh.area
    polynyas = [place.polynya(window) for window in windows]
    sizes = np.array([area[cells].sum() for cells in polynyas]) / 1e6
    largest = int(sizes.argmax())
    moments = {0: "First", len(windows) - 1: "Last", largest: "Largest"}
    text = (
        f"The polynya is those cells within the outline of {name}, {area[place.cells].sum() / 1e6:,.0f} km² of sea, "
        f"whose mean over a window is less than {place.table.max_thickness:g} m of ice per area."
    )
    maps = _maps(run, place, [(moments[index], windows[index]) for index in sorted(moments)])
    if not sizes.any():
        return maps + note(f"{text} No such cell appeared.")
    text += f" It reached {sizes[largest]:,.0f} km², {run.name_span(windows[largest].first, windows[largest].last)}."
    axes = chart(run)
    axes.stairs(sizes, [windows[0].first, *(window.last for window in windows)], color=MODEL, fill=True)
    size_chart = inline(axes, "Area of the polynya", "km²")
    if not windows[-1].names & PROCESSES.keys():
        return f'{maps}<div class="pair">{size_chart}</div>{note(text + " Its mass balance needs sidmass*.")}'
    within = np.array(
        [list(_gains(window, cells, area).values()) for window, cells in zip(windows, polynyas, strict=True)]
    )
    whole = [_gains(window, place.cells, area) for window in windows]
    totals = np.stack([within.sum(axis=0), np.sum([list(gains.values()) for gains in whole], axis=0)], axis=-1)
    entries, bars = _bars(run, windows, within, list(whole[0]))
    balance = _balance(totals, list(whole[0]), name)
    return f'{maps}{note(text)}{entries}<div class="pair">{size_chart}{bars}</div>{balance}'


def _gains(window: Window, cells: Mask, area: Floats) -> dict[str, float]:
    """Mt of ice that the cells gained, by process."""
    seconds = (window.last - window.first) * DAY
    rates = window.read([*PROCESSES, _DRIFT])
    gains = {name: float((rate * area)[cells].sum()) * seconds / _MEGATONNE for name, rate in rates.items()}
    if _DRIFT in gains:
        gains[_DRIFT] -= gains.get("sidmassridge", 0.0)  # which SIMIP counts among the dynamics
    return gains


def _label(name: str) -> tuple[str, str]:
    return ("Drift in or out", "#c9b79a") if name == _DRIFT else PROCESSES[name]


def _shown(amounts: Floats) -> Array:
    """The processes, along the first axis, that are large enough to see."""
    sizes = np.abs(amounts).max(axis=1)
    return np.flatnonzero(sizes >= 1e-4 * sizes.max())


def _bars(run: Run, windows: list[Window], gains: Floats, names: list[str]) -> tuple[str, str]:
    first, last = np.transpose([(window.first, window.last) for window in windows])
    rates, axes, entries = gains.T / (last - first), chart(run), ""
    reached = np.zeros((2, len(windows)))  # by the gains, and by the losses
    for index in _shown(rates):
        label, colour = _label(names[index])
        stack = (rates[index] < 0).astype(int), np.arange(len(windows))
        axes.bar((first + last) / 2, rates[index], 0.85 * (last - first), reached[stack], color=colour)
        reached[stack] += rates[index]
        entries += key(colour, label)
    axes.use_sticky_edges = False
    axes.axhline(0, color=_INK, linewidth=0.6)
    return f'<div class="keys">{entries}</div>', inline(axes, "Mass balance of the polynya", "Mt a day")


def _balance(totals: Floats, names: list[str], place: str) -> str:
    largest = float(np.abs(totals).max())
    rows = ([_label(names[n])[0], *(plain(total, largest) for total in totals[n])] for n in _shown(totals))
    net = ["Net", *(plain(total, largest) for total in totals.sum(axis=0))]
    return table(["Process", "Polynya, Mt", f"All of {place}, Mt"], rows, [net])


def _maps(run: Run, place: _Place, moments: list[tuple[str, Window]]) -> str:
    top = 4 * place.table.max_thickness
    figures = "".join(
        f'<figure><img class="square" alt="Map of {escape(place.table.name)}" src="{_picture(place, window, top)}">'
        f"<figcaption><b>{caption}</b> {run.name_span(window.first, window.last)}</figcaption></figure>"
        for caption, window in moments
    )
    gradient = ",".join(to_hex(colour) for colour in _SHADES(np.linspace(0, 1, 12)))
    labels = "".join(f"<span>{tick:.3g}{'+' * (tick == top)}</span>" for tick in np.linspace(0, top, 5).tolist())
    scale = f'<div class="scale"><i style="background:linear-gradient(90deg,{gradient})"></i><p>{labels}</p></div>'
    entries = key(_INK, place.table.name, "line") + key(OBSERVED, "edge of thin ice and open water", "line")
    header = f"<header><h3>Volume per area <small>m</small></h3>{scale}</header>"
    return f'<div class="keys">{entries}</div><div class="layer">{header}<div class="maps">{figures}</div></div>'


def _picture(place: _Place, window: Window, top: float) -> str:
    """A square map around the outline, as a PNG in a data address."""
    outline, volume = place.outline, window.read(["sivol"])["sivol"]
    low, high = _pairs(outline).min(axis=0), _pairs(outline).max(axis=0)
    middle, reach = (low + high) / 2, 0.6 * (high - low).max()
    near = np.abs(place.corners - complex(*middle)).min(axis=-1) < 1.5 * reach
    near |= place.cells
    axes = Figure((4.5, 4.5), dpi=128, facecolor="#e4e2dc").add_axes((0, 0, 1, 1))
    colours = _SHADES.with_extremes(bad=_LAND)(volume[near] / top)
    axes.add_collection(PolyCollection(_pairs(place.corners[near]), facecolors=colours, antialiaseds=False, lw=0))  # type: ignore[arg-type]
    limit, centres = place.table.max_thickness, place.centres
    if min(volume.shape) > 1 and (volume[near] < limit).any() and (volume[near] > limit).any():
        axes.contour(
            centres.real, centres.imag, np.where(near, volume, np.nan), [limit], colors=OBSERVED, linewidths=1.3
        )
    axes.fill(outline.real, outline.imag, fill=False, edgecolor=_INK, linewidth=0.9)
    axes.set(xlim=middle[0] + [-reach, reach], ylim=middle[1] + [-reach, reach])
    axes.set_axis_off()
    file = io.BytesIO()
    axes.figure.savefig(file, format="png")  # type: ignore[union-attr]
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
