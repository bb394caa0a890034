"""Rules, bases and evaluation on general regions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hyperinterp as hi
import peers
from hyperinterp._base.native import core
from problems import disks_function, disks_problem, rings, torus
from shapes import smooth


@pytest.mark.slow
def test_the_papers_space(compare):
    pytest.importorskip("pyrecombine")
    base = rings().rule(30, compress=False)
    space, (nodes, weights, basis) = compare(
        "38 disks, degree 15: build the space",
        lambda: hi.Space(rings(), 15),
        "QR + PyRecombine",
        lambda: peers.space_by_recombination(base.nodes, base.weights, 15),
    )
    theirs = np.sqrt(weights) * disks_function(nodes) @ basis
    assert_allclose(abs(space.fit(disks_function).coefficients), abs(theirs), rtol=0, atol=1e-7)


@pytest.fixture(scope="module")
def batch():
    space = hi.Space(rings(), 30)
    noise = hi.gaussian_noise((2000, len(space.rule)), 0.1, seed=0)
    return space, disks_function(space.nodes) + noise


def test_a_batch_on_the_rings(compare, batch):
    space, values = batch
    matrix = space.vandermonde(space.nodes) * space.weights[:, None]
    answers = compare(
        "38 disks, degree 30: analyse 2,000 fields",
        lambda: space.analyze(values),
        "one DGEMM",
        lambda: values @ matrix,
        target=0.9,
    )
    assert_allclose(*answers, rtol=0, atol=1e-11)


@pytest.mark.parametrize(("operator", "analyses"), [(hi.Hybrid(), 4), (hi.EmpiricalBayes(), 10)])
def test_denoising_that_batch(compare, batch, operator, analyses):
    space, values = batch
    p, plain = compare(
        f"38 disks, degree 30: fit them with `{type(operator).__name__}()`",
        lambda: space.fit(values, operator),
        "our own `analyze`",
        lambda: space.analyze(values),
        target=1 / analyses,
    )
    truth = space.analyze(disks_function(space.nodes))
    assert np.linalg.norm(p.coefficients - truth) < np.linalg.norm(plain - truth)


@pytest.mark.parametrize(
    ("name", "evaluations", "count"),
    [("gradient", 3, 10**5), ("std", 12, 300_000), ("std", 12, 10**6)],
)
@pytest.mark.parametrize("call", ["first", "later"])
def test_slopes_and_error_bars(compare, batch, random, name, evaluations, count, call):
    space, values = batch
    p, points = space.fit(values[0], hi.EmpiricalBayes()), random.uniform(-1, 1, (3 * count, 2))
    points = points[space.domain.contains(points)][:count]

    def fit():
        return space.fit(values[0], hi.EmpiricalBayes()) if call == "first" else p

    many, _ = compare(
        f"38 disks, degree 30: `{name}` at {count:,} points, {call} call",
        lambda: getattr(fit(), name)(points),
        "our own evaluation",
        lambda: fit()(points),
        target=1 / evaluations,
    )
    assert_allclose(many[:20], getattr(p, name)(points[:20]), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("count", [100, 1000])
@pytest.mark.parametrize("kind", ["disks", "edges"])
@pytest.mark.detail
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
    space = problem.space
    coefficients = space.fit(problem.samples(1)[0], hi.Hybrid()).coefficients
    points = random.uniform(-1, 1, (2 * 10**6, 2))
    points = points[space.domain.contains(points)][: 10**6]
    table, lower, upper = hi.Approximant(space, coefficients).to_chebyshev()
    scaled = (2 * points - lower - upper) / (upper - lower)
    mine, theirs = compare(
        "38 disks, degree 15: evaluate at 10^6 points",
        lambda: hi.Approximant(space, coefficients)(points),
        "the separable sum in NumPy",
        lambda: peers.separable_sum(table, scaled),
        target=3,
    )
    assert_allclose(mine, theirs, rtol=0, atol=1e-10)


@pytest.mark.parametrize("name", ["38 disks", "sphere"])
@pytest.mark.detail
def test_one_point(compare, name):
    space = hi.Space(rings() if name == "38 disks" else hi.Sphere(), 15)
    p, point = space.fit(smooth), space.nodes[100].copy()
    value, _ = compare(f"{name}, degree 15: evaluate at one point", lambda: p(point))
    assert value == pytest.approx(smooth(point[None])[0], rel=0, abs=1e-10)


@pytest.mark.slow
@pytest.mark.detail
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


@pytest.mark.parametrize("sides", [(32, 16), (100, 50), (500, 100)])
@pytest.mark.detail
def test_growth_with_the_mesh(compare, sides):
    mesh = torus(*sides)
    space, _ = compare(
        f"torus of {len(mesh[1]):,} faces, degree 5: build the space",
        lambda: hi.Space(hi.Polyhedron(*mesh), 5),
    )
    assert_allclose(
        space.weights.sum(), np.linalg.det(mesh[0][mesh[1]]).sum() / 6, rtol=1e-12, atol=0
    )
