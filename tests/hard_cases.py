"""Seeded fits to awkward data, each of which must agree with a dense reference or say otherwise.

`python tests/hard_cases.py FIRST COUNT` runs that range of seeds. A case has "agreed", "warned",
been "refused" for good reason, or "failed". It is "undecided" if it passed what could be checked,
but the reference was too large to make, or changed with its own rounding.
"""

import math
import sys
import warnings
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import linalg, special
from scipy.spatial.distance import cdist

import hyperinterp as hi

OUTCOMES = ("agreed", "warned", "refused", "undecided", "failed")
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
#: The reference is made up to this many points times squared basis functions.
LARGEST_REFERENCE = 2e9


class Disagreement(Exception):
    """The fit is wrong."""


class Undecided(Exception):
    """The reference cannot tell."""


def require(kind, error, limit):
    if not error <= limit:
        raise Disagreement(f"{kind}: {error:.2g} is above {limit:.2g}")


def rms(values, weights=None):
    return np.sqrt(np.average(values**2, weights=weights))


# Cases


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


# References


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


# Checks


def check_kriging(case, p, fitted, kept):
    prior, values = p.prior, case.values[kept]
    if np.ptp(values) == 0:
        require("kriging", rms(fitted[kept] - values), case.rounding)
        return
    masses = case.masses
    noise = prior.noise**2 * masses.mean() / masses[kept]
    nugget = np.maximum(noise / prior.amplitude**2, 1e-12)
    ones = np.ones((len(values), 1))
    covariance = matern(prior, case.coordinates[kept]) + np.diag(nugget)
    system = np.block([[covariance, ones], [ones.T, 0]])
    factors = linalg.lu_factor(system)
    solved = linalg.lu_solve(factors, np.append(values, 0))[:-1]
    held_out = solved / linalg.lu_solve(factors, np.eye(len(system))).diagonal()[:-1]
    # The degree may add a tenth to the error, which is a miss of 0.46 of it, without a warning.
    limit = 0.5 * max(np.sqrt(noise.mean()), rms(held_out)) + 1e-4 * np.ptp(values)
    require("kriging", rms(fitted[kept] - (values - nugget * solved)), limit)


def check_own_basis(case, p, values, slack, reference):
    """The points' own basis: it is orthonormal and graded, and the closed form holds in it."""
    masses, degrees = case.masses, p.space.degrees
    basis = p.space.synthesize(np.eye(p.space.size)).T
    gram = basis.T @ (masses[:, None] * basis)
    require("orthonormality", np.abs(gram - np.eye(len(gram))).max(), TOLERANCE)
    a, c, lam = basis.T @ (masses * values), p.coefficients, p.lam or 0.0
    for n in {p.degree // 2, p.degree}:
        miss = basis @ (a * (degrees <= n)) - reference.fit(values, n)
        require("span", rms(miss, masses), case.rounding)
    limit = (case.rounding + slack) * np.sqrt(masses.sum())
    expected = filter_of(case, p) * np.sign(a) * np.maximum(np.abs(a) - lam, 0)
    if case.operator == "Tikhonov":
        expected = a / (1 + lam * (degrees * (degrees + 1.0)) ** 2)
    elif case.operator == "Springback":
        expected /= 1 - lam * ALPHA
    elif case.operator == "HardThreshold":
        expected = a * np.where(np.abs(np.abs(a) - lam) <= limit, c != 0, np.abs(a) > lam)
    elif case.operator == "EmpiricalBayes":  # Any shrinking that spares the constant.
        expected = np.where(degrees == 0, a, np.clip(c, np.minimum(a, 0), np.maximum(a, 0)))
    require("closed form", np.linalg.norm(c - expected), limit)


def check_minimiser(case, p, values, slack):
    """A domain's basis: the coefficients meet the conditions for the least penalised misfit."""
    roots, degrees, h = np.sqrt(case.masses), p.space.degrees, filter_of(case, p)
    c, lam = p.coefficients, p.lam or 0.0
    limit = (case.rounding + slack) * np.linalg.norm(roots)
    require("filter", np.linalg.norm(c[h == 0]), limit)
    design = (roots[:, None] * p.space.vandermonde(case.points))[:, h > 0]
    c, degrees, ridge = c[h > 0], degrees[h > 0], 1 / h[h > 0] - 1
    if case.operator == "Tikhonov":
        ridge, lam = lam * (degrees * (degrees + 1.0)) ** 2, 0.0
    if lam == 0:
        stacked = np.vstack([design, np.diag(np.sqrt(ridge))])
        stacked /= np.maximum(np.linalg.norm(stacked, axis=0), 1e-300)
        left, sizes, _ = linalg.svd(stacked, full_matrices=False)
        residual = np.concatenate([roots * values - design @ c, -np.sqrt(ridge) * c])
        require("minimiser", np.linalg.norm(residual @ left[:, sizes > 1e-8]), limit)
        return
    pull, norm = design.T @ (roots * values - design @ c) - ridge * c, linalg.norm(design, 2)
    held, free = lam * np.sign(c), lam
    if case.operator == "Springback":
        held -= lam * ALPHA * c
    elif case.operator == "HardThreshold":  # A local minimum, for a step that is not far too short.
        held, free = 0, 2 * lam * max(norm, 1)
    excess = np.where(c != 0, pull - held, np.maximum(np.abs(pull) - free, 0))
    require("minimiser", np.linalg.norm(excess) / norm, limit)


def check_operator(case, p, fitted, kept, solve):
    values, masses = case.values, case.masses
    plain = solve(p.degree, kept).fit(values[kept])
    scatter = rms(values[kept] - plain, masses[kept])
    if case.operator == "Classical":
        slack = 0 if kept.all() else 0.05 * scatter
        kind = "least squares" if kept.all() else "least squares without the outliers"
        require(kind, rms(fitted[kept] - plain), case.rounding + slack)
        return
    if case.operator not in ("Filtered", "Hybrid"):
        # Shrinking to the least risk takes away about as much as the noise put in.
        noise = max((p.sigma or 0), scatter, rms(case.clean - case.truth))
        require("overshrunk", rms(fitted[kept] - plain, masses[kept]), case.rounding + 5 * noise)

    def check(values, slack):
        if isinstance(p.space.domain, hi.PointSet):
            check_own_basis(case, p, values, slack, solve(p.degree, np.ones(len(kept), bool)))
        elif case.operator != "EmpiricalBayes":
            check_minimiser(case, p, values, slack)

    if kept.all():
        check(values, 0)
        return
    # An outlier is replaced by what the others predict, by this fit or by least squares.
    slack = 3 * max(scatter, (p.sigma or 0)) * np.sqrt(masses[~kept].sum() / masses.sum())
    try:
        check(np.where(kept, values, fitted), slack)
    except Disagreement:
        whole = solve(p.degree, np.ones(len(kept), bool))
        basis = whole.q / whole.roots[:, None]
        predicted = basis @ linalg.lstsq(whole.q[kept], (whole.roots * values)[kept])[0]
        check(np.where(kept, values, predicted), slack)


def check_sigma(case, p, kept, solve):
    reference = solve(p.degree, kept)
    distinct = len(np.unique(case.coordinates[kept], axis=0))
    # A filter's closed form on a rule of low exactness comes with no noise level.
    if p.sigma is not None and distinct - len(reference.degrees) >= 20:
        residual = case.values[kept] - reference.fit(case.values[kept])
        noise = (case.clean - case.truth)[kept]
        scatter = min(rms(each, w) for each in (residual, noise) for w in (None, case.masses[kept]))
        require("sigma is too small for the scatter", scatter, 5 * p.sigma + case.rounding)


def check_outliers(case, p, fitted, kept, solve):
    values, left = case.values, np.ones(len(kept), bool)
    reference = solve(p.degree, left)
    if case.weights is not None or reference.freedom < 30:
        return
    residual = values - reference.fit(values)
    if (values == case.clean).all():
        usual = np.linalg.norm(residual) / np.sqrt(reference.freedom)
        rounded = np.abs(residual).max() < 1e-6 * case.rounding
        if rounded or np.abs(residual / np.sqrt(reference.spare())).max() < 3 * usual:
            require("false outliers", np.count_nonzero(~kept), 0)
    elif case.operator == "Classical":
        while (far := np.abs(residual) > 4 * rms(residual) + case.rounding).any():
            left[np.flatnonzero(left)[far]] = False
            residual = values[left] - solve(p.degree, left).fit(values[left])
        good = (values == case.clean)[left]
        clipped = rms((values[left] - residual - case.truth[left])[good])
        limit = 2 * clipped + rms(case.clean - case.truth) + case.rounding
        require("worse than clipping", rms((fitted - case.truth)[left][good]), limit)


def check_degree(case, fitted, solve):
    """A polynomial is fitted about as well as its own degree predicts values that are held out."""
    if case.true_degree is None or case.operator in ("Filtered", "Hybrid"):
        return
    distinct = len(np.unique(case.coordinates, axis=0))
    if distinct < 5 * case.polynomials(case.true_degree) or (case.values != case.clean).any():
        return
    reference = solve(case.true_degree, np.ones(len(fitted), bool))
    if reference.spare().min() > 1e-3:
        held_out = rms((case.values - reference.fit(case.values)) / reference.spare())
        limit = 5 * held_out + 1e-3 * np.ptp(case.values) + case.rounding
        require("auto stops early", rms(fitted - case.values, case.masses), limit)


def check(case, p):
    """Raises `Disagreement` or `Undecided`, unless the fit agrees with the references."""
    fitted = p(case.points)
    require("evaluation", np.abs(fitted - p.space.synthesize(p.coefficients)).max(), case.rounding)
    kept = np.ones(len(fitted), bool) if p.outliers is None else ~p.outliers
    require("share of outliers", np.mean(~kept), 0.5)
    if case.operator == "Kriging":
        check_kriging(case, p, fitted, kept)
        return
    if case.domain is not None and p.space.domain != case.domain:
        raise Disagreement("domain: the fit is in another basis")
    made = {}

    def solve(degree, rows, twin=False):
        count = np.count_nonzero(rows)
        if count * min(count, case.polynomials(degree)) ** 2 > LARGEST_REFERENCE:
            raise Undecided
        if (key := (degree, rows.tobytes(), twin)) not in made:
            made[key] = LeastSquares(case.coordinates[rows], case.masses[rows], degree, twin)
        return made[key]

    try:
        if case.robust:
            check_outliers(case, p, fitted, kept, solve)
        if case.degree == "auto":
            check_degree(case, fitted, solve)
        check_operator(case, p, fitted, kept, solve)
        check_sigma(case, p, kept, solve)
    except Disagreement as found:
        if str(found).startswith("orthonormality"):
            raise
        for (degree, mask, _), reference in list(made.items()):
            rows = np.frombuffer(mask, bool)
            values, twin = case.values[rows], solve(degree, rows, twin=True)
            # False directions show below the degree at which both pass through every value.
            gaps = (rms(twin.fit(values, n) - reference.fit(values, n)) for n in range(degree + 1))
            if max(gaps) > case.rounding / 30:
                raise Undecided from None
        raise


def judge(case):
    """The outcome, and for a failure its reason."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", hi.AccuracyWarning)
        try:
            try:
                p = case.fit()
            except ValueError as error:
                distinct = len(np.unique(case.coordinates, axis=0))
                short = case.degree != "auto" and distinct < case.polynomials(case.degree)
                if short and "too few" in str(error):
                    return "refused", ""
                return "failed", f"refusal: {error}"
            check(case, p)
        except hi.AccuracyWarning:
            return "warned", ""
        except Undecided:
            return "undecided", ""
        except Disagreement as error:
            return "failed", str(error)
        except Exception as error:  # One crash must not end a long run.
            return "failed", f"crash: {error!r}"
    return "agreed", ""


def run(seeds):
    """The count of each outcome, and a line for each failure."""
    counts, failures = Counter(), []
    for seed in seeds:
        case = make_case(seed)
        outcome, reason = judge(case)
        counts[outcome] += 1
        if outcome == "failed":
            failures.append(f"seed {seed}: {reason} ({case.description})")
    return counts, failures


if __name__ == "__main__":
    first, number = map(int, sys.argv[1:])
    totals, lines = run(range(first, first + number))
    print(*lines, ", ".join(f"{totals[name]} {name}" for name in OUTCOMES), sep="\n")
    sys.exit(bool(lines))
