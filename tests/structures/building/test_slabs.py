"""Floors with a real outline, against the areas and moments of polygons worked out by hand."""

import numpy as np
import pytest

import reliability as rel

G = 9.80665
GRID = {"x = [0, 8]": "x = [0, 5, 10]\ny = [0, 5, 10]", "beam_load = 40": "floor_load = 7"}
BARE = {**GRID, "beam_load = 40": ""}
SIXTEEN = {**GRID, "x = [0, 8]": "x = [0, 5, 10, 15]\ny = [0, 5, 10, 15]"}


def omitted(columns, beams, level=1):
    text = f"[[columns]]\nname = {columns.split()}\nstoreys = {level}\nomit = true\n"
    for start, end in (beam.split("-") for beam in beams.split()):
        text += f'[[beams]]\nfrom = "{start}"\nto = "{end}"\nfloors = {level}\nomit = true\n'
    return text


def slab(outline, load=7, more=""):
    return f"[[slabs]]\noutline = {outline}\nload = {load}\n{more}\n"


def on_beams(design):
    pairs = zip(design.frame.beams, design.gravity.beam_loads, strict=True)
    return {beam.name: load * beam.length for beam, load in pairs}


def carried(design):
    return sum(member.axial for member in design.members if member.axial) / 1e3


L_SHAPE = [[0, 0], [10, 0], [10, 5], [5, 5], [5, 10], [0, 10]]


@pytest.mark.parametrize(("changes", "more"), [(GRID, ""), (BARE, slab(L_SHAPE))], ids=["grid", "outline"])
def test_an_l_shaped_floor_has_its_own_mass_centre_inertia_and_beam_loads(portal, changes, more):
    design = rel.Structure(portal(changes, omitted("C3", "B3-C3 C2-C3") + more)).design()
    gravity, loads = design.gravity, on_beams(design)
    assert (gravity.masses[0] * G, carried(design)) == pytest.approx((525, 525), rel=1e-4)
    assert gravity.centres[0] == pytest.approx([25 / 6, 25 / 6])
    about_corner = 7 / G * 2 * (10 * 10**3 / 3 - 5 * (10**3 - 5**3) / 3)
    assert gravity.inertias[0] == pytest.approx(about_corner - 525 / G * 2 * (25 / 6) ** 2)
    assert [loads[name] for name in ("A1-B1.1", "B2-C2.1", "A2-B2.1")] == pytest.approx(
        [43.75, 43.75, 87.5], rel=0.002
    )
    assert not design.warnings


def test_a_setback_roof_weighs_what_is_left_of_it(portal):
    more = omitted("C1 C2 C3", "B1-C1 B2-C2 B3-C3 C1-C3", level=2)
    design = rel.Structure(portal({**GRID, "[3.0]": "[3.0, 3.0]"}, more)).design()
    assert design.gravity.masses * G == pytest.approx([700, 350])
    assert design.gravity.centres == pytest.approx(np.array([[5, 5], [2.5, 5]]))


def test_a_floor_stays_where_only_its_edge_beam_is_omitted(portal):
    design = rel.Structure(portal(GRID, '[[beams]]\nfrom = "A1"\nto = "B1"\nomit = true')).design()
    assert (design.gravity.masses[0] * G, carried(design)) == pytest.approx((700, 700), rel=1e-4)
    assert design.gravity.column_loads[:3] == pytest.approx([43.75 / 2, 43.75 / 2, 0])


def test_a_courtyard_takes_its_load_off_the_beams_round_it(portal):
    design = rel.Structure(portal(SIXTEEN, slab([[5, 5], [10, 5], [10, 10], [5, 10]], 0))).design()
    assert design.gravity.masses[0] * G == pytest.approx(1400)
    assert design.gravity.inertias[0] == pytest.approx(7 / G * (15**4 - 5**4) / 6)
    assert on_beams(design)["B2-C2.1"] == pytest.approx(43.75, rel=0.002)


@pytest.mark.parametrize(
    "slabs",
    [
        slab([[11, 0], [13, 0], [13, 5], [11, 5]], 0),
        slab([[0, 0], [500, 0], [500, 500], [0, 500]], 0),
    ],
    ids=["beside the floor", "in cm"],
)
def test_an_opening_that_is_not_in_the_floor_is_refused(portal, slabs):
    with pytest.raises(rel.InputError, match=r"slabs\[1\].outline: the opening lies outside"):
        rel.Structure(portal(GRID, slabs)).design()


def test_an_opening_before_the_slab_that_would_close_it_is_refused(portal):
    with pytest.raises(rel.InputError, match="after the slab that it is cut from"):
        rel.Structure(portal(BARE, slab([[1, 1], [3, 1], [3, 3], [1, 3]], 0) + slab(L_SHAPE))).design()


def test_an_empty_crossing_within_the_floor_is_a_warning_until_a_slab_says_what_it_is(portal):
    hall = omitted("B2 C2", "A2-D2 B1-B3 C1-C3")
    design = rel.Structure(portal(SIXTEEN, hall)).design()
    assert "no column or beam at B2.1, C2.1" in design.warnings[0]
    assert carried(design) == pytest.approx(7 * 225, rel=1e-4)
    assert (
        not rel.Structure(portal(SIXTEEN, hall + slab([[0, 0], [15, 0], [15, 10], [0, 10]])))
        .design()
        .warnings
    )


@pytest.mark.parametrize("span", ["x", "y", "both"])
def test_an_outline_loads_the_beams_as_the_grid_does(portal, span):
    plan = {"x = [0, 8]": f'x = [0, 3.3, 9]\ny = [0, 4.1]\nspan = "{span}"'}
    grid = rel.Structure(portal({**plan, "beam_load = 40": "floor_load = 7"})).design()
    drawn = rel.Structure(portal({**plan, "beam_load = 40": ""}, slab([[0, 0], [9, 0], [9, 4.1], [0, 4.1]])))
    assert on_beams(drawn.design()) == pytest.approx(on_beams(grid), rel=0.01)


def test_a_balcony_hangs_on_the_beam_beside_it(portal):
    design = rel.Structure(portal(GRID, slab([[0, 0], [0, -1.5], [5, -1.5], [5, 0]], 4))).design()
    assert on_beams(design)["A1-B1.1"] == pytest.approx(43.75 + 30, rel=0.015)
    assert design.gravity.centres[0, 1] == pytest.approx((700 * 5 - 30 * 0.75) / 730)


@pytest.mark.parametrize("side", [10, 7.3])
def test_a_triangle_has_its_centroid_and_polar_moment(portal, side):
    gravity = rel.Structure(portal(BARE, slab([[0, 0], [10, 0], [0, side]]))).design().gravity
    mass = 7 * 5 * side / G
    found = (gravity.masses[0], *gravity.centres[0], gravity.inertias[0])
    assert found == pytest.approx((mass, 10 / 3, side / 3, mass * (100 + side**2) / 18), rel=0.003)


@pytest.mark.parametrize(
    ("changes", "outline", "message"),
    [
        (GRID, [[0, 0], [10, 8], [10, 0], [0, 10]], r"slabs\[1\].outline: the outline crosses itself"),
        (GRID, [[0, 0], [100, 0], [0, 100]], "slabs: the slab of floor 1 reaches more than 4 m"),
        ({}, L_SHAPE, "a plane frame has no floor area"),
    ],
)
def test_slabs_that_cannot_be_meant_are_refused(portal, changes, outline, message):
    with pytest.raises(rel.InputError, match=message):
        rel.Structure(portal(changes, slab(outline))).design()
