"""Weights from ESMPy, which runs in a process of its own.

In ours it could do harm: it loads its libraries globally, which crashes a netCDF4 imported later and can
mix two MPIs; it takes all of MPI_COMM_WORLD; and it leaves log files in the working folder.
"""

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from coupler_adapters.regrid.bilinear import centre_mesh
from coupler_adapters.regrid.matrix import Method, corner_vectors
from coupler_adapters.regrid.mesh import welded
from ice_component.compute.arrays import Array, Floats, Integers
from ice_component.errors import InputError
from ice_component.grid.grid import Grid

# With these set, an ESMF built for MPI would try to join the job that started us.
_LAUNCHER_VARIABLES = ("OMPI_COMM_", "OMPI_MCA_ess", "OMPI_MCA_orte", "PMI_", "PMIX_", "HYDI_")


def require_esmpy() -> None:
    if find_spec("esmpy") is None:
        raise InputError(
            "ESMPy is not installed. It is not on PyPI: install it with `conda install -c conda-forge esmpy`, or "
            "from ESMF's source with ESMFMKFILE set. The built-in generator needs neither."
        )


def esmpy_weights(source: Grid, destination: Grid, method: Method, pole: bool) -> csr_array:
    """ESMF gets only the counted sea cells, as meshes and lists of points, so folds and land need no options."""
    sea, cells = np.flatnonzero(source.counted), np.flatnonzero(destination.counted)
    own_value = csr_array(eye_array(source.mask.size))
    target = {"points": _centres(destination)[cells]}
    if method == "conserve":
        origin, target, values = _cell_mesh(source), _cell_mesh(destination), own_value[sea]
    elif method == "bilinear":
        nodes, quads, node_values = centre_mesh(source, pole)
        origin, used = _mesh(nodes, quads, drop_repeats=True)
        values = node_values[used]
    else:
        origin, values = {"points": _centres(source)[sea]}, own_value[sea]
    if not origin["points"].size:
        return csr_array((destination.mask.size, source.mask.size))
    found = _run_worker(method, origin, target)
    entries = found["weights"], (cells[found["row_dst"] - 1], found["col_src"] - 1)
    return csr_array(entries, shape=(destination.mask.size, values.shape[0])) @ values


def _centres(grid: Grid) -> Floats:
    return np.column_stack([grid.lon.ravel(), grid.lat.ravel()])


def _cell_mesh(grid: Grid) -> dict[str, Array]:
    corners = corner_vectors(grid)[grid.counted.ravel()].reshape(-1, 3)
    return _mesh(corners, np.arange(len(corners)).reshape(-1, 4), drop_repeats=False)[0]


def _mesh(nodes: Floats, quads: Integers, drop_repeats: bool) -> tuple[dict[str, Array], Integers]:
    """A mesh as ESMF wants it, anticlockwise and without repeated or idle nodes; and the nodes it kept."""
    used, elements = welded(nodes, quads)
    if drop_repeats:  # an F fold lists its quadrilaterals twice, and a row on the pole makes some flat
        elements = elements[np.sort(np.unique(np.sort(elements), axis=0, return_index=True)[1])]
        elements = elements[(np.diff(np.sort(elements)) > 0).sum(axis=1) >= 2]
    distinct = elements != np.roll(elements, 1, axis=1)
    x, y, z = nodes[used].T
    points = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
    return {"points": points, "sizes": distinct.sum(axis=1), "corners": elements[distinct]}, used


def _run_worker(method: Method, source: dict[str, Any], destination: dict[str, Any]) -> dict[str, Array]:
    worker = Path(__file__).with_name("esmpy_worker.py")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_LAUNCHER_VARIABLES)}
    environment["PYTHONPATH"] = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
    with tempfile.TemporaryDirectory(prefix="seaice-esmpy-") as name:
        folder = Path(name)
        np.savez(folder / "source.npz", **source)
        np.savez(folder / "destination.npz", **destination)
        command = [sys.executable, "-P", str(worker), method]
        ended = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace")
        if ended.returncode:
            # ESMPy's own error is a number; the reason is in its log.
            logged = [line for log in folder.glob("PET*") for line in log.read_text(errors="replace").splitlines()]
            reasons = [" ".join(line.split()) for line in logged if "ERROR" in line][:1] + ended.stderr.splitlines()[
                -1:
            ]
            raise InputError(f"ESMPy failed with exit code {ended.returncode}. {' '.join(reasons)}")
        with np.load(folder / "weights.npz") as found:
            return dict(found)
