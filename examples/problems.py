"""The test problems of An, Ran and Sommariva, Hybrid hyperinterpolation over general regions."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import hyperinterp as hi

Array = NDArray[np.float64]
DEGREE = 15


@dataclass
class Problem:
    """A space, the true function, and seeded noise of a given shape."""

    name: str
    space: hi.Space
    function: Callable[[Array], Array]
    noise: Callable[[tuple[int, ...], int], Array]

    @property
    def projection(self) -> str | None:
        """For matplotlib's axes."""
        return "mollweide" if self.name == "sphere" else None

    def samples(self, draws: int, seed: int = 0) -> Array:
        """Noisy values at the nodes, a row for each draw."""
        clean = self.function(self.space.nodes)
        return clean + self.noise((draws, len(clean)), seed)


def rings() -> hi.UnionOfDisks:
    """The paper's 38 disks, on two circles of 19, scaled by 1/5 to fit the unit disk."""
    angles = 2 * np.pi * np.arange(19) / 19
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    return hi.UnionOfDisks(np.vstack([0.4 * circle, 0.8 * circle]), np.repeat([0.1, 0.2], 19))


def disks_function(points: Array) -> Array:
    x, y = points[..., 0], points[..., 1]
    return (1 - x**2 - y**2) * np.exp(x * np.cos(y))


def sphere_function(points: Array) -> Array:
    """Wendland bumps at the six corners of the octahedron."""
    corners = np.vstack([np.eye(3), -np.eye(3)])
    support = 9 * math.gamma(2.5) / (2 * math.gamma(3))
    r = np.linalg.norm(points[..., None, :] - corners, axis=-1) / support
    return np.sum(np.maximum(1 - r, 0) ** 6 * (35 * r**2 + 18 * r + 3), axis=-1) / 3


def disks_problem() -> Problem:
    space = hi.Space(rings(), DEGREE)
    return Problem(
        "disks", space, disks_function, lambda shape, seed: hi.gaussian_noise(shape, 0.05, seed)
    )


def sphere_problem() -> Problem:
    def noise(shape: tuple[int, ...], seed: int) -> Array:
        random = np.random.default_rng(seed)
        return hi.gaussian_noise(shape, 0.02, random) + hi.impulse_noise(shape, 0.02, random)

    space = hi.Space(hi.Sphere(), DEGREE, rule=hi.spherical_design(2 * DEGREE))
    return Problem("sphere", space, sphere_function, noise)


def torus(around: int, across: int, radius: float = 0.4) -> tuple[np.ndarray, np.ndarray]:
    """The vertices and faces of a torus, with twice as many faces as vertices."""
    u, v = np.meshgrid(*(np.arange(n) * 2 * np.pi / n for n in (around, across)), indexing="ij")
    reach = 1 + radius * np.cos(v)
    vertices = np.stack([reach * np.cos(u), reach * np.sin(u), radius * np.sin(v)], -1)
    a = np.arange(around * across).reshape(around, across)
    b, c, d = np.roll(a, -1, 0), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 1)
    return vertices.reshape(-1, 3), np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)
