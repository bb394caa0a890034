"""Roots and antiderivatives on an interval, against closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import hyperinterp as hi

MEASURES = [(0, 0), (-0.5, -0.5), (1.5, -0.3)]


def close(found, wanted, tolerance):
    assert np.shape(found) == np.shape(wanted)
    assert_allclose(found, wanted, rtol=0, atol=tolerance)


@pytest.mark.parametrize("degree", [1, 2, 72, 73, 500, 10_000])
@pytest.mark.parametrize("alpha", [0, -0.5])
def test_the_roots_of_an_orthogonal_polynomial_are_its_gauss_nodes(degree, alpha):
    space = hi.Space(hi.Interval(alpha=alpha, beta=alpha), degree)
    wanted = (special.roots_chebyt if alpha else special.roots_legendre)(degree)[0]
    close(hi.Approximant(space, np.arange(degree + 1) == degree).roots(), wanted, 1e-14)


@pytest.mark.parametrize("alpha", [0, -0.5])
@pytest.mark.parametrize("waves", [1, 7, 200])
@pytest.mark.parametrize("power", [1, 2])
def test_simple_and_double_roots_with_both_ends(waves, alpha, power):
    interval = hi.Interval(0, 1, alpha=alpha, beta=alpha)
    roots = hi.approximate(lambda x: np.sin(waves * np.pi * x) ** power, interval).roots()
    close(roots, np.linspace(0, 1, waves + 1), 1e-11)
    assert_array_equal(roots[[0, -1]], [0, 1])


@given(st.floats(-0.99, 0.99), st.floats(-6, -1), st.sampled_from([4, 40, 400]))
def test_close_roots_are_told_apart_and_a_near_miss_is_none(place, exponent, degree):
    gap, space = 10**exponent, hi.Space(hi.Interval(-2, 2), degree)
    terms = hi.Space(space.domain, 2).fit(lambda x: (x - place) * (x - place - gap)).coefficients
    p = hi.Approximant(space, np.pad(terms, (0, degree - 2)))
    close(p.roots(), [place, place + gap], 1e-14 / gap)
    close((p + gap**2 / 4).roots(), [place + gap / 2], 1e-12)
    assert not len((p + gap**2 / 2).roots())


def test_a_triple_root_and_bessels_zeros():
    close(hi.approximate(lambda x: (x - 0.3) ** 3 * np.exp(x), hi.Interval()).roots(), [0.3], 1e-3)
    p = hi.approximate(special.j0, hi.Interval(0, 100))
    close(p.roots(), special.jn_zeros(0, 32), 1e-10)
    close(p.derivative().roots()[-31:], special.jn_zeros(1, 31), 1e-8)


def test_extrema_at_the_ends_are_roots_of_the_derivative():
    p = hi.approximate(lambda x: np.cos(10 * np.pi * x), hi.Interval(0, 1))
    close(p.derivative().roots(), np.linspace(0, 1, 11), 1e-10)


def test_a_stretch_of_zeros_causes_a_warning():
    with pytest.warns(hi.AccuracyWarning, match="zero to within its accuracy"):
        hi.approximate(lambda x: np.exp(-(x**2)), hi.Interval(-10, 10)).roots()


@pytest.mark.parametrize(("alpha", "beta"), MEASURES)
@pytest.mark.parametrize("speed", [0, 3, 200])
def test_the_antiderivative_starts_at_zero(alpha, beta, speed):
    p = hi.approximate(
        lambda x: [np.cos(speed * x), 1j * x], hi.Interval(1, 2, alpha=alpha, beta=beta), tol=1e-11
    )
    q, x = p.antiderivative(), np.linspace(1, 2, 301)
    assert q.degree == p.degree + 1 and q.space.domain is p.space.domain
    first = (np.sin(speed * x) - np.sin(speed)) / speed if speed else x - 1
    close(q(x), [first, 0.5j * (x**2 - 1)], 1e-11)
    close(q.derivative()(x[1:-1]), p(x[1:-1]), 1e-10)


def test_the_antiderivative_at_degree_10_000():
    p = hi.approximate(lambda x: 1 / (1 + (400 * x) ** 2), hi.Interval())
    x = np.linspace(-1, 1, 999)
    assert p.degree > 10_000
    close(p.antiderivative()(x), (np.arctan(400 * x) + np.arctan(400)) / 400, 1e-14)


@pytest.mark.parametrize("degree", [20, None])
def test_a_fit_to_points_has_them_on_the_interval_of_its_points(degree):
    x = np.linspace(1, 10, 200)
    p = hi.fit(x, np.sin(x), degree)
    close(p.roots(), np.pi * np.arange(1, 4), 1e-5)
    q = p.antiderivative()
    close(q(x), np.cos(1) - np.cos(x), 1e-5)
    assert_array_equal(q.space.domain.contains([0.9, 1, 10]), [False, True, True])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: hi.approximate(np.zeros_like, hi.Interval()).roots(), "zero everywhere"),
        (lambda: hi.approximate(lambda x: [x, x], hi.Interval()).roots(), "take one field"),
        (lambda: hi.approximate(lambda x: 1j * x, hi.Interval()).roots(), "one real field"),
        (lambda: hi.Space(hi.Disk(), 1).fit(lambda x: 1).roots(), "one variable"),
        (lambda: hi.Space(hi.Disk(), 1).fit(lambda x: 1).antiderivative(), "one variable"),
    ],
)
def test_errors_name_their_cause(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


def test_an_antiderivative_keeps_its_double_roots():
    p = hi.approximate(lambda x: np.sin(2000 * np.pi * x), hi.Interval(0, 1), tol=1e-11)
    area, x = p.antiderivative(), np.linspace(0, 1, 7777)
    assert_allclose(area.roots(), np.arange(1001) / 1000, rtol=0, atol=1e-9)
    assert abs(area(x) * 1000 * np.pi - np.sin(1000 * np.pi * x) ** 2).max() < area.error < 1e-7
