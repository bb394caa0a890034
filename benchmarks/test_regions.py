"""Rules, bases and evaluation on general regions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hyperinterp as hi
import peers
from hyperinterp._base.native import core
from problems import disks_function, disks_problem, rings
from shapes import L_SHAPE, smooth


@pytest.mark.slow
def test_the_papers_space(compare):
    base = rings().rule(30, compress=False)
    space, (nodes, weights, basis) = compare(
        "rings, degree 15: build the space",
        lambda: hi.Space(rings(), 15),
        "QR + NNLS",
        lambda: peers.space_by_nnls(base.nodes, base.weights, 15),
        target=30,
    )
    theirs = np.sqrt(weights) * disks_function(nodes) @ basis
    assert_allclose(abs(space.fit(disks_function).coefficients), abs(theirs), rtol=0, atol=1e-7)


def test_orthonormalisation(compare):
    rule = hi.Polygon(L_SHAPE).rule(80)
    nodes, weights, values = rule.nodes, rule.weights.copy(), smooth(rule.nodes)[None]
    fit, basis = compare(
        "L-shape, degree 40: orthonormalise in double",
        lambda: core.project(nodes, weights, 40, values)[0],
        "Vandermonde + `qr`",
        lambda: peers.weighted_qr(nodes, weights, 40),
        target=2,
        flops=len(nodes) * (2 * 861**2 + 2 * 16 * sum(n * n for n in range(41))),
    )
    assert_allclose(
        fit,
        basis @ (np.sqrt(weights) * smooth(nodes) @ basis) / np.sqrt(weights),
        rtol=0,
        atol=1e-9,
    )


@pytest.mark.parametrize("exactness", [30, pytest.param(50, marks=pytest.mark.slow)])
def test_compression(compare, random, exactness):
    pyrecombine = pytest.importorskip("pyrecombine")
    rule = rings().rule(exactness, compress=False)
    # PyRecombine needs a sum of 1, and loses the moments on nodes in a symmetric order.
    order = random.permutation(len(rule))
    nodes, weights = rule.nodes[order], rule.weights[order] / rule.weights.sum()
    values = core.own_basis(nodes, weights, exactness)
    others = np.ascontiguousarray(values[:, 1:])  # It adds the constant itself.
    answers = compare(
        f"rings, exactness {exactness}: compress, given the basis",
        lambda: core.recombine(values, weights),
        "PyRecombine",
        lambda: pyrecombine.recombine(others, np.arange(len(weights)), weights),
        target=5,
    )
    for chosen, kept, *_ in answers:
        assert len(chosen) <= values.shape[1] and kept.min() > 0
        assert_allclose(kept @ values[chosen], weights @ values, rtol=0, atol=1e-9)


@pytest.mark.slow
def test_the_rings_at_degree_30(compare):
    space, _ = compare("rings, degree 30: build the space", lambda: hi.Space(rings(), 30))
    assert space.certify().orthonormality < 1e-10


@pytest.mark.parametrize("count", [100, 1000])
@pytest.mark.parametrize("kind", ["disks", "edges"])
def test_growth_with_the_outline(compare, kind, count, random):
    centers = random.uniform(-1, 1, (count, 2))
    angles = 2 * np.pi * np.arange(count) / count
    corners = np.column_stack([np.cos(angles), np.sin(angles)]) * random.uniform(0.7, 1, (count, 1))

    def build():
        return hi.Space(
            hi.UnionOfDisks(centers, count**-0.5) if kind == "disks" else hi.Polygon(corners), 15
        )

    space, _ = compare(f"{count:,} {kind}, degree 15: build the space", build)
    assert space.weights.sum() == pytest.approx(space.domain.volume, rel=1e-12, abs=0)


def test_evaluation(compare, random):
    problem = disks_problem()
    space, box = problem.space, np.array([[-1.0, -1.0], [1.0, 1.0]])
    coefficients = space.fit(problem.samples(1)[0], hi.Hybrid()).coefficients
    points = random.uniform(-1, 1, (2 * 10**6, 2))
    points = points[space.domain.contains(points)][: 10**6]
    matrix = peers.chebyshev_vandermonde(space.nodes, 15, box)
    terms = np.linalg.lstsq(matrix, space.synthesize(coefficients), rcond=None)[0]
    mine, theirs = compare(
        "rings, degree 15: evaluate at 10^6 points",
        lambda: hi.Approximant(space, coefficients)(points),
        "Vandermonde product, in blocks",
        lambda: np.concatenate(
            [peers.chebyshev_vandermonde(part, 15, box) @ terms for part in np.split(points, 250)]
        ),
        target=5,
    )
    assert_allclose(mine, theirs, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["rings", "sphere"])
def test_one_point(compare, name):
    space = hi.Space(rings() if name == "rings" else hi.Sphere(), 15)
    p, point = space.fit(smooth), space.nodes[100].copy()
    value, _ = compare(f"{name}, degree 15: evaluate at one point", lambda: p(point))
    assert value == pytest.approx(smooth(point[None])[0], rel=0, abs=1e-10)


@pytest.mark.slow
def test_the_design(compare):
    answers = compare(
        "`spherical_design(30)`",
        lambda: core.spherical_design(30),
        "the iteration in SciPy",
        lambda: peers.spherical_design(30, 482),
        target=10,
    )
    for nodes in answers:
        assert (
            np.abs(hi.Space(hi.Sphere(), 30).vandermonde(nodes)[:, 1:].mean(axis=0)).max() < 1e-13
        )
