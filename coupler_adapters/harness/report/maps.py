"""Maps of concentration, thickness and drift, at the times of most and of least ice."""

import base64
import io
from html import escape
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Colormap, ListedColormap, to_hex, to_rgb
from matplotlib.image import imsave
from matplotlib.ticker import MaxNLocator

from coupler_adapters.harness.report.history import Mesh, Window
from coupler_adapters.harness.report.markup import OBSERVED, REGIONS, key, note
from coupler_adapters.harness.report.observations import EDGE, Observations
from coupler_adapters.harness.report.run import Run
from coupler_adapters.harness.report.view import LAND, OUTSIDE, View
from ice_component.compute.arrays import Array, Floats

MAPPED = ("siconc", "sivol", "sithick")  # any one of them makes a map
_SEA, _LAND, _COAST, _BEYOND = "#10264a", "#aeaa9f", "#7d796f", "#e4e2dc"


class Layer(NamedTuple):
    title: str
    units: str
    colours: str
    first_colour: float = 0.0
    last_colour: float = 1.0

    def palette(self) -> Colormap:
        return ListedColormap(colormaps[self.colours](np.linspace(self.first_colour, self.last_colour, 128)))


_LAYERS = {
    "concentration": Layer("Concentration", "%", "Blues_r", 0.04),
    "thickness": Layer("Thickness", "m", "viridis", 0.22),
    "volume": Layer("Volume per area", "m", "viridis", 0.22),
    "drift": Layer("Drift", "cm/s", "YlGnBu", 0.0, 0.6),
}


class Scene(NamedTuple):
    """One column of maps. Its layers are NaN where the sea shows through."""

    view: View
    caption: str
    layers: dict[str, Floats]
    arrows: tuple[Array, Array] | None
    observed_edge: tuple[Array, Floats] | None


def maps(run: Run, mesh: Mesh, windows: list[Window], hemispheres: list[str], observations: Observations | None) -> str:
    views = [View(mesh, hemisphere) for hemisphere in (hemispheres if mesh.has_both_poles else hemispheres[:1])]
    scenes = [_scene(run, view, *chosen, observations) for view in views for chosen in _extremes(run, view, windows)]
    rows = [_row(name, scenes) for name in _LAYERS if all(name in scene.layers for scene in scenes)]
    entries = [key(_SEA, "open water"), *([key(_LAND, "land")] if not mesh.sea.all() else [])]
    if scenes[0].observed_edge is not None:
        entries.append(key(OBSERVED, "observed ice edge (15 %)", "line"))
    text = "Thickness and drift are those of the ice itself, shown where it covers more than 15 % of the sea."
    if mesh.is_plane:
        text += f" The plane is {views[0].size.real:g} km wide and {views[0].size.imag:g} km high."
    return f'<div class="keys">{"".join(entries)}</div>{"".join(rows)}{note(text)}'


def _extremes(run: Run, view: View, windows: list[Window]) -> list[tuple[str, Window]]:
    """The windows of largest and of smallest extent; if it hardly changes or has no seasons, the first and the last."""
    whole = [window for window in windows if window.complete]
    windows = whole if len(whole) > 1 else windows
    if len(windows) == 1:
        return [("mean" if windows[0].last > windows[0].first else "snapshot", windows[0])]
    extents = np.array([run.mean(view.hemisphere, "extent", window.first, window.last) for window in windows])
    if np.ptp(extents) <= 0.01 * extents.max() or run.days < 60:
        return [("first", windows[0]), ("last", windows[-1])]
    return [("maximum", windows[extents.argmax()]), ("minimum", windows[extents.argmin()])]


def _scene(run: Run, view: View, kind: str, window: Window, observations: Observations | None) -> Scene:
    fields, layers, arrows, edge = window.read((*MAPPED, "siu", "siv")), {}, None, None
    icy = fields["siconc"] > 100 * EDGE if "siconc" in fields else view.mesh.sea
    if "siconc" in fields:
        layers["concentration"] = np.where(fields["siconc"] > 0.5, fields["siconc"], np.nan)
        if "sivol" in fields:
            fields.setdefault("sithick", 100 * fields["sivol"] / np.where(icy, fields["siconc"], np.nan))
    if "sithick" in fields:
        layers["thickness"] = np.where(icy, fields["sithick"], np.nan)
    elif "sivol" in fields:
        layers["volume"] = np.where(fields["sivol"] > 0, fields["sivol"], np.nan)
    if {"siu", "siv"} <= fields.keys():
        layers["drift"] = np.where(icy, 100 * np.hypot(fields["siu"], fields["siv"]), np.nan)
        arrows = view.arrows(100 * fields["siu"], 100 * fields["siv"], layers["drift"] > 0)
    if observations is not None and not view.mesh.is_plane:
        edge = _near_pole(view, observations, (max(window.first, run.since) + window.last) / 2)
    name = f"{REGIONS[view.hemisphere]} {kind}" if view.is_round else kind.capitalize()
    return Scene(view, f"<b>{name}</b> {run.name_span(window.first, window.last)}", layers, arrows, edge)


def _near_pole(view: View, observations: Observations, day: float) -> tuple[Array, Floats]:
    """The observations' points on the map, and their concentration."""
    grid = observations.grid
    columns = np.arange(grid.shape[1] + grid.topology.periodic_x) % grid.shape[1]
    concentration = np.where(view.sign * grid.lat > 20, observations.concentration(day), np.nan)
    return view.project(grid.lon, grid.lat)[:, columns], concentration[:, columns]


def _row(name: str, scenes: list[Scene]) -> str:
    layer = _LAYERS[name]
    values = np.concatenate([scene.layers[name][scene.view.mesh.sea] for scene in scenes])
    ticks = _ticks(name, values)
    figures = "".join(
        f'<figure><img class="{"round" if scene.view.is_round else "square"}" alt="Map of {name}" '
        f'src="{_picture(scene, name, ticks[0], ticks[-1])}"><figcaption>{scene.caption}</figcaption></figure>'
        for scene in scenes
    )
    beyond = "+" if (values > ticks[-1] * 1.001).any() else ""
    labels = [f"{tick:g}{beyond if tick == ticks[-1] else ''}" for tick in ticks]
    return f'<div class="layer">{colour_scale(layer, labels)}<div class="maps">{figures}</div></div>'


def colour_scale(layer: Layer, labels: list[str]) -> str:
    """A layer's heading, and its colours over evenly spaced labels."""
    gradient = ",".join(to_hex(colour) for colour in layer.palette()(np.linspace(0, 1, 13)))
    spans = "".join(f"<span>{label}</span>" for label in labels)
    scale = f'<div class="scale"><i style="background:linear-gradient(90deg,{gradient})"></i><p>{spans}</p></div>'
    return f"<header><h3>{layer.title} <small>{escape(layer.units)}</small></h3>{scale}</header>"


def painted(view: View, shades: Floats, layer: Layer) -> str:
    """A plain map of shades from 0 to 1, as a PNG in a data address."""
    canvas, axes = view.canvas()
    _draw_graticule(axes, view)
    canvas.draw()
    return _data_address(_cells(view, shades, layer.palette()), canvas.buffer_rgba())


def _ticks(name: str, values: Floats) -> Floats:
    """Those of a colour scale. It starts at zero, but for a concentration that is high everywhere."""
    shown = values[np.isfinite(values)]
    low, high = 0.0, float(np.percentile(shown, 98)) if shown.size else 0.0
    if name == "concentration":
        low, high = min(shown.min(), 95.0) if (values > 50).all() and shown.size else 0.0, 100.0
    return np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high if high > 1e-6 else 1.0))


def _picture(scene: Scene, name: str, bottom: float, top: float) -> str:
    """A map, as a PNG in a data address."""
    canvas, axes = scene.view.canvas()
    _draw_graticule(axes, scene.view)
    if name == "drift" and scene.arrows is not None and scene.arrows[0].size:
        points, vectors = scene.arrows
        vectors = vectors / np.abs(vectors) * np.clip(np.abs(vectors) / top, 0.1, 1) ** 0.5
        style: dict[str, Any] = {"units": "dots", "width": 1.7, "scale_units": "dots", "scale": 1 / 30, "pivot": "mid"}
        axes.quiver(points.real, points.imag, vectors.real, vectors.imag, color="#16202b", headwidth=4.2, **style)
    if scene.observed_edge is not None and (scene.observed_edge[1] > EDGE).any():
        points, concentration = scene.observed_edge
        axes.contour(points.real, points.imag, concentration, [EDGE], colors=OBSERVED, linewidths=1.7)
    canvas.draw()
    shades = (scene.layers[name] - bottom) / (top - bottom)
    return _data_address(_cells(scene.view, shades, _LAYERS[name].palette()), canvas.buffer_rgba())


def _data_address(pixels: Array, overlay: memoryview) -> str:
    lines, file = np.asarray(overlay), io.BytesIO()
    inked = lines[..., 3] > 0
    opacity = lines[inked, 3:] / 255
    pixels[inked, :3] = opacity * lines[inked, :3] + (1 - opacity) * pixels[inked, :3]
    imsave(file, pixels, format="png", pil_kwargs={"compress_level": 4})
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _cells(view: View, shades: Floats, palette: Colormap) -> Array:
    colours = palette.with_extremes(bad=_SEA)(np.append(shades, [0, 0]), bytes=True)
    for index, colour in ((LAND, _LAND), (OUTSIDE, _BEYOND)):
        colours[index, :3] = 255 * np.array(to_rgb(colour))
    pixels, sea = colours[view.cells], np.pad(view.cells >= 0, 1)
    beside_sea = sea[2:, 1:-1] | sea[:-2, 1:-1] | sea[1:-1, 2:] | sea[1:-1, :-2]
    pixels[beside_sea & (view.cells == LAND), :3] = 255 * np.array(to_rgb(_COAST))
    return pixels


def _draw_graticule(axes: Axes, view: View) -> None:
    """Every 10° of latitude and 30° of longitude."""
    if view.mesh.is_plane:
        return
    circle, spoke = np.append(np.linspace(0, 360, 181), np.nan), np.array([0, 80, np.nan])
    parallels = view.project(circle, view.sign * np.arange(10.0, 90, 10)[:, None])
    meridians = view.project(np.arange(0.0, 360, 30)[:, None], view.sign * spoke)
    points = np.concatenate([parallels.ravel(), meridians.ravel()])
    axes.plot(points.real, points.imag, color="#7f8c9b", linewidth=0.4, alpha=0.5, zorder=0)
