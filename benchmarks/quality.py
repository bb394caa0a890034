"""Quality beside what users would otherwise take. It writes the tables of docs/quality.md.

Arguments name the tables to write. By default it writes all.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import linalg
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.special import xlogy
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold

import hyperinterp as hi
from quality_scattered import (
    competition_table,
    measurements,
    real_table,
    smooth_table,
    splits_table,
)
from quality_suite import HELD_OUT, TUNING, Array, Case, cases, paper_cases
from run import ROOT, table, write_between_marks

DRAWS = 25
Method = Callable[[Case, Array], tuple[float, float]]


def own_ratio(case: Case, operator: hi.Operator) -> float:
    errors = case.truth.error(case.truth.space.fit(case.samples, operator).coefficients)
    return float(np.median(errors) / np.median(case.truth.best_hybrid(case.samples, case.sigma)))


def own(operator: hi.Operator) -> Method:
    def method(case: Case, values: Array) -> tuple[float, float]:
        start = time.perf_counter()
        p = case.truth.space.fit(values, operator)
        return time.perf_counter() - start, float(case.truth.error(p.coefficients))

    return method


def lasso(case: Case, values: Array) -> tuple[float, float]:
    """On our orthonormal basis and weights, with five shuffled folds."""
    space = case.truth.space
    matrix, start = space.vandermonde(space.nodes), time.perf_counter()
    model = LassoCV(eps=1e-5, alphas=40, cv=KFold(5, shuffle=True, random_state=0))
    model.fit(matrix[:, 1:], values, sample_weight=space.weights)
    coefficients = np.append(model.intercept_ / matrix[0, 0], model.coef_)
    return time.perf_counter() - start, float(case.truth.error(coefficients))


def kernel_method(fit: Callable[[Array, Array], Callable[[Array], Array]]) -> Method:
    def method(case: Case, values: Array) -> tuple[float, float]:
        nodes, fine = (
            s.nodes.reshape(len(s.nodes), -1) for s in (case.truth.space, case.truth.fine)
        )
        centre, size = nodes.mean(axis=0), nodes.std(axis=0).max()
        start = time.perf_counter()
        model = fit((nodes - centre) / size, values)
        seconds = time.perf_counter() - start
        # A seeded sample of the fine rule, by weight, keeps the kernel sums affordable.
        weights = case.truth.fine.weights
        some = np.random.default_rng(0).choice(len(fine), 10_000, p=weights / weights.sum())
        misfit = model((fine[some] - centre) / size) - case.truth.values[some]
        return seconds, float(np.sqrt(weights.sum() * np.mean(misfit**2)))

    return method


def gaussian_process(points: Array, values: Array) -> Callable[[Array], Array]:
    """The more likely of two kernels, each with its scales and its noise by maximum likelihood."""
    models = [
        GaussianProcessRegressor(
            kernels.ConstantKernel() * shape + kernels.WhiteKernel(0.05), normalize_y=True
        ).fit(points, values)
        for shape in (kernels.RBF(0.5), kernels.Matern(0.5, nu=1.5))
    ]
    return max(models, key=lambda model: model.log_marginal_likelihood_value_).predict


def thin_plate(points: Array, values: Array) -> Callable[[Array], Array]:
    """With the smoothing that generalised cross-validation chooses."""
    free = linalg.null_space(np.column_stack([np.ones(len(points)), points]).T)
    distances = cdist(points, points)
    spectrum, vectors = linalg.eigh(free.T @ xlogy(distances**2, distances) @ free)
    smoothings = np.geomspace(1e-8, 1e4, 100)[:, None]
    left = smoothings / (spectrum.clip(0) + smoothings)
    scores = np.sum((left * (values @ free @ vectors)) ** 2, axis=1) / left.sum(axis=1) ** 2
    return RBFInterpolator(points, values, smoothing=smoothings[scores.argmin(), 0])


METHODS = {
    "`Hybrid()`": own(hi.Hybrid()),
    "`EmpiricalBayes()`": own(hi.EmpiricalBayes()),
    "`LassoCV`": lasso,
    "Gaussian process": kernel_method(gaussian_process),
    "`RBFInterpolator`": kernel_method(thin_plate),
}


def mean(ratios: Array | list[float]) -> str:
    return f"{np.exp(np.mean(np.log(ratios))):.2f}"


def own_table(suite: list[Case]) -> str:
    ratios = np.array(
        [[own_ratio(case, op) for op in (hi.Hybrid(), hi.EmpiricalBayes())] for case in suite]
    )
    groups = {f"{name} (tuning)": [name] for name in TUNING} | {
        f"{name} (held out)": [name] for name in HELD_OUT
    }
    groups |= {
        "**tuning half**": [*TUNING],
        "**held-out half**": [*HELD_OUT],
        "**all**": [*TUNING, *HELD_OUT],
    }
    lines = [
        [
            f"the paper's {case.domain}",
            *(f"{own_ratio(case, op):.2f}" for op in (hi.Hybrid(), hi.EmpiricalBayes())),
            "",
        ]
        for case in paper_cases(100)
    ]
    for title, names in groups.items():
        chosen = [k for k, case in enumerate(suite) if case.function in names]
        worst = chosen[ratios[chosen, 1].argmax()]
        where = f"{ratios[worst, 1]:.3f} ({suite[worst].domain}, {suite[worst].level:.0%})"
        lines.append([title, mean(ratios[chosen, 0]), mean(ratios[chosen, 1]), where])
    return table(["function", "`Hybrid()`", "`EmpiricalBayes()`", "its worst case"], lines)


def peers_table(suite: list[Case]) -> str:
    results: dict[str, list[Array]] = {}
    for case in suite:
        best = case.truth.best_hybrid(case.samples[0], case.sigma)
        row = np.array([method(case, case.samples[0]) for method in METHODS.values()]) / [1, best]
        for group in (case.function, f"on the {case.domain}", "**all**"):
            results.setdefault(group, []).append(row)
    lines = []
    for group in sorted(results, key=lambda name: (name[0] == "*", name.startswith("on "))):
        cells = [mean(column) for column in np.array(results[group])[..., 1].T]
        lines.append(
            [group, *(f"**{cell}**" if cell == min(cells, key=float) else cell for cell in cells)]
        )
    lines.append(
        [
            "median time, ms",
            *(f"{1e3 * t:,.1f}" for t in np.median(results["**all**"], axis=0)[:, 0]),
        ]
    )
    return table(["", *METHODS], lines)


def coverage(case: Case, operator: hi.Operator) -> float:
    fine = case.truth.fine
    some = np.random.default_rng(0).choice(len(fine.rule), 200, p=fine.weights / fine.weights.sum())
    p, points = case.truth.space.fit(case.samples, operator), fine.nodes[some]
    return float(np.mean(abs(p(points) - case.truth.values[some]) <= 1.96 * p.std(points)))


def coverage_table(suite: list[Case]) -> str:
    operators = (hi.Classical(), hi.Hybrid(), hi.EmpiricalBayes())
    lines = []
    for name in TUNING | HELD_OUT:
        shares = [[coverage(c, op) for op in operators] for c in suite if c.function == name]
        lines.append([name, *(f"{share:.1%}" for share in np.mean(shares, axis=0))])
    return table(["function", *(f"`{type(op).__name__}()`" for op in operators)], lines)


def outlier_ratio(case: Case, robust: bool) -> float:
    space, operator, random = case.truth.space, hi.EmpiricalBayes(), np.random.default_rng(0)
    clean = case.samples[:9]
    spoilt, count = clean.copy(), round(0.05 * clean.shape[1])
    for row in spoilt:
        places = random.choice(len(row), count, replace=False)
        row[places] += 50 * case.sigma * random.choice([-1, 1], count)
    fits = space.fit(spoilt, operator, robust=robust), space.fit(clean, operator)
    after, before = (np.median(case.truth.error(p.coefficients)) for p in fits)
    return float(after / before)


def outliers_table(suite: list[Case]) -> str:
    lines = []
    for domain in dict.fromkeys(case.domain for case in suite):
        chosen = [case for case in suite if case.domain == domain]
        plain, robust = ([outlier_ratio(c, flag) for c in chosen] for flag in (False, True))
        worst = f"{max(robust):.2f} ({chosen[np.argmax(robust)].function})"
        lines.append([domain, mean(plain), mean(robust), worst])
    return table(["domain", "plain fit", "`robust=True`", "its worst case"], lines)


def main(names: list[str]) -> None:
    warnings.filterwarnings("ignore", module="sklearn")
    suite = cache(lambda: list(cases(TUNING | HELD_OUT, DRAWS)))

    def middle() -> list[Case]:
        return [case for case in suite() if case.level == 0.1]

    tables = {
        "real": real_table,
        "splits": splits_table,
        "competition": competition_table,
        "smooth": smooth_table,
        "operators": lambda: own_table(suite()),
        "peers": lambda: peers_table(middle()),
        "coverage": lambda: coverage_table(middle()),
        "outliers": lambda: outliers_table(middle()),
    }
    if not names and not measurements.FOLDER.is_dir():
        print("Skipping the real measurements: HYPERINTERP_DATA does not name their folder.")
        names = list(tables)[3:]
    for name in names or tables:
        print(content := tables[name](), flush=True)
        write_between_marks(ROOT / "docs/quality.md", name, content)


if __name__ == "__main__":
    main(sys.argv[1:])
