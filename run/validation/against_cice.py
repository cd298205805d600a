"""Solve the momentum problem of a file in the layout of box2001_dynamics.nc, with the ice held fixed.

    python run/validation/against_cice.py FILE --out OURS.nc [--solver converged|default]

The grid, the ice, the forcing and the constants come from the file's variables and attributes. Its groups, which hold
CICE's solutions, are not read. The wind stress is stored only at the file's times, so the steps between them take it
from a cubic spline. OURS.nc gets `u` and `v` at those times.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
from scipy.interpolate import CubicSpline

from ice_component import Grid, IceComponent, Parameters, SeaIceError
from ice_component.dynamics import planes as at
from ice_component.errors import InputError

PARAMETERS = {  # ours: the file's attribute
    "ice_density": "rho_ice",
    "snow_density": "rho_snow",
    "water_density": "rho_water",
    "ocean_drag": "drag_water",
    "strength_scale": "P_star",
    "strength_decay": "C_star",
    "eccentricity": "ellipse_ratio",
}
ATTRIBUTES = (*PARAMETERS.values(), "dx", "dy", "dt", "coriolis", "delta_min")
OPTIONAL = {"turning_angle": 0.0, "tensile_strength": 0.0, "walls": "no slip"}
VARIABLES = ("time", "ocean_mask", "aice", "vice", "vsnow", "uocn_u", "vocn_u", "uocn_v", "vocn_v", "taux_u", "tauy_v")
SLIP = {"no slip": 2.0, "free slip": 0.0}
ROUND, MOST_ROUNDS = 500, 200  # iterations in a round; rounds in a step
TOLERANCE = 1e-5  # of the rms velocity: a step has converged when a round changes it by less


def read_problem(path):
    with netCDF4.Dataset(path) as file:
        given = OPTIONAL | file.__dict__
        given |= {name: np.ma.filled(file[name][:].astype(float), 0.0) for name in VARIABLES if name in file.variables}
    if lacking := [name for name in (*ATTRIBUTES, *VARIABLES) if name not in given]:
        raise InputError(f"{path} lacks {', '.join(lacking)}.")
    if given["turning_angle"] or given["walls"] not in SLIP:
        raise InputError(f"{path}: the model has no turning angle, and its walls are {' or '.join(map(repr, SLIP))}.")
    steps = given["time"] / given["dt"]
    if not (steps.size and np.allclose(steps, steps.round()) and steps[0] >= 0 and (np.diff(steps) > 0).all()):
        raise InputError(f"{path}: the times must rise, each a whole number of steps of {given['dt']:g} s.")
    return SimpleNamespace(**given, steps=steps.round().astype(int))


def build_model(problem, converged):
    """The ice model with the problem's grid, ice and constants. CICE does not smooth its strength."""
    settings = {ours: float(getattr(problem, theirs)) for ours, theirs in PARAMETERS.items()}
    settings |= {"categories": 1, "strength_smoothing": False, "coastal_slip": SLIP[problem.walls]}
    settings |= {"creep_limit": float(problem.delta_min)}
    if problem.tensile_strength:
        settings |= {"landfast": True, "landfast_friction": 0.0, "landfast_tension": float(problem.tensile_strength)}
    if converged:
        settings |= {"solver": "adaptive_evp", "subcycles": ROUND}
    ny, nx = problem.ocean_mask.shape
    grid = Grid.cartesian(nx, ny, problem.dx, problem.dy, mask=problem.ocean_mask > 0)
    ice = IceComponent(replace(grid, coriolis=np.full(grid.shape, problem.coriolis)), Parameters(**settings))
    area = np.where(problem.vice > 0, problem.aice, 0.0)[None]
    ice.set_ice(area, *(volume / np.where(area > 0, area, 1.0) for volume in (problem.vice, problem.vsnow)))
    return ice._model  # the imports lie at the centres, whereas this forcing is given on the faces


def converge(solver, velocity):
    """Iterate until the velocity settles, and return its relative change in the last round."""
    for _ in range(MOST_ROUNDS):
        before = velocity.copy()
        solver.solve()
        change = np.linalg.norm(velocity - before) / max(np.linalg.norm(velocity), 1e-30)
        if change < TOLERANCE:
            break
    return change


def solve(problem, converged=True):
    """The velocities (time, u or v, y, x), and the largest relative change in any step's last round."""
    model = build_model(problem, converged)
    momentum, inside = model.momentum, model.halo.interior
    stored = np.stack([problem.taux_u, problem.tauy_v], axis=1)
    stress = CubicSpline(problem.steps, stored) if len(stored) > 1 else lambda _: stored[0]
    along, across = np.stack([problem.uocn_u, problem.vocn_v]), np.stack([problem.vocn_u, problem.uocn_v])
    velocity, faces = momentum.flow[: at.V + 1][inside], momentum.faces[inside]
    velocity[:] = along * momentum.geometry[at.SEA_U : at.SEA_V + 1][inside]
    momentum.set_ice(model.state, model.sea_salinity)
    found, unsettled = {0: velocity.copy()}, 0.0
    for step in range(1, problem.steps[-1] + 1):
        model.solver.prepare(float(problem.dt))
        faces[:, at.ALONG_CURRENT], faces[:, at.CROSS_CURRENT] = along, across
        faces[:, at.FORCE] += stress(step) - faces[:, at.ROTATION] * across  # the tilt of a geostrophic current
        if converged:
            unsettled = max(unsettled, converge(model.solver, velocity))
        else:
            model.solver.solve()
        if step in problem.steps:
            found[step] = velocity.copy()
    return np.stack([found[step] for step in problem.steps]), unsettled


def write_solution(path, times, velocities):
    with netCDF4.Dataset(path, "w") as file:
        file.staggering = "u on the east face and v on the north face of the cell with the same index"
        for name, size in zip(("time", "y", "x"), velocities[:, 0].shape, strict=True):
            file.createDimension(name, size)
        file.createVariable("time", "f8", ("time",))[:] = times
        file["time"].units = "s"
        for axis, (name, direction) in enumerate((("u", "eastward"), ("v", "northward"))):
            file.createVariable(name, "f8", ("time", "y", "x"))[:] = velocities[:, axis]
            file[name].setncatts({"units": "m s-1", "long_name": f"{direction} ice velocity"})


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--solver", choices=("converged", "default"), default="converged")
    arguments = parser.parse_args()
    try:
        if arguments.out.exists() and arguments.out.samefile(arguments.file):
            raise InputError(f"--out would overwrite {arguments.file}.")
        problem = read_problem(arguments.file)
        arguments.out.parent.mkdir(parents=True, exist_ok=True)
        velocities, unsettled = solve(problem, arguments.solver == "converged")
        write_solution(arguments.out, problem.time, velocities)
    except (SeaIceError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")
    if unsettled >= TOLERANCE:
        print(f"Not converged: {ROUND} more iterations changed the velocity by {unsettled:.1e}.", file=sys.stderr)


if __name__ == "__main__":
    main()
