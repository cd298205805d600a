"""Maps of shear and divergence at the end of the run, on logarithmic scales."""

import numpy as np
from matplotlib.colors import LogNorm, Normalize, SymLogNorm

from coupler_adapters.harness.report.history import Mesh, Window
from coupler_adapters.harness.report.maps import Layer, colour_scale, painted
from coupler_adapters.harness.report.markup import note, scientific
from coupler_adapters.harness.report.observations import EDGE
from coupler_adapters.harness.report.run import Run
from coupler_adapters.harness.report.view import View
from ice_component.compute.arrays import Floats

STRAIN_RATES = {"sishevel": Layer("Shear", "1/s", "magma"), "sidivvel": Layer("Divergence", "1/s", "RdBu_r")}
_DECADES = 4


def deformation(run: Run, mesh: Mesh, window: Window, hemispheres: list[str]) -> str:
    fields = window.read((*STRAIN_RATES, "siconc"))
    icy = fields.pop("siconc") > 100 * EDGE if "siconc" in fields else mesh.sea
    rates = {name: np.where(icy, values, np.nan) for name, values in fields.items()}
    sizes = np.abs(np.stack(list(rates.values())))
    if not (sizes > 0).any():
        return note("The ice did not deform in the last step.")
    top = int(np.ceil(np.log10(np.percentile(sizes[sizes > 0], 99.5))))
    views = [View(mesh, hemisphere) for hemisphere in (hemispheres if mesh.has_both_poles else hemispheres[:1])]
    panels = "".join(_panel(name, values, top, views) for name, values in rates.items())
    text = (
        f"Strain rates in the step that ends on day {window.last:g}, on logarithmic scales. Shear is "
        "√[(∂u/∂x − ∂v/∂y)² + (∂u/∂y + ∂v/∂x)²]. Ice opens where divergence is red, and closes where it is blue."
    )
    if (mesh.sea & ~icy).any():
        text += " Dark blue sea has less than 15 % of ice."
    return f'<div class="pair">{panels}</div>{note(text)}'


def _panel(name: str, values: Floats, top: int, views: list[View]) -> str:
    layer, largest, smallest = STRAIN_RATES[name], 10.0**top, 10.0 ** (top - _DECADES)
    norm: Normalize
    if name == "sishevel":
        norm, values = LogNorm(smallest, largest), np.maximum(values, smallest)
    else:
        norm = SymLogNorm(smallest, 1e-9, -largest, largest)  # with no room for what is smaller
    ticks = [0.0 if share == 0.5 and name == "sidivvel" else norm.inverse(share) for share in np.linspace(0, 1, 5)]
    labels = [scientific(float(tick), 1).replace("1 × ", "") for tick in ticks]
    shades = np.ma.filled(norm(values), np.nan)
    figures = "".join(
        f'<figure><img class="{"round" if view.is_round else "square"}" alt="Map of {layer.title.lower()}" '
        f'src="{painted(view, shades, layer)}"></figure>'
        for view in views
    )
    return f'<div class="layer">{colour_scale(layer, labels)}<div class="maps large">{figures}</div></div>'
