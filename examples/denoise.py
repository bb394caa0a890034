"""The paper's job: denoise a field on the sphere, and one on a union of disks."""

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi
from problems import disks_problem, sphere_problem

figure = pyplot.figure(figsize=(14, 5), layout="constrained")
rows = figure.subfigures(2, height_ratios=(2, 3))
for row, problem in zip(rows, (sphere_problem(), disks_problem()), strict=True):
    space, samples = problem.space, problem.samples(1)[0]
    axes = row.subplots(1, 5, subplot_kw={"projection": problem.projection})
    scale = {"vmin": samples.min(), "vmax": samples.max()}
    space.domain.plot(axes[0])
    places = np.radians(hi.xyz_to_lonlat(space.nodes)) if problem.projection else space.nodes.T
    axes[0].scatter(*places, s=22, c=samples, linewidths=0, zorder=3, **scale)
    axes[0].set_title(f"{len(samples)} noisy samples")
    space.fit(samples, hi.Hybrid()).plot(axes[1], **scale).set_title("the fit by Hybrid()")

    print(space)
    fine, truth = space.domain.rule(60, compress=False), space.fit(problem.function)
    reach = 0.04 if problem.name == "sphere" else 0.1
    for ax, operator in zip(
        axes[2:], (hi.Classical(), hi.Hybrid(), hi.EmpiricalBayes()), strict=True
    ):
        p = space.fit(samples, operator)
        error = np.sqrt(fine.weights @ (p(fine.nodes) - problem.function(fine.nodes)) ** 2)
        print(f"  {operator!r:<17} L2 error {error:.4f}, estimated {p.error:.4f}")
        (p - truth).plot(ax, cmap="RdBu_r", vmin=-reach, vmax=reach, colorbar=ax is axes[-1])
        ax.set_title(f"error of {operator!r}: {error:.3f}", fontsize="medium")
    for ax in axes:
        ax.set(xticks=[], yticks=[])
figure.savefig("denoise.png", dpi=80)
print("wrote denoise.png")
