"""Random points of several shapes."""

import numpy as np


def cloud(shape: str, count: int) -> np.ndarray:
    """On a line or a sphere, or in a square, a cube, an annulus, or an arch cut from that."""
    random = np.random.default_rng(0)
    if shape == "sphere":
        vectors = random.normal(size=(count, 3))
        return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    points = random.uniform(-1, 1, (3 * count + 99, {"line": 1, "cube": 3}.get(shape, 2)))
    if shape in ("annulus", "arch"):
        radii = np.hypot(*points.T)
        points = points[
            (abs(radii - 0.7) < 0.3) & ((shape != "arch") | (points[:, 1] > -radii / 2))
        ]
    return points[:count, 0] if shape == "line" else points[:count]
