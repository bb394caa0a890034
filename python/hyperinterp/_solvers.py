"""Iterations with a symmetric positive operator G, which acts on the rows of an array."""

from __future__ import annotations

import math

import numpy as np

from ._arrays import by_parts, norms, random_signs
from ._types import Array, ArrayMap
from ._warnings import warn_accuracy
from .operators.base import Penalty

#: Beyond this condition number, nodes do not determine the coefficients well enough to iterate.
CONDITION_LIMIT = 1e5
_TOLERANCE = 1e-13


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("kd,kd->k", a, b)[:, None]  # type: ignore[no-any-return]


def extreme_eigenvalues(gram: ArrayMap, size: int, precision: float) -> tuple[float, float]:
    """The Lanczos iteration, until both ends move by less than `precision` in three steps."""
    from scipy.linalg import eigvalsh_tridiagonal

    older, latest = np.zeros((1, size)), random_signs(1, size) + np.linspace(-0.5, 0.5, size)
    latest /= norms(latest)
    diagonal: list[float] = []
    off: list[float] = [0.0]
    history: list[Array] = []
    while True:
        step = gram(latest) - off[-1] * older
        diagonal.append(_dot(step, latest).item())
        step -= diagonal[-1] * latest
        history.append(eigvalsh_tridiagonal(np.array(diagonal), np.array(off[1:]))[[0, -1]])
        low, high = ends = history[-1]
        off.append(norms(step).item())
        settled = len(history) > 6 and (abs(ends - history[-4]) < precision * ends).all()
        if settled or off[-1] < 1e-11 * high or low * CONDITION_LIMIT < high or len(history) > 1000:
            return max(float(low), 0.0), float(high)
        older, latest = latest, step / off[-1]


def conjugate_gradients(gram: ArrayMap, right: Array, tolerance: float = _TOLERANCE) -> Array:
    """Solves G x = b for each row b."""
    scale = np.maximum(norms(right), 1e-300)[:, None]
    residual = right / scale
    solution, direction = np.zeros_like(right), residual.copy()
    squares = _dot(residual, residual)
    for _ in range(int(40 * math.sqrt(CONDITION_LIMIT))):
        active = squares > tolerance**2
        if not active.any():
            break
        image = gram(direction)
        length = active * squares / np.where(active, _dot(direction, image), 1.0)
        solution += length * direction
        residual -= length * image
        squares, before = _dot(residual, residual), squares
        direction = residual + active * squares / np.maximum(before, 1e-300) * direction
    else:
        warn_accuracy(
            f"the least-squares iteration stopped at a residual of {squares.max() ** 0.5:.1e}"
        )
    return solution * scale


def proximal_gradient(
    gram: ArrayMap, right: Array, start: Array, penalty: Penalty, step: float, lowest: float
) -> Array:
    """Minimises x G x / 2 - b x plus the penalty, with Nesterov's momentum if that is convex."""
    if penalty.concavity >= lowest:
        warn_accuracy(
            "on nodes that are not an exact rule this penalty makes the problem non-convex (the "
            f"Gram matrix's least eigenvalue is {lowest:.3g}), so the fit is a local minimiser"
        )
    rate = math.sqrt(min(0.8 * step * lowest, 1.0))
    momentum = 0.0 if penalty.concavity else (1 - rate) / (1 + rate)
    target = np.maximum(norms(start), 1e-2 * step * norms(right)) * _TOLERANCE
    current = ahead = start
    for _ in range(200 + int(min(80 / (rate if momentum else rate**2), 1e5))):
        following = penalty.proximal(ahead - step * (by_parts(gram, ahead) - right))
        change = norms(following - ahead)
        if (change <= target).all():
            return following
        current, ahead = following, following + momentum * (following - current)
    worst = (change / np.maximum(target, 1e-300)).max() * _TOLERANCE
    warn_accuracy(f"the regularised iteration stopped at a relative step of {worst:.1e}")
    return current
