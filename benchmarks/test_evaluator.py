"""Compiled fits beside treeweave, on one thread, and plain evaluation at high degrees."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special

import hyperinterp as hi
from measure import timed


def squared_radius(x):
    return np.sum(x * x, axis=-1)


FUNCTIONS = {
    "J₀ on [0, 100]": (lambda x: special.j0(x[..., 0]), [0], [100]),
    "1/(1 + (300(x - 0.3))²)": (lambda x: 1 / (1 + (300 * (x[..., 0] - 0.3)) ** 2), [-1], [1]),
    "sin(2000x) + 2": (lambda x: np.sin(2000 * x[..., 0]) + 2, [-1], [1]),
    "1/(1 + 25r²) on a square": (lambda x: 1 / (1 + 25 * squared_radius(x)), [-1] * 2, [1] * 2),
    "cos(30x + 11y²) + 2": (
        lambda x: np.cos(30 * x[..., 0] + 11 * x[..., 1] ** 2) + 2,
        [-1] * 2,
        [1] * 2,
    ),
    "tanh(20(x - y²)) + 2": (
        lambda x: np.tanh(20 * (x[..., 0] - x[..., 1] ** 2)) + 2,
        [-1] * 2,
        [1] * 2,
    ),
    "1/(1 + 5r²) in a cube": (lambda x: 1 / (1 + 5 * squared_radius(x)), [-1] * 3, [1] * 3),
    "exp(xy - z)": (lambda x: np.exp(x[..., 0] * x[..., 1] - x[..., 2]), [-1] * 3, [1] * 3),
}


@pytest.fixture
def one_thread():
    hi.set_num_threads(1)
    yield
    hi.set_num_threads(None)


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_beside_treeweave(compare, benchmark, one_thread, random, name):
    treeweave = pytest.importorskip("treeweave")
    f, lower, upper = FUNCTIONS[name]
    points = random.uniform(lower, upper, (10**6, len(lower)))
    truth, given = f(points), points[:, 0].copy() if len(lower) == 1 else points

    def error_of(values):
        return abs(values - truth).max() / abs(truth).max()

    their_build, tree = timed(lambda: treeweave.fit(f, lower, upper, 1e-9, max_memory_mib=0))
    tol = error_of(tree(given))
    domain = hi.Interval(*lower, *upper) if len(lower) == 1 else hi.Box(lower, upper)
    build, e = timed(
        lambda: hi.approximate(lambda x: f(x.reshape(len(x), -1)), domain, tol=tol / 10).compile(
            0.9 * tol
        )
    )
    mine, _ = compare(
        f"compiled: {name}", lambda: e(given), "treeweave", lambda: tree(given), target=2
    )
    assert error_of(mine) <= tol
    benchmark.extra_info["tables"] = {
        "name": name,
        "errors": [error_of(mine), tol],
        "bytes": [e.nbytes, tree.memory_usage],
        "builds": [build, their_build],
    }


def test_one_point(compare):
    e = hi.approximate(lambda x: np.sin(2000 * x), hi.Interval(), tol=1e-10).compile(1e-9)
    value, _ = compare("compiled, from degree 2,000: one point from Python", lambda: e(0.3))
    assert value == pytest.approx(np.sin(600), rel=0, abs=2e-9)


@pytest.mark.parametrize(
    ("name", "domain", "degree"),
    [
        pytest.param(name, domain, degree, id=f"{name}-{degree}")
        for name, domain, degrees in [
            ("interval", hi.Interval(alpha=-0.5, beta=-0.5), (256, 16_384)),
            ("square", hi.Box([-1] * 2, [1] * 2), (40, 400)),
            ("disk", hi.Disk(), (40, 400)),
            ("cube", hi.Box([-1] * 3, [1] * 3), (30, 90)),
        ]
        for degree in degrees
    ],
)
@pytest.mark.detail
def test_plain_evaluation(compare, random, name, domain, degree):
    space = hi.Space(domain, degree)
    terms = random.normal(size=space.size) / space.size**0.5
    points = random.uniform(-1, 1, (2 * 10**6, *space.nodes.shape[1:]))
    points = points[domain.contains(points)][: 10**6]
    values, _ = compare(
        f"{name}, degree {degree:,}: convert, and evaluate at 10^6 points",
        lambda: hi.Approximant(space, terms)(points),
    )
    assert_allclose(values[:50], space.vandermonde(points[:50]) @ terms, rtol=0, atol=1e-10)
