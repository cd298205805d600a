"""Geometry on the unit sphere. Vectors have their three components last."""

import numpy as np

from ice_component.compute.arrays import Floats, Mask

_CLEAR_TURN = 1e-3  # of a cell's largest; corners that coincide turn either way by round-off


def unit_vectors(lon: Floats, lat: Floats) -> Floats:
    """Positions from longitudes and latitudes in degrees."""
    lam, phi = np.radians(lon), np.radians(lat)
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def east_and_north(lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """The local eastward and northward directions."""
    lam, phi = np.radians(lon), np.radians(lat)
    east = np.stack([-np.sin(lam), np.cos(lam), np.zeros_like(lam)], axis=-1)
    north = np.stack([-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)], axis=-1)
    return east, north


def dot(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1] + a[..., 2] * b[..., 2]


def arc(a: Floats, b: Floats) -> Floats:
    """The angle between two directions, which need not have unit length."""
    return np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), dot(a, b))


def signed_area(corners: Floats) -> Floats:
    """The area of quadrilaterals (..., 4, 3) with great-circle edges; positive if anticlockwise."""
    a, b, c, d = np.moveaxis(corners, -2, 0)
    return _triangle(a, b, c) + _triangle(a, c, d)


def is_crossed(corners: Floats) -> Mask:
    """Whether two edges of each quadrilateral (..., 4, 3) cross: it then turns left twice and right twice."""
    points = np.moveaxis(corners, -2, 0)
    turns = np.array([_triangle(points[k - 2], points[k - 1], points[k]) for k in range(4)])
    clear = _CLEAR_TURN * np.abs(turns).max(axis=0) + 1e-20
    return np.asarray(((turns > clear).sum(axis=0) == 2) & ((turns < -clear).sum(axis=0) == 2))


def _triangle(a: Floats, b: Floats, c: Floats) -> Floats:
    # Van Oosterom and Strackee (1983); the differences keep small triangles accurate.
    return 2 * np.arctan2(dot(a, np.cross(b - a, c - a)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
