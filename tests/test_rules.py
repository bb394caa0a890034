"""Rules on the classical domains, designs and compression, against closed forms."""

import itertools
import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import hyperinterp as hi
from shapes import DATA, DOMAINS, ridge, run_python, smooth, unit_vectors


def sphere_error(rule, exactness):
    """The largest error on Legendre polynomials about random axes, which span the harmonics."""
    cosines = rule.nodes @ unit_vectors(6).T
    terms = [rule.weights * special.eval_legendre(n, cosines.T) for n in range(exactness + 1)]
    sums = np.apply_along_axis(math.fsum, -1, terms)
    sums[0] -= 4 * np.pi
    return np.abs(sums).max()


@pytest.mark.parametrize("exactness", [0, 1, 2, 7, 16])
def test_rules_are_positive_interior_and_exact(domain, exactness):
    rule, finer = domain.rule(exactness), domain.rule(exactness + 9, compress=False)
    assert (rule.weights > 0).all()
    assert domain.contains(rule.nodes).all()
    assert rule.weights.sum() == pytest.approx(domain.volume, rel=1e-13, abs=0)
    mine, theirs = (each.weights @ (1 + ridge(each.nodes)) ** exactness for each in (rule, finer))
    assert mine == pytest.approx(theirs, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    ("alpha", "beta"), [(0, 0), (-0.5, -0.5), (2.5, -0.9), (0.5, 0.5), (30, 4)]
)
@pytest.mark.parametrize("count", [1, 2, 17, 120])
def test_gauss_jacobi_matches_scipy(alpha, beta, count):
    rule = hi.Interval(alpha=alpha, beta=beta).rule(2 * count - 1)
    nodes, weights = special.roots_jacobi(count, alpha, beta)
    assert_allclose(rule.nodes, nodes, rtol=0, atol=2e-15)
    assert_allclose(rule.weights, weights, rtol=1e-9, atol=0)


def test_large_legendre_rule_matches_mpmath():
    count = 3001
    rule = hi.Interval().rule(2 * count - 1)
    with mpmath.workdps(40):
        for j in (0, 1, 25, 1000):
            x = mpmath.mpf(rule.nodes[j])
            for _ in range(3):
                older, latest = 1, x
                for n in range(2, count + 1):
                    older, latest = latest, ((2 * n - 1) * x * latest - (n - 1) * older) / n
                slope = count * (older - x * latest) / (1 - x * x)
                x -= latest / slope
            assert rule.nodes[j] == pytest.approx(float(x), rel=0, abs=8e-16)
            assert rule.weights[j] == pytest.approx(
                float(2 / (1 - x * x) / slope**2), rel=1e-13, abs=0
            )


def test_disk_moments():
    rule = hi.Disk(radius=2).rule(14)
    for a, b in itertools.product(range(8), repeat=2):
        exact = (a % 2 == b % 2 == 0) * special.beta((a + 1) / 2, (b + 1) / 2) * 2 / (a + b + 2)
        assert rule.weights @ np.prod((rule.nodes / 2) ** [a, b], axis=1) == pytest.approx(
            4 * exact, rel=0, abs=3e-14
        )


@pytest.mark.parametrize("kind", ["gauss", "equiangular", "equiangular-poles", "driscoll-healy"])
@pytest.mark.parametrize("latitudes", [2, 3, 16, 21])
def test_grids_have_exactly_the_exactness_that_they_state(kind, latitudes):
    rule = hi.Sphere.grid(latitudes, 50, kind, first_longitude=13, south_first=True)
    assert sphere_error(rule, rule.exactness) < 1e-13 * 4 * np.pi
    assert sphere_error(rule, rule.exactness + 1) > 1e-8


@pytest.mark.parametrize(
    "t", [*range(13), 30, *(pytest.param(t, marks=pytest.mark.slow) for t in (21, 41))]
)
def test_designs(t):
    rule = hi.spherical_design(t)
    assert len(rule) <= t * t / 2 + t + 5
    assert_array_equal(rule.weights, 4 * np.pi / len(rule))
    assert_allclose(np.linalg.norm(rule.nodes, axis=1), 1, rtol=0, atol=1e-15)
    assert sphere_error(rule, t) < 1e-13


def test_the_papers_design_has_482_nodes():
    assert len(hi.spherical_design(30)) == 482


def test_a_design_is_the_same_in_another_process():
    code = "hi.set_num_threads(1); print(hi.spherical_design(12).nodes.tobytes().hex())"
    assert run_python(code) == hi.spherical_design(12).nodes.tobytes().hex()


@pytest.mark.parametrize("t", [30, 50])
def test_a_published_design_as_a_users_rule(t):
    path = DATA / f"womersley-t{t}.txt"
    if not path.exists():
        pytest.skip("Womersley's designs are not part of the project")
    nodes = np.loadtxt(path)
    space = hi.Space(hi.Sphere(), t // 2, rule=hi.Rule(nodes, 4 * np.pi / len(nodes)))
    assert space.certify().marcinkiewicz_zygmund < 1e-12
    expected = hi.Space(hi.Sphere(), t // 2).fit(smooth).coefficients
    assert_allclose(space.fit(smooth).coefficients, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("dimension", "exactness"), [(1, 9), (2, 0), (2, 12), (2, 21), (3, 6), (3, 9), (5, 3)]
)
def test_compression_keeps_every_moment(dimension, exactness, random):
    rule = hi.Rule(random.uniform(-1, 1, (6000, dimension)), random.uniform(0.1, 1, 6000) / 3000)
    small = rule.compress(exactness)
    assert len(small) <= math.comb(exactness + dimension, dimension)
    assert (small.weights > 0).all()
    assert set(map(tuple, small.nodes)) <= set(map(tuple, rule.nodes))
    for powers in itertools.product(range(exactness + 1), repeat=dimension):
        if sum(powers) <= exactness:
            mine, theirs = (r.weights @ np.prod(r.nodes**powers, axis=1) for r in (small, rule))
            assert mine == pytest.approx(theirs, rel=0, abs=1e-13)


def test_compression_finds_the_dimension_of_a_sphere_and_a_circle():
    small = hi.Sphere().rule(40).compress(10)
    assert len(small) <= 121
    assert sphere_error(small, 10) < 1e-13
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    small = hi.Rule(np.column_stack([np.cos(angles), np.sin(angles)]), 1 / 3000).compress(8)
    assert len(small) <= 17
    assert small.weights @ small.nodes[:, 0] ** 8 == pytest.approx(35 / 128, rel=0, abs=1e-14)


@pytest.mark.parametrize("exactness", [17, 18])
@pytest.mark.parametrize("name", ["disks", "polygon", "curved", "patch", "ocean"])
def test_a_fine_rule_compresses_to_the_dimension(name, exactness):
    domain = DOMAINS[name]
    fine, space = (
        domain.rule(70, compress=False),
        hi.Space(domain, exactness, rule=domain.rule(2 * exactness, compress=False)),
    )
    small = fine.compress(exactness)
    assert len(small) <= space.size and small.weights.min() > 0
    wanted = np.eye(1, space.size)[0] * domain.volume**0.5
    assert_allclose(small.weights @ space.vandermonde(small.nodes), wanted, rtol=0, atol=1e-11)


def test_the_papers_region_compresses_to_496_even_weights(disks):
    weights = disks.space.weights
    assert len(weights) <= 496
    assert weights.sum() == pytest.approx(2.3070088537784026, rel=1e-14, abs=0)
    assert len(weights) * np.sum(weights**2) / weights.sum() ** 2 < 1.45
