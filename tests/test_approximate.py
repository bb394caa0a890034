"""`approximate` meets its tolerance everywhere, or says that it did not."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import special
from scipy.spatial import KDTree

import hyperinterp as hi
from shapes import DOMAINS, L_SHAPE, inside, on_sphere, smooth, unit_vectors


def spot(centre, width):
    """One, and a cone on top that vanishes outside a ball of this diameter."""

    def f(points):
        distances = np.linalg.norm(points.reshape(len(points), -1) - centre, axis=1)
        return 1 + np.maximum(0, 1 - 2 * distances / width)

    return f


def calls_of(f, domain, **options):
    calls = []
    hi.approximate(lambda points: (calls.append(points), f(points))[1], domain, **options)
    return calls


@pytest.mark.slow_on("solid", "ocean")
def test_approximate_meets_its_tolerance(domain):
    points = inside(domain)
    for tol in (1e-5, 1e-12):
        p = hi.approximate(smooth, domain, tol=tol)
        assert_allclose(p(points), smooth(points), rtol=0, atol=5 * tol)
        assert p.degree < (12 if tol > 1e-6 else 25)


def test_approximate_is_not_fooled_by_aliasing_and_says_when_it_fails():
    def hidden(x):  # Zero at the nodes of the first attempt.
        return 1 + special.eval_legendre(9, x) ** 2

    assert hi.approximate(hidden, hi.Interval())(0.9) == pytest.approx(
        hidden(0.9), rel=1e-12, abs=0
    )
    with pytest.warns(hi.AccuracyWarning, match=r"not met up to degree 100.*\de-0[1-4]"):
        hi.approximate(np.abs, hi.Interval(), max_degree=100)


@pytest.mark.parametrize("order", [15, 18, 20, 36])
@pytest.mark.parametrize("round_domain", [hi.Disk(), hi.Sphere()], ids=repr)
def test_a_wave_that_vanishes_at_the_angles_of_a_rule_is_found(round_domain, order):
    def f(points):
        return 1 + ((points[:, 0] + 1j * points[:, 1]) ** order).imag

    angles = np.linspace(0, 7, 500)
    ring = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    p = hi.approximate(f, round_domain, tol=1e-11)
    values = p(ring[:, : round_domain.dimension])
    assert_allclose(values, 1 + np.sin(order * angles), rtol=0, atol=1e-10)


@given(st.floats(-1, 1), st.floats(0.005, 0.05), st.integers(-6, 0))
def test_a_narrow_peak_is_resolved_wherever_it_is(centre, width, exponent):
    def f(x):
        return 1 + 10.0**exponent * np.exp(-(((x - centre) / width) ** 2))

    p = hi.approximate(f, hi.Interval(), tol=1e-9)
    x = np.clip(centre + width * np.linspace(-4, 4, 101), -1, 1)
    assert_allclose(p(x), f(x), rtol=0, atol=1e-8)
    area = width * np.sqrt(np.pi) / 2 * special.erf(np.array([1 - centre, 1 + centre]) / width)
    assert p.integral() == pytest.approx(2 + 10.0**exponent * area.sum(), rel=0, abs=1e-8)


def test_the_check_points_leave_no_gap(domain):
    checked = calls_of(lambda points: 1.0, domain)[0]
    assert domain.contains(checked).all()
    nodes = domain.rule(61, compress=False).nodes
    checked, nodes = checked.reshape(len(checked), -1), nodes.reshape(len(nodes), -1)
    sides = np.ptp(nodes, axis=0)
    if on_sphere(domain):
        sides = sides.max()
    gaps = KDTree(checked / sides).query(nodes / sides)[0]
    assert 2 * gaps.max() < (0.01 if domain.dimension == 1 else 0.05)


@pytest.mark.parametrize(
    ("shape", "centre"),
    [
        (hi.Interval(), [-1]),
        (hi.Interval(), [1]),
        (hi.Box([0, 0], [1, 1]), [1, 0]),
        (hi.Box([0, 0], [1, 1]), [0.37, 1]),
        (hi.Box([0] * 3, [1] * 3), [1, 0, 1]),
        (hi.Box([0] * 3, [1] * 3), [0.37, 1, 0]),
        (hi.Box([0] * 3, [1] * 3), [0.37, 0.61, 0.2]),
        (hi.Box([0] * 5, [1] * 5), [1, 0, 1, 1, 0]),
        (hi.Disk(), [0.6, -0.8]),
        (hi.Polygon(L_SHAPE), [2, 1]),
        (hi.Polygon([[0, 0], [1, 1], [0, 0.001]]), [1, 1]),
        (hi.Sphere(), [0, 0, -1]),
        (DOMAINS["patch"], hi.lonlat_to_xyz(-150, 40)),
    ],
)
def test_a_spot_at_an_end_an_edge_or_a_corner_is_found(shape, centre):
    width = 0.1 if on_sphere(shape) else 0.02 if shape.dimension == 1 else 0.05
    with pytest.warns(hi.AccuracyWarning, match="not met"):
        hi.approximate(spot(centre, width), shape, tol=1e-3, max_degree=4)


def test_a_jump_gets_the_fit_of_highest_degree():
    with pytest.warns(hi.AccuracyWarning, match="not met"):
        p = hi.approximate(lambda x: 1.0 * (x > 0.98), hi.Interval(), max_degree=512)
    assert p.degree == 512
    assert p.integral() == pytest.approx(0.02, rel=0, abs=1e-3)


def test_the_tolerance_is_relative_to_the_largest_value_of_each_field():
    def f(x):  # The first field is under 0.002 at the first nodes, and 1 at the end.
        return np.stack([np.exp(200 * (x - 1)), 1e-30j * np.cos(x)])

    p, x = hi.approximate(f, hi.Interval(), tol=1e-8), np.linspace(-1, 1, 999)
    assert_allclose(p(x)[0], f(x)[0], rtol=0, atol=1e-8)
    assert_allclose(p(x)[1], f(x)[1], rtol=0, atol=1e-38)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert not hi.approximate(np.zeros_like, hi.Interval()).coefficients.any()


def test_the_function_is_called_once_on_the_check_points():
    calls = calls_of(lambda x: np.cos(20 * x), hi.Interval())
    assert len(calls) > 3
    assert sum(len(points) > 200 for points in calls) == 1


def test_the_function_may_be_undefined_on_the_boundary_or_change_its_argument():
    p = hi.approximate(lambda x: np.sin(x) / x, hi.Interval(0, 1))
    assert p.integral() == pytest.approx(special.sici(1)[0], rel=1e-12, abs=0)
    p = hi.approximate(lambda x: np.exp(x, out=x), hi.Interval())
    assert p(0.5) == pytest.approx(np.exp(0.5), rel=1e-11, abs=0)


def test_a_set_of_points_is_checked_at_those_points():
    points = unit_vectors(600)
    p = hi.approximate(smooth, hi.PointSet(points), tol=1e-6)
    assert_allclose(p(points), smooth(points), rtol=0, atol=3e-6)


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: np.where(x > 0.5, np.nan, x), r"finite inside the domain.* at 0\.[5-9]"),
        (lambda x: np.ma.masked_greater(x, 0.5), "finite inside the domain"),
        (lambda x: np.column_stack([x, x]), "must run over the points"),
        (lambda x: x[1:], "must run over the points"),
        (lambda x: np.ones((len(x) % 7, len(x))), "the same fields"),
    ],
)
def test_errors_advise_only_what_can_be_done(f, message):
    with pytest.raises(ValueError, match=message) as caught:
        hi.approximate(f, hi.Interval())
    assert not any(word in str(caught.value) for word in ("nan_policy", "axis=", "mask"))


def test_a_function_of_one_point_gets_a_hint():
    with pytest.raises(ValueError, match="many points at once"):
        hi.approximate(lambda x: x if x > 0 else -x, hi.Interval())
