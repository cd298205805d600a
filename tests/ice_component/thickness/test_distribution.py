"""Categories, remapping and ridging against values worked out separately from the published equations."""

import numpy as np
import pytest
from pytest import approx
from support.ice import batch

from ice_component import Parameters
from ice_component.contents import terms
from ice_component.contents.table import AGE, AREA, ICE_ENERGY, SALT, SNOW, SNOW_ENERGY, VOLUME
from ice_component.thickness import participation, remapping, transfer
from ice_component.thickness.categories import category_bounds, gaussian_filling
from ice_component.thickness.ridging import ridge

BOUNDS = category_bounds(Parameters())


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"expected_thickness": 1}, [0.309543, 0.721235, 1.270942, 2.007898]),
        ({}, [0.454017, 1.129314, 2.141459, 3.670596]),
        ({"expected_thickness": 3}, [0.552391, 1.433869, 2.855541, 5.174152]),
        ({"category_bounds": "tanh"}, [0.629671, 1.327622, 2.246786, 3.844859]),
        ({"category_bounds": (1, 2), "categories": 3}, [1, 2]),
    ],
)
def test_bounds(settings, expected):
    assert category_bounds(Parameters(**settings))[1:-1] == approx(expected, abs=1e-6)


def test_gaussian_filling():
    areas, thicknesses = gaussian_filling(np.array([0.9, 0.9]), np.array([3.0, 1.0]), BOUNDS)
    assert areas[:, 0] == approx([0.013198827, 0.046073356, 0.17592268, 0.40249224, 0.2623129])
    assert areas[:, 1] == approx([0.036877868, 0.40249224, 0.4606299, 0, 0])
    assert (thicknesses[4, 0], thicknesses[2, 1]) == approx((4.586789, 1.2439255))


@pytest.mark.parametrize("categories", [1, 2, 5, 20])
def test_gaussian_filling_keeps_area_and_volume(categories):
    mean = np.geomspace(0.01, 40, 300)
    areas, thicknesses = gaussian_filling(np.full(300, 0.7), mean, category_bounds(Parameters(categories=categories)))
    assert areas.min() >= 0
    assert areas.sum(axis=0) == approx(0.7, rel=1e-14)
    assert (areas * thicknesses).sum(axis=0) == approx(0.7 * mean, rel=1e-13)


def filled(areas, thicknesses, **parameters):
    b, p = batch(**parameters)
    b.ice[:, AREA] = np.array(areas)[:, None]
    b.ice[:, VOLUME] = b.ice[:, AREA] * np.array(thicknesses)[:, None]
    b.ice[:, AGE], b.ice[:, SALT], b.ice[:, SNOW] = 7 * b.ice[:, AREA], 5 * b.ice[:, VOLUME], 0.1 * b.ice[:, VOLUME]
    b.ice[:, SNOW_ENERGY], b.ice[:, ICE_ENERGY:] = 1.2e8 * b.ice[:, SNOW], 1.5e8 * b.ice[:, VOLUME, None]
    return b, p


def remapped(areas, before, after):
    b, _ = filled(areas, after)
    b.remapping.before[:5] = np.array(before)[:, None]
    remapping.measure_thickness(b.remapping.after, b.ice)
    remapping.move_bounds(b.remapping, BOUNDS)
    remapping.open_thinnest(b.remapping, b.ice[0], BOUNDS[1], b.rules)
    remapping.plan_transfers(b.transfer, b.remapping, BOUNDS)
    transfer.move_across(b.transfer, b.ice, b.surface, 0, 4, b.rules)
    return b.ice[..., 0]


def test_growth_crosses_a_bound():
    ice = remapped([0, 0.5, 0, 0, 0], [0, 0.8, 0, 0, 0], [0, 0.9, 0, 0, 0])
    assert ice[2, [AREA, VOLUME]] == approx([0.078712593, 0.092840381])
    assert ice[2, [AGE, SALT]] == approx([7 * 0.078712593, 5 * 0.092840381])


def test_melt_of_an_even_distribution_opens_its_thin_end():
    middle = BOUNDS[1] / 2
    ice = remapped([0.5, 0, 0, 0, 0], [middle, 0, 0, 0, 0], [middle - 0.02, 0, 0, 0, 0])
    assert ice[0, [AREA, VOLUME]] == approx([0.5 * (1 - 0.02 / BOUNDS[1]), 0.5 * (middle - 0.02)])


def test_rebinning_brings_every_category_within_bounds():
    b, _ = filled([0.3, 0.1, 0, 0.2, 0.1], [9, 0.2, 0, 0.5, 3])
    before = b.ice.sum(axis=0)
    transfer.rebin(b.transfer, b.ice, b.surface, BOUNDS, b.rules)
    area, volume = b.ice[:, AREA, 0], b.ice[:, VOLUME, 0]
    assert b.ice.sum(axis=0) == approx(before, rel=1e-14)
    assert np.all((volume >= BOUNDS[:-1] * area) & (volume <= BOUNDS[1:] * area))


def participating(**parameters):
    b, p = filled([0.15, 0.3, 0.3, 0.15, 0.05], [0.3, 0.8, 1.6, 2.8, 4.5], **parameters)
    b.spare[:] = 0.05
    participation.sum_areas(b.participation.total_area, b.ice, b.spare)
    participation.find_participation(b.participation, b.ice, b.spare, p)
    part = b.participation
    return b, p, [part.open_water[0], *(part.ridging[:2, 0] + part.rafting[:2, 0])]


def test_exponential_participation_and_rothrock_strength():
    b, p, shares = participating()
    assert shares == approx([0.63212056, 0.3495638, 0.018270239])
    assert b.participation.net_closing[0] == approx(0.82245625)
    assert participation.ridge_range(0.3, b.participation.ridge_thickness[0, 0])[1] == approx(10.354451)
    participation.rothrock_strength(b.spare, b.participation, 5, p)
    assert b.spare[0] == approx(1347.9824)


def test_linear_participation():
    assert participating(participation="linear")[2] == approx([5 / 9, 4 / 9, 0])


def ridged(areas, thicknesses, **parameters):
    b, p = filled(areas, thicknesses, **parameters)
    b.sea.mean_salinity[:], b.sea.mean_temperature[:] = 34, -1.8
    before = b.ice[..., 0].sum(axis=0)
    ridge(b.ridging, b.participation, b.ice, b.spare_ice, BOUNDS, b.sea, b.terms, b.rules, p)
    return before, b.ice[..., 0], b.terms.ocean[terms.WHOLE_CELL, :3, 0]


def test_ridges_are_porous_and_shed_half_their_snow():
    before, ice, to_ocean = ridged([0, 0, 1.02, 0, 0], [0, 0, 2, 0, 0], rafting=False)
    taken = 2 * 0.02 / (1 - 2 / np.sqrt(200))  # ridges average √(100 · 2) m
    pores = 0.3 * taken
    assert ice[:, AREA].sum() == approx(1)
    assert ice[4, [AREA, VOLUME, SNOW]] == approx([taken / np.sqrt(200), taken + pores, 0.05 * taken])
    assert ice[:, SALT].sum() - before[SALT] == approx(34 * pores)
    assert ice[4, AGE] / ice[4, AREA] == approx(7)
    heat = 917 * pores * 3991.868 * 1.8 - 1.2e8 * 0.05 * taken
    assert to_ocean == approx([330 * 0.05 * taken - 917 * pores, -0.917 * 34 * pores, heat])


def test_thin_ice_rafts_to_twice_its_thickness():
    before, ice, _ = ridged([1.02, 0, 0, 0, 0], [0.3, 0, 0, 0, 0], rafting_sharpness=100)
    assert ice[1, [AREA, VOLUME]] == approx([0.02, 0.02 * 0.6])
    assert ice[:, VOLUME].sum() == approx(before[VOLUME])


@pytest.mark.parametrize(("category", "thickness"), [(0, 0.05), (4, 20.0)])
def test_a_large_excess_ridges_away(category, thickness):
    _, ice, _ = ridged(1.3 * np.eye(5)[category], [thickness] * 5)
    assert ice[:, AREA].sum() == approx(1, abs=1e-10)
    assert ice.min() >= 0
