"""The main job: denoise a field on the sphere, and one on a union of disks."""

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi
from problems import disks_problem, sphere_problem

figure = pyplot.figure(figsize=(12, 6), layout="constrained")
for row, problem in enumerate((sphere_problem(), disks_problem())):
    space, samples = problem.space, problem.samples(1)[0]
    fine = space.domain.rule(60, compress=False)
    truth = space.fit(problem.function)
    print(space)
    for column, operator in enumerate((hi.Classical(), hi.Hybrid(), hi.EmpiricalBayes())):
        p = space.fit(samples, operator)
        error = np.sqrt(fine.weights @ (p(fine.nodes) - problem.function(fine.nodes)) ** 2)
        print(f"  {operator!r:<17} L2 error {error:.4f}, estimated {p.error:.4f}")
        ax = figure.add_subplot(2, 4, 4 * row + column + 2, projection=problem.projection)
        reach = 0.04 if problem.name == "sphere" else 0.1
        (p - truth).plot(ax, cmap="RdBu_r", vmin=-reach, vmax=reach, colorbar=column == 2)
        ax.set(title=f"{operator!r}: error {error:.4f}", xticks=[], yticks=[])
    ax = p.plot(figure.add_subplot(2, 4, 4 * row + 1, projection=problem.projection))
    ax.set(title=f"fit to {len(samples)} noisy samples", xticks=[], yticks=[])
figure.savefig("denoise.png", dpi=80)
print("wrote denoise.png")
