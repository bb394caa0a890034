"""The paper's two tables, as medians over 100 draws of the noise, and its figures."""

import numpy as np
from matplotlib import pyplot
from matplotlib.figure import Figure

import hyperinterp as hi
from problems import Array, Problem, disks_problem, sphere_problem

DRAWS = 100
LAMBDAS = 2.0 ** np.linspace(-15, 7, 221)
OPERATORS = (hi.Classical(), hi.Filtered(), hi.Lasso(), hi.Hybrid())


class Sweep:
    """Errors against the truth, on a finer rule, as (norm, draw, lambda), for one operator."""

    def __init__(self, problem: Problem, operator: hi.Operator, fine: hi.Rule) -> None:
        space, samples = problem.space, problem.samples(DRAWS)
        self.name, self.tunable = (
            type(operator).__name__,
            isinstance(operator, hi.Lasso | hi.Hybrid),
        )
        if self.tunable:
            self.coefficients = space.path(samples, operator, LAMBDAS).coefficients
        else:
            self.coefficients = space.fit(samples, operator).coefficients[:, None]
        basis, truth = space.vandermonde(fine.nodes).T, problem.function(fine.nodes)
        self.errors = np.empty((2, *self.coefficients.shape[:2]))
        for draw, coefficients in enumerate(self.coefficients):
            misfit = coefficients @ basis - truth
            self.errors[:, draw] = np.sqrt(misfit**2 @ fine.weights), abs(misfit).max(axis=1)

    def best(self, norm: int) -> Array:
        return self.errors[norm].argmin(axis=1)

    def medians(self, norm: int) -> str:
        lam = f"{np.median(LAMBDAS[self.best(norm)]):.4f}" if self.tunable else "-"
        counts = np.count_nonzero(self.coefficients[np.arange(DRAWS), self.best(norm)], axis=1)
        return f"{lam} | {np.median(self.errors[norm].min(axis=1)):.4f} | {np.median(counts):.0f}"


def draw(problem: Problem, sweeps: list[Sweep]) -> Figure:
    figure, space = pyplot.figure(figsize=(13, 9), layout="constrained"), problem.space
    truth = space.fit(problem.function)
    space.plot(figure.add_subplot(3, 4, 1, projection=problem.projection)).set(
        title="nodes", yticks=[]
    )
    values = problem.function(space.nodes)
    scale = {"vmin": values.min(), "vmax": values.max()}
    truth.plot(figure.add_subplot(3, 4, 2, projection=problem.projection), **scale).set(
        title="function", yticks=[]
    )
    for norm, title in enumerate(("L2 error", "maximum error")):
        ax = figure.add_subplot(3, 4, 3 + norm, xlabel="λ", title=f"median {title}")
        for sweep in sweeps:
            ax.loglog(
                LAMBDAS, np.median(sweep.errors[norm], axis=0) + 0 * LAMBDAS, label=sweep.name
            )
        ax.legend()
    reach = 0.8 * sweeps[0].errors[1, 0, 0]
    for column, sweep in enumerate(sweeps):
        p = hi.Approximant(space, sweep.coefficients[0, sweep.best(0)[0]])
        ax = figure.add_subplot(3, 4, 5 + column, projection=problem.projection)
        p.plot(ax, **scale).set(title=sweep.name, yticks=[])
        ax = figure.add_subplot(3, 4, 9 + column, projection=problem.projection)
        (p - truth).plot(ax, cmap="RdBu_r", vmin=-reach, vmax=reach).set(
            title="its error", yticks=[]
        )
    return figure


for problem in (sphere_problem(), disks_problem()):
    fine = problem.space.domain.rule(50)
    sweeps = [Sweep(problem, operator, fine) for operator in OPERATORS]
    print(f"\n| {problem.name} | λ | L2 error | sparsity | λ | maximum error | sparsity |")
    print("| --- " * 7 + "|")
    for sweep in sweeps:
        print(f"| {sweep.name} | {sweep.medians(0)} | {sweep.medians(1)} |")
    draw(problem, sweeps).savefig(f"paper-{problem.name}.png", dpi=70)
