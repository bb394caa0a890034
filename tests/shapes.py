"""Domains and functions that many tests share."""

import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import shapely

import hyperinterp as hi

ROOT = Path(__file__).parents[1]
#: The folder of the public data that are not part of the project: see docs/quality.md.
DATA = Path(os.environ.get("HYPERINTERP_DATA", ROOT / "data"))
SANITIZED = "libasan" in os.environ.get("LD_PRELOAD", "")
L_SHAPE = np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], float)
TRIANGLE = np.array([[0, 0], [1, 0], [0, 1]], float)


def voxels(filled):
    """The surface of a set of unit cubes, as in STL: each face has its own three vertices."""
    padded, corners = np.pad(np.asarray(filled, int), 1), []
    square = np.array([[0, 0, 0], [0, 1, 0], [0, 1, 1], [0, 0, 0], [0, 1, 1], [0, 0, 1]])
    for axis in range(3):
        steps = np.diff(padded, axis=axis)
        for place in np.argwhere(steps):
            face = place - 1 + np.eye(3)[axis] + np.roll(square, axis, 1)
            corners.append(face[:: -steps[tuple(place)]])
    vertices = np.concatenate(corners)
    return vertices, np.arange(len(vertices)).reshape(-1, 3)


L_PRISM = voxels([[[1], [1]], [[1], [0]]])
DOMAINS = {
    "interval": hi.Interval(-1, 2),
    "jacobi": hi.Interval(0, 1, alpha=1.5, beta=-0.3),
    "chebyshev": hi.Interval(alpha=-0.5, beta=-0.5),
    "square": hi.Box([0, -1], [1, 1]),
    "cube": hi.Box([0, 0, -1], [1, 2, 1], measure="chebyshev"),
    "disk": hi.Disk((0.3, -0.2), 0.9),
    "sphere": hi.Sphere(),
    "disks": hi.UnionOfDisks([[0, 0], [0.9, 0.2], [0.2, 1.3]], [0.7, 0.5, 0.3]),
    "polygon": hi.Polygon(shapely.Polygon(L_SHAPE).difference(shapely.box(0.3, 0.3, 0.6, 0.7))),
    "curved": hi.CurvedPolygon(
        [
            [
                hi.Arc((0, 0), (1, 0.8), 0, np.pi),
                hi.Bezier([[-1, 0], [-0.5, -1], [0.6, -0.2], [1, 0]]),
            ],
            hi.Arc((0.1, 0.3), 0.2),
        ]
    ),
    "patch": hi.SphericalPolygon(hi.lonlat_to_xyz([150, -140, -150, 160], [-20, -30, 40, 30])),
    "annulus": hi.Annulus(0.4, 1.1, (0.2, 0.1)),
    "ball": hi.Ball((0.1, 0, 0.3), 0.9),
    "solid": hi.Polyhedron(*L_PRISM),
    "ocean": hi.SphericalPolygon(np.eye(3)).complement(),
}
OPERATORS = [
    hi.Classical(),
    hi.Filtered(),
    hi.Lasso(),
    hi.Hybrid(),
    hi.Tikhonov(b=lambda n: n * (n + 1)),
    hi.HardThreshold(),
    hi.Springback(alpha=0.5),
    hi.EmpiricalBayes(),
]


def outline(name):
    return json.loads((ROOT / "examples/data" / f"{name}.geojson").read_text())


def coast(name):
    return np.load(ROOT / "examples/data/coasts.npz")[name]


def ridge(points):
    """An oblique coordinate of points of shape (M,) or (M, s)."""
    return (
        points
        if points.ndim == 1
        else points @ np.array([0.6, -0.5, 0.4, 0.3, 0.2, 0.1])[: points.shape[1]]
    )


def smooth(points):
    return np.exp(0.5 * ridge(points)) + np.sin(ridge(points))


def inside(domain, count=200):
    """Points of the domain that are not nodes of any space in the tests."""
    nodes = domain.rule(27, compress=False).nodes
    return nodes[np.random.default_rng(1).integers(len(nodes), size=count)]


def unit_vectors(count, seed=0):
    vectors = np.random.default_rng(seed).normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def orthonormality(space, extra=3):
    """max |G - I| on another rule, by NumPy's own products."""
    rule = space.domain.rule(2 * space.degree + extra, compress=False)
    gram = -np.eye(space.size)
    for first in range(0, len(rule), 4096):
        part = slice(first, first + 4096)
        values = space.vandermonde(rule.nodes[part]) * np.sqrt(rule.weights[part, None])
        gram += values.T @ values
    return np.abs(gram).max()


def transform_of(space):
    """The name of the transform that was chosen for the space."""
    return space._inner.native.method()  # noqa: SLF001


def on_sphere(domain):
    return isinstance(domain, hi.Sphere | hi.SphericalPolygon)


def run_python(code, **options):
    """The output of a program in a new interpreter, with NumPy and the package imported."""
    program = "import numpy as np, hyperinterp as hi\n" + textwrap.dedent(code)
    done = subprocess.run(
        [sys.executable, "-c", program],
        capture_output=True,
        text=True,
        timeout=200,
        check=False,
        **options,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def noisy(space, sigma, draws=(), seed=0):
    return smooth(space.nodes) + sigma * hi.gaussian_noise((*draws, len(space.nodes)), 1, seed)


def errors(p, function):
    rule = p.space.domain.rule(4 * p.degree, compress=False)
    return np.sqrt(abs(p(rule.nodes) - function(rule.nodes)) ** 2 @ rule.weights)


def influence(space):
    """The matrix from values to least-squares coefficients, by LAPACK."""
    roots = np.sqrt(space.weights)
    return np.linalg.pinv(space.vandermonde(space.nodes) * roots[:, None]) * roots


def noisy_cloud(count, random):
    points = random.uniform(-1, 1, (count, 2))
    points = points[np.argsort(points[:, 0])]  # So that no chunk looks like the whole.
    return points, smooth(3 * points) + random.normal(0, 0.05, (2, count))
