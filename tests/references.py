"""Dense answers that share no code with the library."""

import numpy as np
from scipy import linalg, special
from scipy.spatial.distance import cdist


class LeastSquares:
    """Weighted least squares at every degree up to one, in a basis from Arnoldi's process.

    The rank is found without the weights, on which it does not depend. The `twin` has other
    rounding and another limit for the rank, so where the two differ, neither can be trusted.
    """

    def __init__(self, points, weights, degree, twin=False):
        count, dimension = points.shape
        points = points - (points.mean(axis=0) if twin else np.median(points, axis=0))
        points = points / (np.abs(points).max() or 1)
        if twin:
            points = points @ linalg.qr(np.random.default_rng(0).random((dimension,) * 2))[0]
        basis = block = np.full((count, 1), count**-0.5)
        degrees = [0]
        for n in range(1, degree + 1):
            block = (points[:, :, None] * block[:, None, :]).reshape(count, -1)
            for _ in range(2):
                block -= basis @ (basis.T @ block)
            left, sizes, _ = linalg.svd(block, full_matrices=False, lapack_driver="gesvd")
            block = left[:, sizes > (1e-11 if twin else 1e-8)]
            if not block.size:
                break
            block -= basis @ (basis.T @ block)
            basis = np.hstack([basis, block])
            degrees += [n] * block.shape[1]
        # Householder's QR is accurate in every row if the heavy rows come first.
        order, self.roots = np.argsort(-weights), np.sqrt(weights)
        self.q, self.degrees = np.empty_like(basis), np.array(degrees)
        self.q[order] = linalg.qr((self.roots[:, None] * basis)[order], mode="economic")[0]
        self.freedom = count - len(degrees)

    def fit(self, values, degree=np.inf):
        q = self.q[:, self.degrees <= degree]
        return q @ (q.T @ (self.roots * values)) / self.roots

    def spare(self):
        """One minus the leverage of each point."""
        return np.maximum(1 - np.sum(self.q**2, axis=1), 1e-12)


def matern(prior, points):
    metric = np.eye(points.shape[1]) if prior.anisotropy is None else np.array(prior.anisotropy)
    moved = (points - points.mean(axis=0)) @ metric.T
    r, nu = cdist(moved, moved) / prior.range, prior.smoothness
    if nu == np.inf:
        return np.exp(-(r**2) / 2)
    z = np.sqrt(2 * nu) * np.maximum(r, 1e-20)
    return 2 ** (1 - nu) / special.gamma(nu) * z**nu * special.kv(nu, z)


def filter_of(case, p):
    x = p.space.degrees / max(p.degree, 1)
    if case.operator not in ("Filtered", "Hybrid"):
        return np.ones(len(x))
    return np.where(x <= 0.5, 1, np.where(x < 1, np.sin(np.pi * x) ** 2, 0))
