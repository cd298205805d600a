"""The mass balance of the ice, by process."""

from math import ceil

import numpy as np

from coupler_adapters.harness.report.charts import chart, inline
from coupler_adapters.harness.report.history import Mesh, Window
from coupler_adapters.harness.report.markup import REGIONS, key, note, plain, table
from coupler_adapters.harness.report.run import Run
from ice_component.compute.arrays import Floats
from ice_component.constants import DAY

_NEGLIGIBLE = 1e-5  # of the largest process: too little to show in any digit
_MOST_BARS = 366  # more windows share bars, which would be too thin to see
PROCESSES = {
    "sidmassgrowthbot": ("Growth at the base", "#1b5e9b"),
    "sidmassgrowthwat": ("New ice in open water", "#5aa5d8"),
    "sidmasssi": ("Snow-ice", "#b2dbee"),
    "sidmassridge": ("Water frozen into ridges", "#7f77b8"),
    "sidmassmeltbot": ("Melt at the base", "#b93f2d"),
    "sidmassmelttop": ("Melt at the surface", "#ee8f4a"),
    "sidmasslat": ("Lateral melt", "#f5cd80"),
    "sidmassevapsubl": ("Sublimation", "#7aa889"),
    "sidmassres": ("Removal of traces", "#9aa3ad"),
}


def mass_balance(run: Run, mesh: Mesh, windows: list[Window], hemispheres: list[str]) -> str:
    names = [name for name in PROCESSES if all(name in window.names for window in windows)]
    rates = _rates(mesh, windows, names, hemispheres)
    lengths = np.array([window.last - window.first for window in windows])
    if not rates.any():
        return note("No ice grew or melted.")
    units, kilograms = ("Gt", 1e12) if np.abs(rates).max() > 1e11 else ("Mt", 1e9)
    if mesh.area.size == 1:
        units, kilograms = "kg/m²", mesh.area.item()
    rates /= kilograms
    totals = rates @ lengths
    active = np.flatnonzero(np.abs(totals).max(axis=0) >= _NEGLIGIBLE * np.abs(totals).max())
    labels, colours = zip(*(PROCESSES[names[index]] for index in active), strict=True)
    whole = "Domain" if mesh.area.size > 1 else "Column"
    regions = [REGIONS[hemisphere] for hemisphere in hemispheres] if len(hemispheres) > 1 else [whole]
    charts = "".join(
        _bars(run, windows, own[active], colours, region, f"{units} a day")
        for own, region in zip(rates, regions, strict=True)
    )
    entries = "".join(map(key, colours, labels)) + key("#16202b", "net", "dot")
    text = f"Ice alone, without its snow, {run.name_span(windows[0].first, windows[-1].last)}."
    text += " A share is that of all the gains, or of all the losses."
    totalled = _totals(totals[:, active], labels, [f"{region}, {units}" for region in regions])
    beside, below = ("", totalled) if len(hemispheres) > 1 else (totalled, "")
    return f'<div class="keys">{entries}</div><div class="pair">{charts}{beside}</div>{below}{note(text)}'


def _rates(mesh: Mesh, windows: list[Window], names: list[str], hemispheres: list[str]) -> Floats:
    """kg a day, (hemisphere, process, window)."""
    areas = [np.where((mesh.lat >= 0) == (hemisphere == "north"), mesh.area, 0.0) for hemisphere in hemispheres]
    by_window = (window.read(names).values() for window in windows)
    return DAY * np.array([[[np.nansum(rate * area) for area in areas] for rate in own] for own in by_window]).T


def _bars(run: Run, windows: list[Window], rates: Floats, colours: tuple[str, ...], title: str, units: str) -> str:
    """Gains are stacked upward from zero, and losses downward."""
    axes = chart(run, 3.0)
    first, last = np.array([(window.first, window.last) for window in windows]).T
    if len(windows) > _MOST_BARS:
        starts = np.arange(0, len(windows), ceil(len(windows) / _MOST_BARS))
        rates = np.add.reduceat(rates * (last - first), starts, axis=1) / np.add.reduceat(last - first, starts)
        first, last = first[starts], np.maximum.reduceat(last, starts)
    gap = 0.1 * (last - first) * (len(windows) <= 40)
    edges = np.stack([first + gap, last - gap], axis=-1).ravel()
    for parts in (np.maximum(rates, 0), np.minimum(rates, 0)):
        for part, top, colour in zip(parts, np.cumsum(parts, axis=0), colours, strict=True):
            upper, lower = (np.stack([level, 0 * level], axis=-1).ravel() for level in (top, top - part))
            axes.fill_between(edges, lower, upper, step="post", color=colour, linewidth=0)
    axes.axhline(0, color="#16202b", linewidth=0.6)
    size = 5.5 if len(windows) <= 40 else 1.5
    axes.plot((first + last) / 2, rates.sum(axis=0), "o", color="#16202b", markersize=size, mec="white", mew=size / 7)
    return inline(axes, title, units)


def _totals(totals: Floats, labels: tuple[str, ...], columns: list[str]) -> str:
    """Each process's total, and its share of all the gains or of all the losses."""
    largest = float(np.abs(totals).max())

    def cells(process: int) -> list[str]:
        shares = (own[process] / (own[own * own[process] > 0].sum() or 1) for own in totals)
        pairs = zip(totals[:, process], shares, strict=True)
        return [text for total, share in pairs for text in (plain(total, largest), f"{100 * share:.0f} %")]

    head = ["Process", *(text for column in columns for text in (column, "share"))]
    net = ["Net", *(text for own in totals for text in (plain(own.sum(), largest), ""))]
    return table(head, ([label, *cells(process)] for process, label in enumerate(labels)), [net])
