"""An idealised Southern Ocean that needs no data. Unlike the rest of the package, this module imports Veros."""

from typing import Any

import numpy as np
from veros import VerosSetup, veros_routine

_SOUTH, _NORTH = -78.0, -54.0
_TOP, _DEEPEST = 10.0, 700.0  # m between the two uppermost levels, and between the two lowest
_SHELF, _SLOPE_WIDTH = 500.0, 5.0  # m of water at the coast, and degrees from there to the abyss
# A sketch of Antarctica: the latitude of the coast at some longitudes.
_COAST = {
    **{0: -70.0, 35: -69.0, 55: -66.5, 75: -69.0, 90: -66.5, 140: -66.5, 165: -70.5, 172: -77.0, 200: -77.0},
    **{220: -75.0, 280: -72.5, 291: -67.0, 297: -65.0, 303: -75.0, 320: -77.0, 335: -74.0, 350: -71.0},
}


class PolarSetup(VerosSetup):
    """A channel round Antarctica, at rest at the end of summer: fresh, cold water above warmer deep water.

    nx, ny and nz may be overridden. It has no forcing of its own, and restores nothing.
    """

    @veros_routine
    def set_parameter(self, state: Any) -> None:
        state.settings.update(
            identifier="polar",
            nx=36,
            ny=14,
            nz=12,
            coord_degree=True,
            enable_cyclic_x=True,
            dt_mom=3600.0,
            dt_tracer=3600.0,
            AB_eps=0.2,  # the default, 0.1, lets inertial oscillations grow at this step and latitude
            eq_of_state_type=3,
            enable_streamfunction=True,  # the free surface would make the top level saltier wherever it rises
            enable_conserve_energy=False,
            enable_superbee_advection=True,
            enable_hor_friction=True,
            A_h=5e4,
            enable_bottom_friction=True,
            r_bot=1e-5,
            enable_implicit_vert_friction=True,
            enable_tke=True,
            alpha_tke=30.0,
            tke_mxl_choice=2,
            mxl_min=1e-8,
            kappaM_min=2e-4,
            kappaH_min=2e-5,
        )

    @veros_routine
    def set_grid(self, state: Any) -> None:
        vs, settings = state.variables, state.settings
        dx, dy = 360 / settings.nx, (_NORTH - _SOUTH) / settings.ny
        vs.dxt, vs.dyt = np.full(vs.dxt.shape, dx), np.full(vs.dyt.shape, dy)
        with settings.unlock():  # the origin is the north-east corner of the first cell
            settings.x_origin, settings.y_origin = dx, _SOUTH + dy
        # Veros puts each face midway between two levels, so it is their distances that must vary smoothly.
        apart = np.geomspace(_DEEPEST, _TOP, settings.nz).round(1)
        vs.dzt = (apart + np.r_[apart[0], apart[:-1]]) / 2

    @veros_routine
    def set_coriolis(self, state: Any) -> None:
        vs = state.variables
        vs.coriolis_t = np.broadcast_to(2 * state.settings.omega * np.sin(np.radians(vs.yt)), vs.coriolis_t.shape)

    @veros_routine
    def set_topography(self, state: Any) -> None:
        vs = state.variables
        offshore = _offshore(vs)
        depth = np.interp(offshore, [0, _SLOPE_WIDTH], [_SHELF, vs.dzt.sum()])
        vs.kbot = np.where(offshore > 0, 1 + np.searchsorted(vs.zt, -depth), 0)

    @veros_routine
    def set_initial_conditions(self, state: Any) -> None:
        vs = state.variables
        depth = -np.asarray(vs.zt)
        summer = np.interp(vs.yt, [-70, -62, _NORTH], [-1.5, 0.5, 3.5])[None, :, None]
        winter = np.interp(vs.yt, [-62, _NORTH], [-1.6, 2.0])[None, :, None]
        surface = winter + (summer - winter) * np.interp(depth, [30, 60], [1, 0])
        deep = np.interp(depth, [400, 3000], [1.0, 0.0])
        temperature = surface + (deep - surface) * np.interp(depth, [100, 300], [0, 1])
        salinity = np.interp(depth, [30, 60, 100, 300, 1000], [33.7, 34.0, 34.1, 34.65, 34.7])
        vs.temp, vs.salt = (np.repeat((one * vs.maskT)[..., None], 3, axis=-1) for one in (temperature, salinity))

    @veros_routine
    def set_forcing(self, state: Any) -> None:
        """All comes from the ice."""

    @veros_routine
    def set_diagnostics(self, state: Any) -> None:
        state.diagnostics["snapshot"].output_frequency = 30 * 86400.0

    @veros_routine
    def after_timestep(self, state: Any) -> None:
        """Nothing."""


def _offshore(vs: Any) -> Any:
    """Degrees north of the coast, (x, y)."""
    return np.asarray(vs.yt) - np.interp(vs.xt, list(_COAST), list(_COAST.values()), period=360)[:, None]
