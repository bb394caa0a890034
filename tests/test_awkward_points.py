"""Points that are heavily weighted, flat, far out, or on only a part of the domain."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hyperinterp as hi

partial_cover = pytest.mark.filterwarnings(
    "ignore:.*(data run from|swing):hyperinterp.AccuracyWarning"
)


def on_sphere(count, random):
    points = random.normal(size=(count, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


@pytest.mark.parametrize("precise", [1e-3, 1e-5])
def test_a_few_heavy_weights_drop_no_function(precise, random):
    points = random.uniform(-1, 1, (1000, 2))
    values = points[:, 0] ** 2 * points[:, 1] - 2
    p = hi.fit(points, values, 6, sigma=np.where(np.arange(1000) < 3, precise, 1))
    assert p.space.size == 28
    assert_allclose(p(points), values, rtol=0, atol=1e-9)


@pytest.mark.parametrize("count", [40_000, 150_000])
def test_many_points_on_a_circle_add_no_function(count, random):
    angles = random.uniform(0, 2 * np.pi, count)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    p = hi.fit(points, np.sin(5 * angles), 7)
    assert p.space.size == 15
    assert_allclose(p(points), np.sin(5 * angles), rtol=0, atol=1e-12)


def test_a_stray_point_evaluates_to_its_own_value(random):
    points = random.random((10_000, 2))
    points[0] = 10
    values = np.tanh(points[:, 1])
    with pytest.warns(hi.AccuracyWarning):
        p = hi.fit(points, values, 20)
    assert_allclose(p(points), values, rtol=0, atol=1e-8)


@partial_cover
@pytest.mark.parametrize("cover", ["hemisphere", "annulus", "precise stations"])
def test_what_lstsq_solves_stays_in_the_domains_basis(cover, random):
    domain, degree, points, weights = hi.Sphere(), 6, on_sphere(1500, random), None
    if cover == "hemisphere":
        points = points[points[:, 0] > 0]
    elif cover == "annulus":
        domain, degree, points = hi.Disk(), 18, random.uniform(-1, 1, (6000, 2))
        points = points[abs(np.hypot(*points.T) - 0.8) < 0.2]
    else:
        degree, weights = 10, np.where(np.arange(1500) < 15, 1e8, 1)
    matrix = hi.Space(domain, degree).vandermonde(points)
    truth = random.normal(size=matrix.shape[1])
    p = hi.fit(points, matrix @ truth, degree, domain=domain, weights=weights)
    assert_allclose(p.coefficients, truth, rtol=0, atol=1e-9)


@partial_cover
def test_a_penalty_that_determines_the_fit_gives_its_minimiser(random):
    points = on_sphere(3000, random)
    points = points[points[:, 2] > 0]
    values = np.cos(2 * points[:, 1]) + random.normal(0, 0.01, len(points))
    space, weight = hi.Space(hi.Sphere(), 15), 4 * np.pi / len(points)
    matrix, penalties = space.vandermonde(points), space.degrees**2.0
    normal = weight * matrix.T @ matrix + np.diag(1e-5 * penalties**2)
    p = hi.fit(points, values, 15, hi.Tikhonov(1e-5, b=lambda n: n**2), domain=hi.Sphere())
    expected = np.linalg.solve(normal, weight * values @ matrix)
    assert_allclose(p.coefficients, expected, rtol=0, atol=1e-7)


def test_a_fit_that_leaves_the_range_of_the_data_inside_its_domain_warns(random):
    x = random.uniform(-1, 0.2, 300)
    with pytest.warns(hi.AccuracyWarning, match=r"data run from.*Kriging"):
        p = hi.fit(x, random.normal(size=300), 9, domain=hi.Interval())
    assert abs(p(1.0)) > 100


@partial_cover
@pytest.mark.parametrize("operator", [hi.Lasso(), hi.Tikhonov()], ids=repr)
def test_a_chosen_lambda_does_not_wipe_out_a_fit_on_part_of_the_domain(operator, random):
    x = random.uniform(-1, -0.3, 400)
    p = hi.fit(x, np.sin(9 * x) + random.normal(0, 0.01, 400), 8, operator, domain=hi.Interval())
    assert p.sigma == pytest.approx(0.01, rel=0.15, abs=0)
    assert np.std(p(x) - np.sin(9 * x)) < 0.025
