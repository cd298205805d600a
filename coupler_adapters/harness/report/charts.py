"""What the report's charts share: their look, their time axis, and their way into the page."""

import io
import re
from itertools import pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from coupler_adapters.harness.case.spelling import MONTHS
from coupler_adapters.harness.report.run import Run

_INK, _RULE = "#5b6877", "#e3e8ee"
STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "report",
    "font.size": 9.5,
    "axes.edgecolor": "#b7c1cc",
    "axes.spines.left": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.labelcolor": _INK,
    "axes.formatter.useoffset": False,
    "grid.color": _RULE,
    "xtick.color": "#b7c1cc",
    "xtick.labelcolor": _INK,
    "ytick.labelcolor": _INK,
    "ytick.left": False,
}


def chart(run: Run, height: float = 2.5) -> Axes:
    """Axes over the run's last year, in days since the start."""
    axes = Figure((6.0, height)).add_axes((0.09, 0.42 / height, 0.89, 1 - 0.52 / height))
    starts = run.month_starts()
    if len(starts) > 2:
        middles = [(first + last) / 2 for first, last in pairwise(starts)]
        axes.set_xticks(starts, [])
        axes.set_xticks(middles, [MONTHS[run.date(day).month - 1][:3] for day in middles], minor=True)
        axes.tick_params(which="minor", length=0, pad=6)
    else:
        axes.set_xlabel("days since the start", labelpad=2)
    axes.set_xlim(run.since, run.days)
    axes.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    return axes


def inline(axes: Axes, title: str, units: str, keys: str = "") -> str:
    """The chart as SVG under its heading and any keys of its own, in the page's own font."""
    figure, file = axes.figure, io.StringIO()
    assert isinstance(figure, Figure)
    figure.savefig(file, format="svg", transparent=True, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    drawing = file.getvalue()
    drawing = re.sub(r' xmlns(:\w+)?="[^"]*"| id="[a-zA-Z][\w.]*_\d+"', "", drawing[drawing.index("<svg") :])
    legend = f'<div class="keys">{keys}</div>' if keys else ""
    return f'<figure class="chart"><h3>{title} <small>{units}</small></h3>{legend}{drawing}</figure>'
