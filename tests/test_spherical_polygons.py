"""Spherical polygons of any size, from unit vectors and from outlines on a map."""

import json

import mpmath
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

import hyperinterp as hi
from shapes import DATA, outline, unit_vectors

COUNTRIES = DATA / "countries.geojson"
POINTS = unit_vectors(3000)


def test_the_octant_has_its_closed_form_moments():
    domain = hi.SphericalPolygon(np.eye(3))
    rule = domain.rule(12)
    assert len(rule) <= 169
    for powers in np.array([[0, 0, 0], [1, 0, 0], [3, 4, 5], [0, 12, 0], [1, 1, 7]]):
        exact = mpmath.gammaprod(list((powers + 1) / 2), [(powers.sum() + 3) / 2]) / 4
        assert rule.weights @ np.prod(rule.nodes**powers, axis=1) == pytest.approx(
            float(exact), rel=0, abs=1e-14
        )
    points = unit_vectors(500)
    assert_array_equal(domain.contains(points), (points > 0).all(axis=1))
    assert hi.Space(domain, 9).size == 100


def test_a_polygon_around_the_pole_however_it_is_written():
    longitudes = np.arange(-180, 181, 45)

    def cap(offset):
        return 1 - np.sin(np.arctan(np.tan(np.pi / 3) * np.cos(offset) / np.cos(np.pi / 8)))

    area = 16 * integrate.quad(cap, 0, np.pi / 8, epsabs=1e-14)[0]
    on_a_map = shapely.Polygon([*((east, -60) for east in longitudes), (180, -90), (-180, -90)])
    for shape in (
        hi.lonlat_to_xyz(longitudes, -60),
        hi.lonlat_to_xyz(longitudes[::-1], -60),
        on_a_map,
    ):
        domain = hi.SphericalPolygon(shape)
        assert domain.volume == pytest.approx(area, rel=1e-13, abs=0)
        assert domain.contains([[0, 0, -1], [0, 0, 1]]).tolist() == [True, False]


def test_crossing_the_date_line_changes_nothing():
    east, north = np.array([-20, 25, 5, 30, -10]), [-10, -15, 10, 35, 30]
    plain, across = (
        hi.SphericalPolygon(hi.lonlat_to_xyz(east + shift, north)) for shift in (0, 180)
    )
    assert across.volume == pytest.approx(plain.volume, rel=1e-14, abs=0)
    assert across.contains(hi.lonlat_to_xyz([179, -179, 0], 0)).tolist() == [True, True, False]
    with pytest.warns(hi.AccuracyWarning, match="hemisphere"):
        hi.SphericalPolygon(hi.lonlat_to_xyz([0, 120, 240, 0], [-10, -10, -10, 80]))


def on_map(shape):
    return shapely.segmentize(shape, 1)


def ring_at(latitude, count=40):
    return hi.lonlat_to_xyz(np.arange(count) * 360 / count, latitude)


@pytest.mark.parametrize(
    "shape",
    [
        on_map(shapely.box(-180, -60, 180, 90)),
        shapely.box(-180, -60, 180, 90),
        shapely.box(-180, -90, 180, 0),
        shapely.box(-180, -20, 180, 30),
        shapely.box(0, -90, 120, 90),
        shapely.box(0, -23.4, 180, 23.4),
        shapely.box(-90, 0, 90, 50),
        shapely.box(-180, -90, 0, -35),
        shapely.box(-30, -90, 150, 90),
        shapely.box(-180, -90, 180, 90),
        on_map(shapely.box(-170, -80, 170, 80)),
        on_map(shapely.box(-180, -90, 180, 90) - shapely.box(0, 0, 50, 40)),
        on_map(
            shapely.box(-170, 0, 0, 50)
            | shapely.box(20, -70, 170, -5) - shapely.box(40, -50, 60, -20)
        ),
    ],
)
def test_an_outline_is_what_it_looks_like_on_the_map(shape):
    domain = hi.SphericalPolygon(shape)
    flat = shapely.transform(
        shape, lambda p: np.c_[np.radians(p[:, 0]), np.sin(np.radians(p[:, 1]))]
    )
    assert_allclose(domain.volume, flat.area, rtol=1e-4, atol=0)
    assert_array_equal(
        domain.contains(POINTS), shapely.contains_xy(shape, *hi.xyz_to_lonlat(POINTS))
    )


@settings(max_examples=10)
@given(st.integers(0, 2**16))
def test_a_region_and_its_complement_make_the_sphere(seed):
    random = np.random.default_rng(seed)
    ring = ring_at(random.uniform(-70, 70) + random.uniform(-15, 15, 12), 12)
    north = hi.SphericalPolygon(ring, inside=(0, 90))
    south = north.complement()
    assert north.contains([0, 0, 1]) and (north.contains(POINTS) != south.contains(POINTS)).all()
    rules = [each.rule(24, compress=False) for each in (north, south)]
    total = sum(rule.weights @ (rule.nodes @ POINTS[0]) ** 24 for rule in rules)
    assert_allclose(total, 4 * np.pi / 25, rtol=1e-12, atol=0)
    assert south.complement() == north


def test_an_ambiguous_side_warns_until_it_is_settled():
    tropics = shapely.box(-170, -20, 170, 20)
    for shape in (tropics, ring_at(10 * (-1) ** np.arange(40) + 2)):
        with pytest.warns(hi.AccuracyWarning, match="inside="):
            smaller = hi.SphericalPolygon(shape)
        larger = hi.SphericalPolygon(shape, inside=[0, 0, -1])
        assert smaller.volume < larger.volume
        assert_allclose(smaller.volume + larger.volume, 4 * np.pi, rtol=1e-13, atol=0)


def test_a_large_outline_that_crosses_itself_says_where():
    for count in (40, 41):
        up, down = (
            np.linspace((-120, -40), (120, 40), count),
            np.linspace((120, -40), (-120, 40), count),
        )
        with pytest.raises(ValueError, match=r"itself at .*make_valid"):
            hi.SphericalPolygon(shapely.Polygon(np.r_[up, down]))


@pytest.mark.parametrize(
    ("shape", "degree"),
    [
        (shapely.box(-180, -3, 180, 3).segmentize(10), 8),
        (shapely.Point(0, 0).buffer(3, 3) | shapely.Point(170, 0).buffer(3, 3), 3),
        (shapely.box(-180, -50, 180, 90).segmentize(10), 14),
    ],
)
def test_narrow_and_wide_regions_are_orthonormal(shape, degree):
    domain = hi.SphericalPolygon(shape)
    space = hi.Space(domain, degree, rule=domain.rule(2 * degree, compress=False))
    fine = domain.rule(4 * degree + 20, compress=False)
    terms = np.ones(space.size) / np.sqrt(space.size)
    assert abs(fine.weights @ hi.Approximant(space, terms)(fine.nodes) ** 2 - 1) < 1e-10


@pytest.mark.slow
def test_the_ocean_is_orthonormal_on_its_whole_rule():
    ocean = hi.SphericalPolygon(outline("land")).complement()
    space, fine = hi.Space(ocean, 24), ocean.rule(70, compress=False)
    assert (
        abs(fine.weights @ hi.Approximant(space, np.ones(25**2) / 25)(fine.nodes) ** 2 - 1) < 1e-10
    )


@pytest.mark.slow
@pytest.mark.skipif(not COUNTRIES.exists(), reason="Natural Earth's 1:110m countries are not here")
def test_every_country_loads():
    world = json.loads(COUNTRIES.read_text())
    areas = [hi.SphericalPolygon(each).volume for each in world["features"]]
    assert len(areas) == 177
    assert_allclose(
        hi.SphericalPolygon(world).complement().volume, 4 * np.pi - sum(areas), rtol=1e-7, atol=0
    )


def test_a_projected_outline_is_not_read_as_degrees():
    geopandas = pytest.importorskip("geopandas")
    frame = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1e-4, 2e-4)], crs=4326)
    assert_allclose(
        hi.SphericalPolygon(frame.to_crs(3857)).volume,
        hi.SphericalPolygon(frame).volume,
        rtol=1e-8,
        atol=0,
    )
    named = {**frame.__geo_interface__, "crs": {"properties": {"name": "EPSG:3857"}}}
    with pytest.raises(ValueError, match="longitude and latitude"):
        hi.SphericalPolygon(named)
