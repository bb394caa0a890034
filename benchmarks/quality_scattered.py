"""Kriging beside a spline and scikit-learn's Gaussian process, on real and on smooth fields."""

import sys
import warnings
from collections.abc import Callable

import numpy as np
from scipy.spatial import Delaunay, KDTree
from scipy.stats import gmean, norm
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import hyperinterp as hi
from quality_suite import Array
from run import ROOT, table

sys.path.append(str(ROOT / "tests"))
import measurements

#: scikit-learn learns its kernel on at most this many points, and then conditions on all.
LEARNING_POINTS = 1200


def process(
    points: Array, values: Array, nu: float = 1.5, most: int = LEARNING_POINTS
) -> Callable[[Array], Array]:
    """A Matérn kernel with a length for each axis, and noise, by maximum likelihood."""
    centre, size = points.mean(axis=0), points.std(axis=0).max()
    scaled = (points - centre) / size
    shape = kernels.Matern(np.full(points.shape[1], 0.5), (1e-3, 1e3), nu)
    kernel = kernels.ConstantKernel() * shape + kernels.WhiteKernel(0.05, (1e-8, 10))
    some = np.random.default_rng(0).permutation(len(points))[:most]
    with warnings.catch_warnings(action="ignore"):
        model = GaussianProcessRegressor(kernel, normalize_y=True).fit(scaled[some], values[some])
    if len(some) < len(points):
        model = GaussianProcessRegressor(model.kernel_, normalize_y=True, optimizer=None)
        model.fit(scaled, values)
    return lambda at: model.predict((at - centre) / size)


def rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def roughness(points: Array, values: Array, at: Array) -> Array:
    """The standard deviation of the ten nearest values. Beyond two axes, each is standardised."""
    is_sphere = points.shape[1] == 3 and np.allclose(
        np.linalg.norm(points, axis=1), 1, rtol=0, atol=1e-4
    )
    scale = 1 if is_sphere or points.shape[1] <= 2 else points.std(axis=0)
    return values[KDTree(points / scale).query(at / scale, 10)[1]].std(axis=1)


def coverages(errors: Array, deviations: Array, rough: Array) -> list[str]:
    """What the 95% band covers of all the points, of the calmest quarter and of the roughest."""
    covered, (low, high) = abs(errors) < 1.96 * deviations, np.quantile(rough, [0.25, 0.75])
    return [
        f"{part.mean():.1%}" for part in (covered, covered[rough <= low], covered[rough >= high])
    ]


BANDS = ["95% band covers", "calmest quarter", "roughest quarter"]


def splits_table() -> str:
    lines = []
    for name, source in measurements.SPLITS.items():
        points, values, at, truth = measurements.load_split(name)
        p = hi.fit(points, values)
        errors, deviations = p(at) - truth, p.std(at, noise=True)
        bands = coverages(errors, deviations, roughness(points, values, at))
        mean = rms(values.mean() - truth)
        lines.append(
            [f"{name}: {source}", f"{len(values):,}", f"{mean:.3g}", f"{rms(errors):.3g}", *bands]
        )
    return table(
        ["data, public source and split", "points", "the mean's RMSE", "`Kriging()`", *BANDS], lines
    )


def competition_table() -> str:
    points, values, at, truth = measurements.load_split("heaton_sat")
    p = hi.fit(points, values)
    errors, deviations = p(at) - truth, p.std(at, noise=True)
    z = errors / deviations
    crps = deviations * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    interval = 2 * 1.96 * deviations + 2 / 0.05 * (abs(errors) - 1.96 * deviations).clip(0)
    ours = [
        f"{each:.2f}" for each in (abs(errors).mean(), rms(errors), crps.mean(), interval.mean())
    ]
    return table(
        ["", "MAE", "RMSE", "CRPS", "interval score"],
        [
            ["the best entrant on each score", "1.10", "1.53", "0.83", "7.44"],
            ["`Kriging()`", *ours],
        ],
    )


def real_table() -> str:
    lines, ratios = [], []
    for name, source in measurements.SOURCES.items():
        points, values = measurements.load(name)
        errors, (deviations, rough) = np.empty((3, len(values))), np.empty((2, len(values)))
        for out in measurements.folds(len(values)):
            p = hi.fit(points[~out], values[~out])
            deviations[out] = p.std(points[out], noise=True)
            rough[out] = roughness(points[~out], values[~out], points[out])
            peers = (
                method(points[~out], values[~out]) for method in (measurements.spline, process)
            )
            errors[:, out] = [model(points[out]) - values[out] for model in (p, *peers)]
        ours, spline, theirs = map(rms, errors)
        ratios.append([ours / spline, theirs / spline])
        figures = [f"{spline:.3g}", *(f"{each:.2f}" for each in ratios[-1])]
        bands = coverages(errors[0], deviations, rough)
        lines.append([f"{name}: {source}", f"{len(values):,}", *figures, *bands])
        print(*lines[-1], flush=True)
    lines.append(
        ["**geometric mean**", "", "", *(f"{each:.2f}" for each in gmean(ratios)), *[""] * 3]
    )
    head = ["data and public source", "points", "spline's RMSE", "`Kriging()`", "scikit-learn"]
    return table(head + BANDS, lines)


def franke(points: Array) -> Array:
    x, y = 9 * points.T
    hills = np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4) + np.exp(-((x + 1) ** 2) / 49 - (y + 1) / 10)
    rest = 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4) - 0.2 * np.exp(
        -((x - 4) ** 2) - (y - 7) ** 2
    )
    return 0.75 * hills + rest


def smooth_table(count: int = 800) -> str:
    random = np.random.default_rng(0)
    layouts = {
        "uniform": random.random((count, 2)),
        "12 clusters": random.random((12, 2))[np.arange(count) % 12]
        + random.normal(0, 0.06, (count, 2)),
        "12 survey lines": np.column_stack([random.random(count), np.arange(count) % 12 / 11]),
    }
    lines = []
    for name, field in (("Franke's", franke), ("plane wave", lambda at: np.sin(at @ [9, 4]))):
        lines.append([name])
        for points in layouts.values():
            values, at = field(points) + random.normal(0, 0.03, count), random.random((4000, 2))
            at = at[Delaunay(points).find_simplex(at) >= 0]
            best = min(
                rms(process(points, values, nu)(at) - field(at)) for nu in (1.5, 2.5, np.inf)
            )
            lines[-1].append(f"{rms(hi.fit(points, values)(at) - field(at)) / best:.2f}")
    return table(["function", *layouts], lines)
