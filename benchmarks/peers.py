"""The same work in NumPy and SciPy, written as well as we know how."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, special

Array = NDArray[np.float64]


def chebyshev_vandermonde(points: Array, degree: int, box: Array | None = None) -> Array:
    """Graded product Chebyshev polynomials, in Fortran order, with no temporary of that size."""
    low, high = (points.min(axis=0), points.max(axis=0)) if box is None else box
    x, y = (
        np.polynomial.chebyshev.chebvander(u, degree).T
        for u in ((2 * points - low - high) / (high - low)).T
    )
    values = np.empty(((degree + 1) * (degree + 2) // 2, len(points)))
    for n in range(degree + 1):
        np.multiply(x[n::-1], y[: n + 1], out=values[n * (n + 1) // 2 :][: n + 1])
    return values.T


def weighted_qr(nodes: Array, weights: Array, degree: int) -> Array:
    """The orthonormal basis at the nodes, times the roots of the weights."""
    matrix = chebyshev_vandermonde(nodes, degree)
    matrix *= np.sqrt(weights)[:, None]
    return linalg.qr(matrix, mode="economic", overwrite_a=True, check_finite=False)[0]


def space_by_nnls(nodes: Array, weights: Array, degree: int) -> tuple[Array, Array, Array]:
    """The paper's construction: compressed nodes, their weights, and the weighted basis."""
    basis, roots = weighted_qr(nodes, weights, 2 * degree), np.sqrt(weights)
    kept = optimize.nnls(basis.T, roots @ basis)[0] * roots
    nodes, weights = nodes[kept > 0], kept[kept > 0]
    return nodes, weights, weighted_qr(nodes, weights, degree)


def spherical_design(t: int, count: int) -> Array:
    """The library's Levenberg-Marquardt iteration, from the same spiral."""
    n = np.repeat(np.arange(1, t + 1), 2 * np.arange(1, t + 1) + 1)
    m = np.arange(1, (t + 1) ** 2) - n * n - n
    scale = np.where(m, np.sqrt(2), 1)[:, None] / n[:, None]

    def harmonics(points: Array) -> tuple[Array, Array, Array, Array]:
        """Sums, the Jacobian, and the two tangents that it refers to."""
        theta, phi = np.arccos(points[:, 2]), np.arctan2(points[:, 1], points[:, 0])
        values, slopes = special.sph_legendre_p_all(t, t, theta, diff_n=1)[:, n, abs(m)] * scale
        angles = np.outer(np.arange(t + 1), phi)
        waves = np.vstack([np.cos(angles), np.sin(angles[:0:-1])])
        jacobian = np.hstack([slopes * waves[m], -m[:, None] * values * waves[-m] / np.sin(theta)])
        east = np.column_stack([-np.sin(phi), np.cos(phi), 0 * phi])
        return (values * waves[m]).sum(axis=1), jacobian, np.cross(east, points), east

    k = np.arange(count)
    z, angle = 1 - 2 * (k + 0.5) / count, 2 * np.pi * (k * (1 + 5**0.5) / 2 % 1)
    points = np.column_stack(
        [np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z]
    )
    state, damping = harmonics(points), 1e-2
    while np.abs(state[0] * n).max() * 4 * np.pi / count > 2e-14:
        sums, jacobian, south, east = state
        normal = jacobian @ jacobian.T
        unit = normal.diagonal().mean() * np.linalg.norm(sums)
        while True:
            factor = linalg.cho_factor(normal + damping * unit * np.eye(len(n)), check_finite=False)
            step = (linalg.cho_solve(factor, -sums) @ jacobian)[:, None]
            trial = points + step[:count] * south + step[count:] * east
            trial /= np.linalg.norm(trial, axis=1, keepdims=True)
            if np.linalg.norm((state := harmonics(trial))[0]) < np.linalg.norm(sums):
                break
            if (damping := 4 * damping) > 1e6:
                raise RuntimeError("the iteration stalled")
        points, damping = trial, max(damping / 3, 1e-8)
    return points
