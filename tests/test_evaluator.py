"""Compiled fits: their accuracy on every domain, their limits, and their files."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial import chebyshev
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import hyperinterp as hi
from dense_kriging import wave
from shapes import DOMAINS, L_SHAPE, ROOT, inside, on_sphere, outline, unit_vectors


def rough(space, random, shape=()):
    return hi.Approximant(space, random.normal(size=(*shape, space.size)))


def miss(found, wanted):
    return abs(found - wanted).max() / abs(wanted).max()


@pytest.mark.parametrize("tol", [1e-4, 1e-11])
def test_every_domain_meets_the_tolerance(space, tol, random):
    p, points = rough(space, random), inside(space.domain, 3000)
    if space.domain == DOMAINS["jacobi"]:
        points[-1] = 1  # Its polynomials are far larger at this end.
    e, wanted = p.compile(tol), space.vandermonde(points) @ p.coefficients
    # The largest value lies on the boundary, where these points do not quite reach.
    assert miss(e(points), wanted) / 3 < e.error + 1e-14 and e.error <= tol
    assert miss(e.gradient(points), p.gradient(points)) < 1000 * tol
    assert e(points[0].tolist()) == e(points[0]) == e(points)[0]


@pytest.mark.parametrize(
    ("f", "domain"),
    [
        (special.j0, hi.Interval(0, 100)),
        (lambda x: 1 / (1 + (300 * (x - 0.3)) ** 2), hi.Interval()),
        (lambda x: np.cos(30 * x[:, 0] + 11 * x[:, 1] ** 2), hi.Box([-1, -1], [1, 1])),
        (lambda x: np.sin(900 * x[:, 0]) * np.exp(x[:, 1]), hi.Box([-1, -1], [1, 1])),
        (lambda x: 1 / (1 + np.sum(x * x, axis=1)), hi.Box([-1] * 3, [1] * 3)),
        (lambda x: np.sin(50 * x[:, 0] * x[:, 1] + 20 * x[:, 0]), hi.Disk()),
        (lambda x: np.cos(40 * x[:, 0] - 25 * x[:, 2]), hi.Sphere()),
    ],
)
def test_known_functions_of_a_high_degree(f, domain, random):
    e = hi.approximate(f, domain, tol=1e-11).compile(1e-9)
    points = inside(domain, 5000) if domain.dimension > 1 else domain.rule(40_000).nodes
    if not on_sphere(domain):
        points = (points.T * random.uniform(0.8, 1, len(points))).T
    assert_allclose(e(points), f(points), rtol=0, atol=1.02e-9)


@given(st.integers(0, 60), st.floats(-1e6, 1e6), st.floats(1e-2, 1e3), st.integers(3, 12))
def test_a_chebyshev_series_anywhere_on_the_line(degree, lower, length, digits):
    series, upper = np.random.default_rng(degree).normal(size=degree + 1), lower + length
    space = hi.Space(hi.Interval(lower, upper, alpha=-0.5, beta=-0.5), degree)
    p = hi.Approximant(space, series / space.vandermonde(upper))
    x = np.r_[lower, upper, np.linspace(lower, upper, 999)]
    wanted = chebyshev.chebval(2 * ((x - lower) / (upper - lower)) - 1, series)
    assert miss(p.compile(10.0**-digits)(x), wanted) < 1.1 * 10.0**-digits + 1e-12


def test_pieces_are_small_only_where_they_must_be():
    def bump(x):
        return 1 / (1 + 900 * np.sum((x - 0.2) ** 2, axis=1))

    space = hi.approximate(bump, hi.Box([-1, -1], [1, 1]), tol=1e-7).space
    local = space.fit(bump).compile(1e-6).nbytes
    assert local < 200_000 and local < space.size * 8 / 5


@pytest.mark.parametrize(
    "domain",
    [
        hi.Polygon(outline("chile")),
        hi.Polygon(L_SHAPE * [1e4, 1e-2] + [5e6, 3]),
        hi.Polygon([[0, 0], [1, 1], [1, 1.01]]),
        hi.Annulus(1e-3),
        hi.Annulus(0.97),
        hi.SphericalPolygon(hi.lonlat_to_xyz([44, 46, 46, 44], [34, 34, 36, 36])),
        hi.CurvedPolygon([[hi.Bezier([[0, 0], [0.1, 9], [0.2, 0]]), hi.Segment([0.2, 0], [0, 0])]]),
    ],
    ids=["coast", "far and flat", "slanted", "pinhole", "hoop", "across three faces", "bulge"],
)
def test_awkward_shapes_are_covered_to_their_edge(domain, random):
    p = rough(hi.Space(domain, 12), random)
    points = domain.rule(44, compress=False).nodes
    points = points[:: len(points) // 20_000 + 1]
    assert miss(p.compile(1e-8)(points), p.space.vandermonde(points) @ p.coefficients) < 2e-8


def test_the_centre_of_a_disk_and_the_seams_of_a_sphere():
    e = hi.Space(hi.Disk((1, 2), 3), 40).fit(lambda x: np.sin(x @ [2, 1])).compile()
    points = np.add([1, 2], [[0, 0], [1e-9, 0], [0, -3], [2, 2], [-2, 2], [0.2, 0.2]])
    assert_allclose(
        e.gradient(points), np.outer(np.cos(points @ [2, 1]), [2, 1]), rtol=0, atol=1e-7
    )
    seams = np.mgrid[-1:2, -1:2, -1:2].reshape(3, -1).T
    seams = seams[seams.any(axis=1)] / np.linalg.norm(seams[seams.any(axis=1)], axis=1)[:, None]
    e = hi.Space(hi.Sphere(), 30).fit(lambda x: np.sin(x @ [2, 1, 3])).compile()
    assert_allclose(e(seams), np.sin(seams @ [2, 1, 3]), rtol=0, atol=1e-10)


def test_each_field_of_a_complex_batch_has_its_own_scale(random):
    space = hi.Space(DOMAINS["square"], 14)
    sizes = np.array([[1e-200, 1, 1e150], [0, 1j, 1 + 1e-9j]])[..., None]
    p = hi.Approximant(space, sizes * rough(space, random, (2, 3)).coefficients)
    e, points = p.compile(1e-9), inside(space.domain).reshape(20, 10, 2)
    assert e.shape == (2, 3) and e.gradient(points).shape == (2, 3, 20, 10, 2)
    largest = abs(p(points)).max(axis=(2, 3), keepdims=True)
    assert np.all(abs(e(points) - p(points)) <= 3e-9 * largest)
    assert e(points[:0]).shape == (2, 3, 0, 10)
    assert p[:0].compile()(points).shape == (0, 3, 20, 10)


def test_a_field_that_was_not_fitted_stays_nan(random):
    values = random.normal(size=(2, 50))
    values[0] = np.nan
    with pytest.warns(hi.AccuracyWarning, match="left as NaN"):
        p = hi.fit(np.arange(50.0), values, 3, nan_policy="omit")
    assert_allclose(pickle.loads(pickle.dumps(p.compile()))(7.5), p(7.5), rtol=0, atol=1e-10)


@pytest.mark.filterwarnings("ignore:.*can swing")
@pytest.mark.parametrize("shape", ["arch", "turned", "disk", "stray", "level", "cap"])
def test_a_fit_to_points_holds_at_them_and_between_them(shape, random):
    points = random.uniform(-1, 1, (12_000, 2))
    radii = np.hypot(*points.T)
    points = {
        "arch": points[(abs(radii - 0.7) < 0.3) & (points[:, 1] > 0)],
        "turned": points @ [[1, 0.4], [-0.3, 2]] + 1e3,
        "disk": points[radii < 1],
        "stray": np.r_[points, [[1.2, 0]]],
        "level": points * [1, 0],
        "cap": hi.lonlat_to_xyz(*(20 * points.T)),
    }[shape]
    p = hi.fit(points, random.normal(size=len(points)), 14)
    e, wanted = p.compile(1e-9), p(points)
    assert miss(e(points), wanted) < 1e-9
    if shape != "cap":
        between = 0.99 * points[:-1] + 0.01 * points[1:]
        assert miss(e(between), p(between)) < 1e-8
        assert_allclose(e(points.min(axis=0)), p(points.min(axis=0)), rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("place", ["line", "plane", "cap", "globe"])
@pytest.mark.parametrize(("smoothness", "tol"), [(np.inf, 1e-10), (0.5, 1e-3), (1.5, 1e-6)])
def test_kriging(place, smoothness, tol, random):
    flat = random.random((3100, 2))
    points = {
        "line": flat[:, 0],
        "plane": flat,
        "cap": hi.lonlat_to_xyz(*(50 * flat.T)),
        "globe": unit_vectors(3100),
    }[place]
    values = wave(flat)[:100] + random.normal(0, 0.03, 100)
    prior = hi.Prior(smoothness, 0.3, 1, 0.03 if smoothness > 2 else 1e-3)
    p = hi.fit(points[:100], values, operator=hi.Kriging(prior))
    e = p.compile(tol)
    assert e.error <= tol and miss(e(points), p(points)) < 1.5 * tol


def test_every_kink_of_a_rough_record_is_found(random):
    times = random.random(200)
    p = hi.fit(times, random.normal(size=200), operator=hi.Kriging(hi.Prior(0.5, 0.3, 1, 0.01)))
    near = np.add.outer(times, np.outer([-1, 1], np.geomspace(1e-8, 1e-2, 30))).ravel()
    assert miss(p.compile(1e-6)(near), p(near)) < 1e-6


def test_a_narrow_feature_of_a_kriging_fit_is_kept(random):
    points = np.r_[random.random((300, 2)), random.normal(0.37, 0.001, (60, 2))]
    values = wave(points) + 3 * np.exp(-np.sum((points - 0.37) ** 2, axis=1) / 0.001**2)
    p = hi.fit(points, values + random.normal(0, 0.03, 360))
    near = np.r_[points, random.normal(0.37, 0.003, (2000, 2))]
    assert miss(p.compile(1e-5)(near), p(near)) < 1.5e-5


@pytest.mark.slow
def test_a_posterior_that_is_too_rough_gets_a_warning_with_the_error(random):
    points = random.random((300, 3))
    p = hi.fit(points, random.normal(size=300), operator=hi.Kriging(hi.Prior(0.5, 0.3, 1, 1e-3)))
    with pytest.warns(hi.AccuracyWarning, match="not smooth at its points") as caught:
        e = p.compile()
    assert (
        f"{e.error:.1e}" in str(caught[0].message) and miss(e(points), p(points)) <= e.error * 1.1
    )


def test_a_tolerance_below_rounding_gets_a_warning(random):
    p = rough(hi.Space(hi.Interval(), 300), random)
    with pytest.warns(hi.AccuracyWarning, match=r"1e-18 was not met.*rounding"):
        assert 1e-18 < p.compile(1e-18).error < 1e-12


def test_a_table_that_would_not_fit_is_refused_with_its_size(restore_settings, random):
    p = rough(hi.Space(hi.Box([0] * 3, [1] * 3), 50), random)
    hi.set_memory_limit(10**8)
    with pytest.raises(MemoryError, match=r"table of about .* pieces .* needs"):
        p.compile(1e-12)
    assert p.compile(1e-2).nbytes < 10**8


def test_outside_and_at_nan_the_value_is_nan(space, random):
    e, point = rough(space, random).compile(1e-6), np.asarray(inside(space.domain)[0])
    bad = np.array([point + each for each in (np.nan, np.inf, -np.inf, 1e300, -50, 0)])
    assert_array_equal(np.isnan(e(bad)), [True] * 5 + [False])
    assert np.isnan(e.gradient(bad)[:5]).all() and np.isnan(e(bad[0])) and np.isnan(e(bad[4]))


@pytest.mark.parametrize("centre", [(0.2, 0.1), (5e5, 4e6)])
@pytest.mark.parametrize("inner", [1, 4])
def test_the_rim_is_inside_and_a_hole_is_not(centre, inner, random):
    p = rough(hi.Space(hi.Annulus(inner, 10, centre), 20), random)
    angles = np.linspace(0, 7, 500)
    circle = np.c_[np.cos(angles), np.sin(angles)]
    e, rims = p.compile(), centre + np.r_[inner * circle, 10 * circle]
    assert miss(e(rims), p(rims)) < 1e-10
    assert np.isnan(e(centre + np.r_[(inner - 1e-4) * circle, 10.0001 * circle])).all()


@pytest.mark.filterwarnings("ignore:.*can swing")
@pytest.mark.parametrize("degree", [3, 6, 10])
def test_a_diagonal_transect_takes_a_small_table(degree, random):
    along = random.random(3000)
    points = np.c_[along, along + 0.01 * random.random(3000)]
    p = hi.fit(points, random.normal(size=3000), degree)
    e = p.compile()
    assert e.nbytes < 10**7 and miss(e(points), p(points)) < 1e-10


def test_bad_requests_are_refused():
    p = hi.Space(hi.Disk(), 2).fit(wave)
    for tol in (0, -1, np.nan, np.inf):
        with pytest.raises(ValueError, match="tol must be"):
            p.compile(tol)
    with pytest.raises(ValueError, match=r"shape \(\.\.\., 2\)"):
        p.compile()(np.zeros((4, 3)))
    with pytest.raises(ValueError, match="at most three coordinates"):
        hi.Space(hi.Box([0] * 4, [1] * 4), 1).fit(lambda x: x[:, 0]).compile()
    with pytest.raises(TypeError, match="compile"):
        hi.Evaluator()


def test_threads_change_no_bit_and_may_share_it(restore_settings, random):
    p, points = rough(hi.Space(DOMAINS["polygon"], 12), random), random.random((50_000, 2))
    fractions = []
    e = p.compile(progress=lambda stage, fraction: fractions.append(fraction))
    assert fractions
    hi.set_num_threads(1)
    wanted = p.compile()(points)
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(e, [points] * 8)), [wanted] * 8)


def test_it_is_saved_and_pickled(space, random, tmp_path):
    e, points = rough(space, random, (2,)).compile(1e-5), inside(space.domain)
    e.save(tmp_path / "e.npz")
    for again in (hi.load(tmp_path / "e.npz"), pickle.loads(pickle.dumps(e))):
        assert repr(again) == repr(e)
        assert_array_equal(again(points), e(points))


@pytest.mark.parametrize("name", ["interval", "disk", "sphere", "cube"])
def test_files_of_version_5_keep_their_values(name):
    e, points = hi.load(ROOT / f"tests/version-5/evaluator-{name}.npz"), inside(DOMAINS[name])
    assert_allclose(e(points), np.cos(points.reshape(200, -1).sum(axis=1)), rtol=0, atol=2e-5)


@pytest.mark.parametrize(
    ("key", "damage"),
    [
        ("cells", lambda cells: np.r_[cells[:1], cells[:-1]]),
        ("cells", lambda cells: cells + 0.5),
        ("cells", lambda cells: cells * 50),
        ("cells", lambda cells: cells[:-1]),
        ("coefficients", lambda terms: terms[:, :-4]),
        ("coefficients", lambda terms: terms * np.nan),
        ("exponents", lambda table: table[::-1]),
        ("ranges", lambda ranges: ranges[:, ::-1]),
        ("disk", lambda disk: -disk),
        ("atlas", lambda kind: 7),
        ("parts", lambda parts: 0),
        ("shape", lambda shape: np.array([3])),
        ("unfitted", lambda fields: np.array([1.0])),
        ("error", lambda error: -1.0),
    ],
)
def test_a_damaged_state_is_refused(key, damage, random):
    rebuild, (state,) = rough(hi.Space(hi.Disk(), 9), random).compile(1e-4).__reduce__()
    with pytest.raises(ValueError, match="pieces"):
        rebuild({**state, key: damage(state[key])})
