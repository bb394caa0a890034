"""Seeded awkward points, values and options for a fit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

import hyperinterp as hi

LAYOUTS = ("uniform", "clustered", "gridded", "tracks", "curve", "heavy-tailed", "repeated")
VALUES = ("noise-free", "noisy", "quantised", "counts", "constant", "sparse", "sparse and noisy")
ALPHA = 0.01
OPERATORS = {
    "Classical": hi.Classical(),
    "Filtered": hi.Filtered(),
    "Lasso": hi.Lasso(),
    "Hybrid": hi.Hybrid(),
    "Tikhonov": hi.Tikhonov(b=lambda n: n * (n + 1)),
    "HardThreshold": hi.HardThreshold(),
    "Springback": hi.Springback(alpha=ALPHA),
    "EmpiricalBayes": hi.EmpiricalBayes(),
    "Kriging": hi.Kriging(),
}
SHARES = np.array([25, 10, 10, 10, 10, 10, 10, 14, 1]) / 100
#: Agreement, relative to the largest value.
TOLERANCE = 1e-6


@dataclass
class Case:
    description: str
    points: np.ndarray
    on_sphere: bool
    weights: np.ndarray | None
    domain: hi.Domain | None
    #: The field, the field with its noise, and that with any outliers.
    truth: np.ndarray
    clean: np.ndarray
    values: np.ndarray
    #: The degree of the field, if it is a polynomial.
    true_degree: int | None
    degree: int | str
    operator: str
    robust: bool

    def fit(self):
        options = {"weights": self.weights, "domain": self.domain, "robust": self.robust}
        return hi.fit(self.points, self.values, self.degree, OPERATORS[self.operator], **options)

    @property
    def masses(self):
        """The weights, as the fit is documented to scale them."""
        given = np.ones(len(self.points)) if self.weights is None else self.weights
        if self.domain is None and self.weights is not None:
            return given
        return given / given.sum() * (1 if self.domain is None else self.domain.volume)

    @property
    def rounding(self):
        return TOLERANCE * np.abs(self.values).max() + 1e-300

    @property
    def coordinates(self):
        return self.points.reshape(len(self.points), -1)

    def polynomials(self, degree):
        dimension = self.coordinates.shape[1]
        return (degree + 1) ** 2 if self.on_sphere else math.comb(degree + dimension, dimension)


def lay_out(layout, count, dimension, random):
    """About `count` points of the cube from -1 to 1."""
    points = random.uniform(-1, 1, (count, dimension))
    if layout == "clustered":
        centres = points[: random.integers(2, 9)]
        spread = 10 ** random.uniform(-2, -0.5) * random.normal(size=points.shape)
        points = centres[random.integers(len(centres), size=count)] + spread
    elif layout == "gridded":
        shares = random.dirichlet(np.full(dimension, 8))
        axes = [np.linspace(-1, 1, max(2, round(count**share))) for share in shares]
        points = np.stack(np.meshgrid(*axes), -1).reshape(-1, dimension)
    elif layout == "tracks":
        lines = np.linspace(-1, 1, random.integers(3, 13))
        wander = random.choice([0, 1e-3, 1e-2]) * random.normal(size=count)
        points[:, 0] = random.choice(lines, count) + wander
    elif layout == "curve":
        t = np.pi * points[:, 0]
        curves = [np.cos(t), np.sin(t), np.cos(2 * t)], [t, t**2, t**3], [t, 0.5 * t, -t]
        points = np.column_stack(curves[random.integers(3)][:dimension])
    elif layout == "heavy-tailed":
        points = random.standard_t(random.choice([1, 2, 4]), points.shape)
    elif layout == "repeated":
        points = points[random.integers(max(3, count // random.integers(2, 11)), size=count)]
    return points / np.abs(points).max()


def make_field(kind, points, random):
    """The truth, its noisy values, and its degree if it has one."""
    direction = random.normal(size=points.shape[1])
    ridge = points @ direction / np.abs(direction).sum()
    truth = np.sin(random.uniform(1, 6) * ridge + random.uniform(0, 6)) + np.exp(points[:, 0]) / 2
    noise = 10 ** random.uniform(-5, -0.5) * random.normal(size=len(points))
    if kind == "constant":
        truth = np.full(len(points), random.choice([0, 1, -273.15]))
        return truth, truth, 0
    if kind.startswith("sparse"):
        degree = int(random.integers(2, 9))
        truth = special.eval_chebyt(degree, ridge)
        if points.shape[1] > 1 and random.random() < 0.5:
            truth = ((points[:, 0] + 1j * points[:, 1]) ** degree).real
        return truth, truth + noise * (kind != "sparse"), degree
    if kind == "quantised":
        step = random.choice([0.01, 0.1, 1])
        return truth, step * np.round(truth / step), None
    if kind == "counts":
        truth = random.choice([0.2, 1, 10]) * np.exp(truth / 2)
        return truth, random.poisson(truth).astype(float), None
    return truth, truth + noise * (kind == "noisy"), None


def make_case(seed):
    random = np.random.default_rng(seed)
    operator = str(random.choice(list(OPERATORS), p=SHARES))
    layout, kind = random.choice(LAYOUTS), random.choice(VALUES)
    where = random.choice(["1-D", "2-D", "3-D", "sphere"], p=[0.25, 0.35, 0.15, 0.25])
    low, high = [(1, 2.6), (2.6, 3.5), (3.5, 5)][random.choice(3, p=[0.93, 0.066, 0.004])]
    count = round(10 ** random.uniform(*((1, 2) if operator == "Kriging" else (low, high))))
    on_sphere = where == "sphere"
    unit = lay_out(layout, count, 2 if on_sphere else int(where[0]), random)
    count, dimension = unit.shape

    if on_sphere:
        reach = random.choice([1, 1, 0.5, 0.1])
        points = unit = hi.lonlat_to_xyz(180 * reach * unit[:, 0], 85 * reach * unit[:, 1])
        domain = hi.Sphere()
    else:
        size, shift = 10.0 ** random.integers(-2, 4), random.choice([0, 0, 3, 100])
        points = size * (unit + shift)
        lower, upper = size * (shift - 1), size * (shift + 1)
        domain = hi.Box([lower] * dimension, [upper] * dimension)
        if dimension == 1:
            points, domain = points[:, 0], hi.Interval(lower, upper)
        elif dimension == 2 and random.random() < 0.4:
            domain = hi.Disk([size * shift] * 2, 1.001 * size * np.hypot(*unit.T).max())
    domain = domain if random.random() < 0.3 else None

    weighting = random.choice(["even", "uneven", "a few heavy"], p=[0.7, 0.15, 0.15])
    weights = None if weighting == "even" else np.exp(random.normal(0, 1.5, count))
    if weighting == "a few heavy":
        weights = np.ones(count)
        weights[random.integers(count, size=3)] = 10.0 ** random.integers(3, 11)

    truth, clean, true_degree = make_field(kind, unit, random)
    robust, values = bool(random.random() < 0.35), clean.copy()
    spoilt = robust and count >= 50 and random.random() < 0.5
    if spoilt:
        wrong = random.choice(count, count // 40, replace=False)
        values[wrong] += (1 + np.ptp(clean)) * random.choice([-30, -5, 5, 30], len(wrong))

    degree = int(random.integers({"1-D": 21, "3-D": 7}.get(where, 11) if count < 5000 else 6))
    if operator == "Kriging" or random.random() < (0.1 if robust or count >= 1000 else 0.25):
        degree = "auto"
    description = (
        f"{count} {layout} points, {where}, {weighting} weights, {kind} values"
        f"{' with outliers' * spoilt}, degree {degree}, {operator}{', robust' * robust}"
        f"{'' if domain is None else ', domain ' + type(domain).__name__}"
    )
    where_fields = points, on_sphere, weights, domain
    return Case(
        description, *where_fields, truth, clean, values, true_degree, degree, operator, robust
    )
