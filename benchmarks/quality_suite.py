"""The functions, domains and noise levels of the denoising comparison."""

import json
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib import cbook
from numpy.typing import NDArray

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from scipy.interpolate import RegularGridInterpolator

import hyperinterp as hi
from problems import disks_problem, rings, sphere_problem

Array = NDArray[np.float64]
Function = Callable[[Array, Array], Array]

#: Noise, as a share of the function's standard deviation.
NOISE_LEVELS = (0.02, 0.1, 0.5)
#: The paper's range of lambda is too short for the lowest noise, so the oracle's is relative.
LAMBDAS = np.append(0, 2.0 ** np.arange(-6, 3.01, 0.1))


@cache
def terrain(name: str, key: str) -> Function:
    heights = cbook.get_sample_data(name)[key].astype(float)
    axes = [np.linspace(-1.001, 1.001, count) for count in heights.shape]
    interpolate = RegularGridInterpolator(axes, heights)
    return lambda x, y: interpolate(np.stack([y, x], axis=-1))


#: EmpiricalBayes' prior was tuned on these, and on the paper's two problems.
TUNING: dict[str, Function] = {
    "smooth": lambda x, y: np.exp(x + 0.5 * x * y),
    "kink": lambda x, y: np.abs(x + 0.4 * y - 0.15),
    "jump": lambda x, y: 1.0 * (x - 0.5 * y > 0.2),
    "wave": lambda x, y: np.sin(9 * x + 4 * y),
    "bump": lambda x, y: np.exp(-40 * ((x - 0.3) ** 2 + (y - 0.25) ** 2)),
    "terrain": lambda x, y: terrain("jacksboro_fault_dem.npz", "elevation")(x, y),
}
#: No constant was fitted to these.
HELD_OUT: dict[str, Function] = {
    "runge": lambda x, y: 1 / (1 + 6 * (x**2 + y**2)),
    "cone": lambda x, y: np.hypot(x + 0.2, y + 0.1),
    "plateau": lambda x, y: x + 2.0 * (x**2 + y**2 < 0.4),
    "chirp": lambda x, y: np.cos(3 * (x + 1) ** 2 + 2 * y),
    "two peaks": lambda x, y: (
        np.exp(-25 * ((x + 0.4) ** 2 + (y + 0.3) ** 2))
        - np.exp(-60 * ((x - 0.5) ** 2 + (y - 0.4) ** 2))
    ),
    "sea floor": lambda x, y: terrain("topobathy.npz", "topo")(x, y),
}


def spaces() -> dict[str, hi.Space]:
    outline = Path(__file__).parents[1] / "examples/data/south-africa.geojson"
    return {
        "interval": hi.Space(hi.Interval(), 200),
        "disk": hi.Space(hi.Disk(), 24),
        "sphere": hi.Space(hi.Sphere(), 24),
        "38 disks": hi.Space(rings(), 20),
        "country": hi.Space(hi.Polygon(json.loads(outline.read_text())), 20),
    }


def plane(points: Array, reference: Array) -> tuple[Array, Array]:
    """Two coordinates in [-1, 1], from points of any of the domains."""
    if points.ndim == 1:
        return points, 0.8 * points
    if points.shape[1] == 3:
        return points @ [0.8, 0.0, 0.6], points @ [-0.36, 0.8, 0.48]
    low, high = reference.min(axis=0), reference.max(axis=0)
    x, y = np.clip((2 * points - low - high) / (high - low), -1, 1).T
    return x, y


class Truth:
    """Measures L2 errors against a function, on a finer rule."""

    def __init__(self, space: hi.Space, fine: hi.Space, values: Array) -> None:
        self.space, self.fine, self.values = space, fine, values
        self.coefficients = fine.analyze(values)
        self.beyond = np.sum(fine.weights * (values - fine.synthesize(self.coefficients)) ** 2)

    def error(self, coefficients: Array) -> Array:
        return np.sqrt(np.sum((coefficients - self.coefficients) ** 2, axis=-1) + self.beyond)

    def best_hybrid(self, samples: Array, sigma: float) -> Array:
        """The error of the hybrid operator, with lambda tuned on the truth for each draw."""
        unit = sigma * np.sqrt(self.space.weights.mean())
        path = self.space.path(samples, hi.Hybrid(), unit * LAMBDAS, sigma=sigma)
        return self.error(path.coefficients).min(axis=-1)


def finer(space: hi.Space) -> hi.Space:
    """The same basis, on a rule of at least three times the exactness."""
    rule = space.domain.rule(6 * space.degree, compress=False)
    return hi.Space(space.domain, space.degree, rule=rule)


@dataclass
class Case:
    domain: str
    function: str
    level: float
    sigma: float
    samples: Array
    truth: Truth


def cases(functions: dict[str, Function], draws: int) -> Iterator[Case]:
    for domain, space in spaces().items():
        fine = finer(space)
        for name, function in functions.items():
            values = function(*plane(fine.nodes, fine.nodes))
            mean = np.average(values, weights=fine.weights)
            spread = np.sqrt(np.average((values - mean) ** 2, weights=fine.weights))
            truth = Truth(space, fine, values)
            clean = function(*plane(space.nodes, fine.nodes))
            for seed, level in enumerate(NOISE_LEVELS):
                noise = hi.gaussian_noise((draws, len(clean)), level * spread, seed)
                yield Case(domain, name, level, level * spread, clean + noise, truth)


def paper_cases(draws: int) -> Iterator[Case]:
    for problem, sigma in ((sphere_problem(), 0.02), (disks_problem(), 0.05)):
        fine = finer(problem.space)
        truth = Truth(problem.space, fine, problem.function(fine.nodes))
        yield Case(problem.name, "paper", sigma, sigma, problem.samples(draws), truth)
