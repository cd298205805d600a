"""A single cell's ice against time: thickness, snow, temperatures, salinity and fluxes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coupler_adapters.harness.case.spelling import MONTHS
from coupler_adapters.harness.report.charts import chart, inline
from coupler_adapters.harness.report.history import Window
from coupler_adapters.harness.report.markup import MODEL, key, note, plain, tile
from coupler_adapters.harness.report.run import Run
from ice_component.compute.arrays import Floats
from ice_component.constants import ZERO_CELSIUS

_SNOW, _ICE, _WATER = "#c9d3dd", "#7fb6e0", "#10264a"
_RED, _ORANGE, _GREEN, _PURPLE, _GREY = "#b93f2d", "#ee8f4a", "#4e9468", "#7f77b8", "#8894a2"
Record = dict[str, Floats]  # by variable, a value for each window


class Line(NamedTuple):
    """The sum of some variables, each times its factor. Those marked optional count as zero if they are lacking."""

    label: str
    colour: str
    factors: dict[str, float]
    offset: float = 0.0
    optional: tuple[str, ...] = ()

    def values(self, record: Record) -> Floats | None:
        if not self.factors.keys() - self.optional <= record.keys():
            return None
        return (
            np.sum([factor * record[name] for name, factor in self.factors.items() if name in record], 0) + self.offset
        )


_CHARTS = {
    ("Temperature", "°C"): (
        Line("air", _GREY, {"Sa_tbot": 1}, -ZERO_CELSIUS),
        Line("surface", _RED, {"sitemptop": 1}, -ZERO_CELSIUS),
        Line("under the snow", _ORANGE, {"sitempsnic": 1}, -ZERO_CELSIUS),
        Line("base", MODEL, {"sitempbot": 1}, -ZERO_CELSIUS),
        Line("sea", _WATER, {"tos": 1}),
    ),
    ("Heat into the surface", "W/m²"): (
        Line("net sunlight", _ORANGE, {"siflswdtop": 1, "siflswutop": -1}),
        Line("net longwave", _RED, {"sifllwdtop": 1, "sifllwutop": -1}, optional=("sifllwdtop",)),  # CLIO's is net
        Line("sensible", _GREEN, {"siflsenstop": -1}),
        Line("latent", _PURPLE, {"sifllatstop": -1}),
    ),
    ("Heat at the base", "W/m²"): (
        Line("from the sea", _RED, {"siflsensupbot": 1}),
        Line("conducted upward", MODEL, {"siflcondbot": -1}),
        Line("sunlight passing through", _ORANGE, {"siflswdbot": 1}),
    ),
    ("Salinity", "g/kg"): (Line("mean of the ice", MODEL, {"sisali": 1}),),
    ("Cover", "%"): (
        Line("concentration", MODEL, {"siconc": 1}),
        Line("albedo of the ice", _ORANGE, {"sialbedo": 100}),
    ),
}
DRAWN = frozenset(
    {"sithick", "sisnthick", "sifb", *(name for lines in _CHARTS.values() for line in lines for name in line.factors)}
)


class Column:
    def __init__(self, run: Run, windows: list[Window]) -> None:
        self._run = run
        self._days = np.array([(window.first + window.last) / 2 for window in windows])
        rows = [window.read(DRAWN) for window in windows]
        self._record = {
            name: np.array([row[name].item() if name in row else np.nan for row in rows]) for name in rows[-1]
        }
        self._kind = "the mean over a window" if windows[-1].last > windows[-1].first else "a snapshot"
        self._marker = "o" if len(windows) < 3 else ""

    def headlines(self) -> str:
        extremes = (
            ("Thickest ice", "sithick", np.nanargmax),
            ("Thinnest ice", "sithick", np.nanargmin),
            ("Deepest snow", "sisnthick", np.nanargmax),
        )
        tiles = []
        for label, name, pick in extremes:
            if name in self._record and not np.isnan(values := self._record[name]).all():
                at = pick(values := np.nan_to_num(values))
                date = self._run.date(self._days[at])
                tiles.append(tile(label, f"{plain(values[at], 1)} m", f"around {date.day} {MONTHS[date.month - 1]}"))
        return f'<div class="tiles">{"".join(tiles)}</div>' if tiles else ""

    def charts(self) -> str:
        text = f"Each point is {self._kind} of the history. Fluxes are per area of ice."
        return f'<div class="pair">{"".join([*self._section(), *self._lines()])}</div>{note(text)}'

    def _section(self) -> Iterator[str]:
        """The ice as it floats or, without its freeboard, hanging from its own surface."""
        if "sithick" not in self._record:
            return
        ice, snow, top = (
            np.nan_to_num(self._record.get(name, 0 * self._days)) for name in ("sithick", "sisnthick", "sifb")
        )
        axes = chart(self._run)
        for upper, lower, colour in ((top + snow, top, _SNOW), (top, top - ice, _ICE)):
            axes.fill_between(self._days, lower, upper, color=colour, linewidth=4 if self._marker else 0)
        axes.axhline(0, color=_WATER, linewidth=0.7)
        level = "sea level" if "sifb" in self._record else "the ice's surface"
        yield inline(axes, "Ice and snow", f"m above {level}", key(_ICE, "ice") + key(_SNOW, "snow"))

    def _lines(self) -> Iterator[str]:
        for (title, units), lines in _CHARTS.items():
            drawn = [(line, values) for line in lines if (values := line.values(self._record)) is not None]
            if drawn:
                axes = chart(self._run)
                for line, values in drawn:
                    axes.plot(self._days, values, color=line.colour, linewidth=1.5, marker=self._marker)
                if axes.get_ylim()[0] > 0:
                    axes.set_ylim(0, 1.06 * axes.dataLim.y1)
                yield inline(axes, title, units, "".join(key(line.colour, line.label, "line") for line, _ in drawn))
