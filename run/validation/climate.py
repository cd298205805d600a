"""The tables and the figure of the global climate, from the folders that long_run.py fills.

    python run/validation/climate.py RESTORED FREE [--last N] [--figure FILE]

RESTORED is a run with the sea surface restored, and FREE one without. The last N years of each are compared.
"""

import csv
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from long_run import MONTHS
from shared import data_file, parser_for, print_table

from ice_component import Parameters

PERIOD = "1979-2008"
YEAR = 365 * 86400.0
ICE_DENSITY, SNOW_DENSITY = Parameters().ice_density, Parameters().snow_density
OBSERVED = {  # title: the region and quantity of a run, and the column of the observations
    "Northern extent, 10⁶ km²": ("north", "extent", "extent_nh_1e6km2"),
    "Southern extent, 10⁶ km²": ("south", "extent", "extent_sh_1e6km2"),
    "Northern volume, 10³ km³": ("north", "volume", "piomas_volume_nh_1e3km3"),
}
STATE = {  # title: how it follows from monthly totals, and the mean (least to most) of Vancoppenolle et al. (2009)
    "Area, 10⁶ km²": (lambda t: t["area"] / 1e12, "10.2 (4.4 to 14.2)", "11.8 (0.9 to 19.5)"),
    "Thickness, m": (lambda t: t["volume"] / t["area"], "1.91 (1.41 to 2.69)", "0.42 (0.22 to 0.58)"),
    "Snow depth, cm": (lambda t: 100 * t["sisnmass"] / SNOW_DENSITY / t["area"], "24", "18"),
    "Speed, cm s⁻¹": (lambda t: 100 * t["sispeed"] / t["area"], "4.5 (3.3 to 5.2)", "6.3 (2.3 to 8.6)"),
    "Salinity, g kg⁻¹": (lambda t: 1e3 * t["salt"] / ICE_DENSITY / t["volume"], "3.6 (2.0 to 4.6)", "6.3 (4.3 to 9.1)"),
    "Age, years": (lambda t: t["siage"] / t["area"] / YEAR, "2.6 (2.1 to 4.0)", "0.3 (0.1 to 0.9)"),
}
GROWTH = {
    "Basal growth": ("growthbot", "89", "37"),
    "New ice": ("growthwat", "10", "38"),
    "Snow-ice": ("si", "0.1", "25"),
}
MELT = {"Basal melt": ("meltbot", "59", "95"), "Surface melt": ("melttop", "41", "about 0")}


class Run:
    def __init__(self, folder: Path, last: int) -> None:
        self.years = [json.loads(file.read_text()) for file in sorted(folder.glob("year-*.json"))]
        if len(self.years) < last:
            raise SystemExit(f"{folder} holds {len(self.years)} years, not the {last} to compare.")
        self._last = last
        self.span = f"years {len(self.years) - last + 1}–{len(self.years)}"

    def by_year(self, region: str, name: str) -> np.ndarray:
        """(year, month)."""
        return np.array([year[region][name] for year in self.years])

    def cycle(self, region: str) -> dict[str, np.ndarray]:
        return {name: self.by_year(region, name)[-self._last :].mean(axis=0) for name in self.years[0][region]}


def read_observations() -> dict[str, np.ndarray]:
    with data_file("github/extent_volume_climatology.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row.pop("period") == PERIOD]
    return {name: np.array([float(row[name]) for row in rows]) for name in rows[0]}


def compare_cycles(runs: dict[str, Run], axes: list[plt.Axes]) -> None:
    observations, months, rows = read_observations(), np.arange(1, 13), []
    for axis, (title, (region, name, column)) in zip(axes, OBSERVED.items(), strict=True):
        observed, spread = observations[f"{column}_mean"], observations[f"{column}_std"]
        axis.fill_between(months, observed - spread, observed + spread, color="0.8", label="NSIDC or PIOMAS, ±1 σ")
        axis.set(title=title, xticks=months, xticklabels="JFMAMJJASOND", ylim=(0, 1.2 * observed.max()))
        row = [title, f"{observed.min():.1f} to {observed.max():.1f}"]
        for label, run in runs.items():
            ours = run.cycle(region)[name] / 1e12
            share, rms = 100 * (ours / observed - 1), np.sqrt(np.mean((ours - observed) ** 2))
            error = f"rms {rms:.2f}" if name == "extent" else f"{share.min():+.0f} to {share.max():+.0f} %"
            row += [f"{ours.min():.1f} to {ours.max():.1f}", error]
            axis.plot(months, ours, label=label.lower())
        rows.append(row)
    axes[0].legend(fontsize=8)
    print_table(
        ("", "Observed", *(cell for label, run in runs.items() for cell in (f"{label}, {run.span}", "Error"))), rows
    )


def compare_state(run: Run) -> None:
    rows = []
    for title, (value, *papers) in STATE.items():
        cycles = value(run.cycle("north")), value(run.cycle("south"))
        ours = [f"{np.average(c, weights=MONTHS):.3g} ({c.min():.2g} to {c.max():.3g})" for c in cycles]
        rows.append((title, ours[0], papers[0], ours[1], papers[1]))
    print_table(("Mean (least to most)", "North", "Paper", "South", "Paper"), rows)


def compare_processes(run: Run) -> None:
    rows, regions = [], [run.cycle("arctic"), run.cycle("south")]
    for group in (GROWTH, MELT):
        for title, (name, *papers) in group.items():
            shares = [100 * t[name].sum() / sum(t[other].sum() for other, *_ in group.values()) for t in regions]
            rows.append((title, f"{shares[0]:.0f}", papers[0], f"{shares[1]:.0f}", papers[1]))
    print_table(("% of growth or melt", "Arctic Ocean", "Paper", "South", "Paper"), rows)

    def balance(t: dict[str, np.ndarray]) -> list[str]:
        grown = sum(t[name] for name in ("growthbot", "growthwat", "si", "ridge")) / ICE_DENSITY
        centimetres = 100 * np.stack([grown, -t["meltbot"] / ICE_DENSITY]) / t["area"]
        ridged = 100 * t["ridge"].sum() / ICE_DENSITY / grown.sum()
        return [f"{value:.0f}" for value in (grown.sum() / 1e12, ridged, *centimetres.max(axis=1))]

    north, south = balance(run.cycle("north")), balance(run.cycle("south"))
    titles = (
        "Ice formed in a year, 10³ km³",
        "Of that in ridges, %",
        "Most growth, cm a month",
        "Most basal melt, cm a month",
    )
    papers = ("26", "", "just over 20", "40"), ("22", "", "just over 20", "70")
    print_table(("", "North", "Paper", "South", "Paper"), zip(titles, north, papers[0], south, papers[1], strict=True))


def show_health(run: Run, axis: plt.Axes) -> None:
    volumes = {region: np.average(run.by_year(region, "volume"), 1, MONTHS) / 1e12 for region in ("north", "south")}
    rows, count = [], len(run.years)
    for first in sorted({0, 10, count // 2 - 10, count - 10} & set(range(count))):
        decade = run.years[first : first + 10]
        residual = max(abs(value) for year in decade for value in year["budget"].values())
        means = (f"{volume[first : first + 10].mean():.1f}" for volume in volumes.values())
        thickest, peak = max(year["thickest"] for year in decade), decade[-1]["peak_kb"] / 1e3
        saltiest = f"{max(year['saltiest'] for year in decade):.1f}"
        rows.append(
            (
                f"{first + 1}–{first + len(decade)}",
                f"{residual:.0e}",
                *means,
                f"{thickest:.1f}",
                saltiest,
                f"{peak:.0f}",
            )
        )
    print_table(
        ("Years", "Largest residual", "North, 10³ km³", "South", "Thickest cell, m", "Highest SSS", "Peak memory, MB"),
        rows,
    )
    for (region, volume), colour in zip(volumes.items(), ("0.1", "0.6"), strict=True):
        axis.plot(np.arange(1, count + 1), volume, color=colour, label=region)
    axis.set(title="Annual mean volume, 10³ km³", xlabel="year", ylim=(0, None))
    axis.legend(fontsize=8)


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("restored", type=Path)
    parser.add_argument("free", type=Path)
    parser.add_argument("--last", type=int, default=10)
    arguments = parser.parse_args()
    runs = {"Restored": Run(arguments.restored, arguments.last), "Free": Run(arguments.free, arguments.last)}
    figure, axes = plt.subplots(1, 4, figsize=(13, 3.2), layout="constrained")
    compare_cycles(runs, axes[:3])
    compare_state(runs["Restored"])
    compare_processes(runs["Restored"])
    show_health(runs["Restored"], axes[3])
    if arguments.figure:
        figure.savefig(arguments.figure, dpi=90)


if __name__ == "__main__":
    main()
