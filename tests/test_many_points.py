"""Many points take patches or an interpolation, and get the values of the direct sums."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import hyperinterp as hi
from shapes import DOMAINS, ROOT, inside, noisy, on_sphere, ridge, smooth, transform_of


def cloud_in(domain, count, random):
    """Points all over the domain, of which the first few are a little outside."""
    points = inside(domain, count)
    points = points + random.normal(0, 0.003, points.shape) * np.ptp(points)
    if on_sphere(domain):
        return points / np.linalg.norm(points, axis=1, keepdims=True)
    points[:3] *= 1.05
    return points


def few_at_a_time(function, points):
    return np.concatenate(
        [function(part) for part in np.array_split(points, len(points) // 100)], 1
    )


@pytest.mark.slow_on("patch", "ocean")
def test_values_and_gradients(domain, random):
    space = hi.Space(domain, {1: 700, 2: 22, 3: 22 if on_sphere(domain) else 9}[domain.dimension])
    p = hi.Approximant(space, random.normal(size=(2, space.size)))
    points = cloud_in(domain, 60_000, random)
    some, within = points[:1500], domain.contains(points[:1500])
    wanted = p.coefficients @ space.vandermonde(some).T
    size = abs(wanted[:, within]).max()
    assert_allclose(p(points)[:, :1500], wanted, rtol=1e-10, atol=1e-11 * size)
    wanted = few_at_a_time(p.gradient, some)
    size = abs(wanted[:, within]).max()
    assert_allclose(p.gradient(points)[:, :1500], wanted, rtol=1e-9, atol=1e-10 * size)


@pytest.mark.parametrize(
    ("domain", "degree"),
    [
        (hi.Box([1e6, -1], [1e6 + 1, 1]), 150),
        (hi.Box([0, 0], [1, 1]), (400, 7)),
        (hi.Box([0] * 3, [1] * 3), 45),
        (hi.Disk((5, 5), 1e-3), 120),
        (hi.Annulus(0.01), 90),
    ],
)
def test_a_high_degree_with_all_its_terms(domain, degree, random):
    space = hi.Space(domain, degree)
    p = hi.Approximant(space, random.normal(size=space.size))
    points = space.nodes[random.integers(len(space.nodes), size=200_000)]
    values, wanted = p(points), space.vandermonde(points[:200]) @ p.coefficients
    assert_allclose(values[:200], wanted, rtol=0, atol=1e-12 * abs(values).max())
    assert_array_equal(p(points), values)


@pytest.mark.parametrize("alpha", [-0.5, 0, 12])
def test_an_interval_at_degree_5000(alpha, random):
    space = hi.Space(hi.Interval(0, 2, alpha=alpha, beta=alpha), 5000)
    p = hi.Approximant(space, random.normal(size=space.size))
    x = np.r_[0, 2, 1, 1e-12, 2 - 1e-12, -1e-9, random.uniform(0, 2, 50_000)]
    assert_allclose(p(x)[:300], space.vandermonde(x[:300]) @ p.coefficients, rtol=1e-10, atol=1e-9)


@pytest.mark.parametrize("name", ["square", "disk", "sphere", "disks", "polygon", "ball"])
def test_error_bars_are_those_of_the_influence_of_each_value(name, random):
    space = hi.Space(DOMAINS[name], 8 if name == "ball" else 16)
    sigma = np.exp(random.normal(0, 0.5, len(space.rule)))
    p = space.fit(noisy(space, sigma), sigma=sigma)
    points = cloud_in(space.domain, 100_000, random)
    influence = space.vandermonde(points[:500]) @ space.vandermonde(space.nodes).T * space.weights
    wanted = np.linalg.norm(influence * sigma, axis=1)
    assert_allclose(p.std(points)[:500], wanted, rtol=1e-7, atol=0)


@pytest.mark.filterwarnings("ignore:.*can swing")
@pytest.mark.parametrize("hole", [None, 0, 0.4])
@pytest.mark.parametrize("strays", [0, 5])
@pytest.mark.parametrize("matrix", [[[1, 0], [0, 1]], [[1, 0.1], [-0.1, 1]], [[-30, 2], [50, 1]]])
def test_a_filled_shape_keeps_its_moments_in_any_coordinates(
    hole, strays, matrix, random, tmp_path
):
    unit = random.uniform(-1, 1, (15_000, 2))
    if hole is not None:
        unit = unit[(np.hypot(*unit.T) >= hole) & (np.hypot(*unit.T) < 1)]
    unit[:strays] = np.reshape(
        [[1.1, 0], [1.11, 0.01], [0, -1.2], [-1.05, 0.3], [0, 0]][:strays], (-1, 2)
    )
    points, weights = unit @ matrix + [100, 5], random.uniform(0.5, 2, len(unit))
    values = smooth(3 * unit) + random.normal(0, 0.1, len(unit))
    # Gram-Schmidt gives the same basis in any coordinates of which the first is a multiple of x.
    white = np.linalg.qr(points - [100, 5])[0]
    white *= np.sign(np.diag(white.T @ (points - [100, 5]))) / abs(white).max(axis=0)
    n, j = np.tril_indices(10)
    design = np.polynomial.legendre.legvander2d(*white.T, [9, 9])[:, (n - j) * 10 + j]
    basis, triangle = np.linalg.qr(np.sqrt(weights)[:, None] * design)
    basis *= np.sign(np.diag(triangle))

    hi.fit(points, values, 9, weights=weights, sigma=0.1).save(tmp_path / "fit.npz")
    p = hi.load(tmp_path / "fit.npz")
    assert transform_of(p.space) == ("moments" if hole is None else "polar moments")
    wanted = np.sqrt(weights) * values @ basis
    assert_allclose(p.coefficients, wanted, rtol=0, atol=1e-9)
    assert_allclose(p.space.fit(values).coefficients, wanted, rtol=0, atol=1e-9)
    assert_allclose(p(points), basis @ wanted / np.sqrt(weights), rtol=0, atol=1e-10)
    assert p.error == pytest.approx(
        0.1 * np.linalg.norm(basis.T * np.sqrt(weights)), rel=1e-8, abs=0
    )
    slopes = [(p(points[:300] + step) - p(points[:300] - step)) / 2e-6 for step in 1e-6 * np.eye(2)]
    assert_allclose(p.gradient(points)[:300].T, slopes, rtol=0, atol=1e-6)
    assert_allclose(p.derivative(1)(points[:300]), slopes[1], rtol=0, atol=1e-6)
    assert_allclose(p.std(points)[:50], p.std(points[:50]), rtol=1e-7, atol=0)


@pytest.mark.filterwarnings("ignore:.*can swing")
@pytest.mark.parametrize("reach", [1.03, 1.15, 1.4, 30])
def test_a_stray_at_any_distance_leaves_the_basis_orthonormal(reach, random):
    points = np.r_[[[reach, 0.2]], random.uniform(-1, 1, (20_000, 2))] @ [[1, 0.3], [-0.3, 1]]
    matrix = hi.fit(points, smooth(points), 30).space.vandermonde(points)
    assert_allclose(matrix.T @ matrix / len(points), np.eye(496), rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["parallelogram", "ellipse"])
def test_files_of_version_5_with_a_mapped_basis_keep_their_values(name):
    p = hi.load(ROOT / f"tests/version-5/{name}.npz")
    points = p.space.nodes
    assert_allclose(p(points), (1 + ridge(points)) ** 3, rtol=0, atol=1e-12)
