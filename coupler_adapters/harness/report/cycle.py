"""Extent and volume through the year, beside the observed extent."""

from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from coupler_adapters.harness.case.spelling import MONTHS
from coupler_adapters.harness.report.charts import chart, inline
from coupler_adapters.harness.report.markup import MODEL, OBSERVED, REGIONS, key, note, plain, tile
from coupler_adapters.harness.report.observations import NSIDC, Observations
from coupler_adapters.harness.report.run import Run
from ice_component.compute.arrays import Floats

_EARLIER, _QUOTED = "#a9c8e4", "#16202b"
_MOST_YEARS = 30  # drawn behind the last
# By measure: the series' units, then those for a small domain with their factor.
_UNITS = {"extent": ("million km²", "km²", 1e6), "volume": ("thousand km³", "km³", 1e3)}


def headlines(run: Run, hemispheres: list[str], is_global: bool) -> str:
    """The extreme months of a whole year; of a shorter run, how it ended."""
    tiles = []
    for hemisphere in hemispheres if run.sample_days.size else ():
        region = f"{REGIONS[hemisphere]} " if len(hemispheres) > 1 else ""
        if run.has_whole_year and run.series(hemisphere, "extent").any():
            tiles += _extreme_months(run, hemisphere, region, is_global)
            continue
        for measure in _UNITS:
            units, factor = _units(run, hemisphere, measure)
            first, last = run.series(hemisphere, measure)[[0, -1]] * factor
            label = f"{region}{measure} on day {run.sample_days[-1]:g}".capitalize()
            tiles.append(tile(label, plain(last), f"{units}; {plain(first)} at the start"))
    return f'<div class="tiles">{"".join(tiles)}</div>' if tiles else ""


def cycle(run: Run, hemispheres: list[str], is_global: bool, observations: Observations | None) -> str:
    quoted = is_global and observations is not None and run.has_whole_year
    charts = []
    for measure in _UNITS:
        for hemisphere in hemispheres:
            axes = chart(run)
            units, factor = _units(run, hemisphere, measure)
            _draw_model(axes, run, run.series(hemisphere, measure) * factor)
            if measure == "extent" and observations is not None:
                axes.plot(observations.days, observations.extent[hemisphere] * factor, color=OBSERVED, linewidth=1.6)
            if measure == "extent" and quoted:
                _draw_quoted(axes, run, hemisphere, factor)
            axes.set_ylim(0, 1.06 * axes.dataLim.y1 if axes.dataLim.y1 > 0 else 1)
            title = f"{REGIONS[hemisphere]} {measure}" if len(hemispheres) > 1 else measure.capitalize()
            charts.append(inline(axes, title, units))
    entries = [key(MODEL, "model", "line")]
    text = "Extent is the area of the cells with more than 15 % of ice."
    if run.since > 1:
        entries.append(key(_EARLIER, "earlier years", "line"))
    if observations is not None:
        entries.append(key(OBSERVED, "observed", "line"))
        text += f" Observed concentration: {observations.credit.rstrip('.')}."
    if quoted:
        entries.append(key(_QUOTED, "NSIDC, 1979–2008", "dot"))
        text += " The dots are monthly means of the Sea Ice Index of the National Snow and Ice Data Center."
    return f'<div class="keys">{"".join(entries)}</div><div class="pair">{"".join(charts)}</div>{note(text)}'


def _units(run: Run, hemisphere: str, measure: str) -> tuple[str, float]:
    large, small, factor = _UNITS[measure]
    return (small, factor) if 0 < run.series(hemisphere, "extent").max() < 0.1 else (large, 1.0)


def _extreme_months(run: Run, hemisphere: str, region: str, is_global: bool) -> list[str]:
    months = sorted(pairwise(run.month_starts()), key=lambda span: run.mean(hemisphere, "extent", *span))
    units, factor = _units(run, hemisphere, "extent")
    tiles = []
    for kind, span, pick in (("maximum", months[-1], max), ("minimum", months[0], min)):
        extent, area, volume = (run.mean(hemisphere, measure, *span) for measure in ("extent", "area", "volume"))
        remark = units + (f" (NSIDC {pick(NSIDC[hemisphere].values())})" if is_global else "")
        remark += f"\n{volume / area:.2f} m thick on average" if area > 0 else ""
        label = f"{region}{kind}".capitalize() + f", {MONTHS[run.date(span[0]).month - 1]}"
        tiles.append(tile(label, plain(extent * factor), remark))
    return tiles


def _draw_model(axes: Axes, run: Run, values: Floats) -> None:
    for years in range(min(int(np.ceil((run.since - 1) / run.year)), _MOST_YEARS), -1, -1):
        days = run.sample_days + years * run.year
        shown = (days >= run.since - 1) & (days <= run.days + 1)
        axes.plot(days[shown], values[shown], color=_EARLIER if years else MODEL, linewidth=1 if years else 2.2)
    axes.fill_between(days[shown], values[shown], color=MODEL, alpha=0.07, linewidth=0)


def _draw_quoted(axes: Axes, run: Run, hemisphere: str, factor: float) -> None:
    for first, last in pairwise(run.month_starts()):
        if (extent := NSIDC[hemisphere].get(run.date(first).month)) is not None:
            axes.plot((first + last) / 2, extent * factor, "o", color=_QUOTED, markersize=5)
