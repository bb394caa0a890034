"""The same work in NumPy and SciPy, written as well as we know how."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, special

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


def space_by_recombination(nodes: Array, weights: Array, degree: int) -> tuple[Array, Array, Array]:
    """The paper's space by QR and PyRecombine: the nodes, their weights, and the weighted basis."""
    from pyrecombine import recombine

    # It needs a sum of 1, adds the constant itself, and fails on nodes in a symmetric order.
    order, total = np.random.default_rng(0).permutation(len(nodes)), weights.sum()
    nodes, weights = nodes[order], weights[order] / total
    values = weighted_qr(nodes, weights, 2 * degree)[:, 1:] / np.sqrt(weights)[:, None]
    chosen, kept, *_ = recombine(np.ascontiguousarray(values), np.arange(len(nodes)), weights)
    return nodes[chosen], total * kept, weighted_qr(nodes[chosen], total * kept, degree)


def chebyshev_rows(x: Array, degree: int) -> Array:
    """T_0, ..., T_degree as rows, with no temporaries."""
    rows, twice = np.empty((degree + 1, len(x))), 2 * x
    rows[0], rows[1] = 1, x
    for n in range(2, degree + 1):
        np.multiply(twice, rows[n - 1], out=rows[n])
        rows[n] -= rows[n - 2]
    return rows


def blocks(count: int) -> list[slice]:
    return [slice(first, first + 4096) for first in range(0, count, 4096)]


def separable_sum(table: Array, points: Array) -> Array:
    """T(x)^T C T(y), in blocks."""
    values = np.empty(len(points))
    for part in blocks(len(points)):
        x, y = (chebyshev_rows(u, len(table) - 1) for u in points[part].T)
        np.einsum("ij,ij->j", x, table @ y, out=values[part])
    return values


def _table_of(terms: Array, degree: int) -> Array:
    n, j = np.tril_indices(degree + 1)
    table = np.zeros((degree + 1, degree + 1))
    table[n - j, j] = terms
    return table


def fit_by_moments(points: Array, values: Array, degree: int) -> Array:
    """Least squares on [-1, 1]^2, with the Gram matrix from T_i T_j = (T_(i+j) + T_|i-j|) / 2."""
    moments, right = np.zeros((2 * degree + 1,) * 2), np.zeros((degree + 1,) * 2)
    for part in blocks(len(points)):
        x, y = (chebyshev_rows(u, 2 * degree) for u in points[part].T)
        moments += x @ y.T
        right += (x[: degree + 1] * values[part]) @ y[: degree + 1].T
    n, j = np.tril_indices(degree + 1)
    across, up = ((k[:, None] + k, abs(k[:, None] - k)) for k in (n - j, j))
    gram = sum(moments[a, b] for a in across for b in up) / 4
    factor = linalg.cho_factor(gram, overwrite_a=True, check_finite=False)
    return _table_of(linalg.cho_solve(factor, right[n - j, j]), degree)


def fit_by_syrk(points: Array, values: Array, degree: int) -> Array:
    """The same by blocks of the Vandermonde matrix, with a ridge at the level of the rounding."""
    size, box = (degree + 1) * (degree + 2) // 2, np.array([[-1.0, -1.0], [1.0, 1.0]])
    gram, right = np.zeros((size, size), order="F"), np.zeros(size)
    for part in blocks(len(points)):
        matrix = chebyshev_vandermonde(points[part], degree, box)
        gram = linalg.blas.dsyrk(1.0, matrix, 1.0, gram, trans=1, overwrite_c=True)
        right = linalg.blas.dgemv(1.0, matrix, values[part], 1.0, right, trans=1)
    gram[np.diag_indices(size)] *= 1 + 1e-12
    factor = linalg.cho_factor(gram, overwrite_a=True, check_finite=False)
    return _table_of(linalg.cho_solve(factor, right), degree)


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
