"""Outliers, by reweighting through the space's own transforms.

Giving a value the weight u is, at convergence, the same as replacing it by fit + u * residual and
keeping the rule's weights. So each step is one ordinary fit. The pilot fit is empirical Bayes,
which stays as smooth as the data allow, and so cannot bend to a single value. A value whose
neighbours also miss the fit belongs to a sharp feature, and is judged on their scale.
"""

from __future__ import annotations

import numpy as np

from ._arrays import by_parts, slices
from ._evidence import Noise
from ._least_squares import LeastSquares
from ._noise_level import robust_scale
from ._types import Array, ArrayMap
from .operators.base import KnownSpectrum
from .operators.empirical_bayes import EmpiricalBayes

_HUBER = 1.5
_REJECT = 4.0
_STEPS = 150
_NEIGHBOURS = 9
#: How far neighbours may widen the scale. A gross burst of outliers is still beyond it.
_WIDEST = 8.0
#: Neighbours come from at most about this many nodes.
_POOL = 2**20


def replace_outliers(problem: LeastSquares, values: Array, noise: Noise) -> tuple[Array, Array]:
    """The values with each outlier replaced by what the others predict, and where they were."""
    cleaned, outliers = values.copy(), np.zeros(values.shape, bool)
    variances, neighbours = problem.noise_response(noise.profile)[0], _neighbours(problem)
    for k, field in enumerate(values):
        floor = 0.0 if noise.scale is None else float(noise.scale[k])
        cleaned[k], outliers[k] = _clean(
            problem, field, variances, noise.profile, floor, neighbours
        )
    return cleaned, outliers


def _neighbours(problem: LeastSquares) -> ArrayMap:
    """A map from indices of nodes to rows of indices: the nearest nodes, and the node itself."""
    from scipy.spatial import KDTree

    points = problem.rule._points
    pool = np.flatnonzero(np.broadcast_to(problem.weights > 0, len(points)))
    pool = pool[:: len(pool) // _POOL | 1]
    origin, extent = points[0], np.maximum(np.ptp(points[pool], axis=0), 1e-300)
    tree = KDTree((points[pool] - origin) / extent, balanced_tree=False)
    ranks = np.arange(min(_NEIGHBOURS, len(pool))) + 1

    def nearest(nodes: Array) -> Array:
        found = np.empty((len(nodes), len(ranks)), np.intp)
        for part in slices(len(nodes), 2**13):
            found[part] = pool[tree.query((points[nodes[part]] - origin) / extent, ranks)[1]]
        return found

    return nearest


def _clean(
    problem: LeastSquares,
    field: Array,
    variances: Array,
    profile: Array | None,
    floor: float,
    neighbours: ArrayMap,
) -> tuple[Array, Array]:
    present = np.broadcast_to(problem.weights > 0, len(field))
    sample = np.flatnonzero(present)[:: problem.count // 2**15 | 1]
    spread = np.ones(1) if profile is None else np.sqrt(np.maximum(profile, 1e-12))
    fit = np.full_like(field, np.median(field[sample].real))
    floor = max(floor, 1e-12 * float(np.median(np.abs(field[sample]))), 1e-300)
    limits = np.full(len(field), _REJECT)
    # Huber's weights first, which have one solution; then weights of 0 and 1.
    for rejecting in (False, True):
        for _ in range(_STEPS):
            residual = field - fit
            sizes = np.abs(residual) / spread
            scale = max(float(robust_scale((residual / spread)[None, sample])[0]), floor)
            if rejecting:
                suspects = np.flatnonzero(present & (sizes > limits * scale))
                local = np.minimum(np.median(sizes[neighbours(suspects)], axis=1), _WIDEST * scale)
                limits[suspects] = np.maximum(limits[suspects], _REJECT * local / scale)
                trust = sizes <= limits * scale
            else:
                trust = _HUBER * scale / np.maximum(sizes, _HUBER * scale)
            raw = problem.solve(problem.analyze((fit + trust * residual)[None]), 1e-8)
            spectrum = KnownSpectrum(raw, problem.grading, variances, np.full(1, scale))
            pilot = EmpiricalBayes()._shrink(spectrum)[0]
            before, fit = fit, by_parts(problem.transform.synthesize, pilot)[0]
            if (np.abs(fit - before) / spread)[present].max() < 0.05 * scale:
                break
    outliers = present & (np.abs(field - fit) / spread > limits * scale)
    return np.where(outliers, fit, field), outliers
