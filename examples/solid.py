"""Denoise a simulated field inside a torus, and write solid.png."""

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi
from problems import torus

space = hi.Space(hi.Polyhedron(*torus(48, 24)), 7)
x, y, z = space.nodes.T
heat = np.exp(-((x - 1) ** 2 + y**2) / 2) + z / 2
readings = heat + hi.gaussian_noise(len(x), 0.05, seed=0)
p = space.fit(readings, hi.EmpiricalBayes())
error = np.sqrt(np.average((p(space.nodes) - heat) ** 2, weights=space.weights))
print(f"{len(x)} probes with noise 0.05 give an error {error:.3f}")

figure, axes = pyplot.subplots(1, 2, figsize=(11, 3.6), subplot_kw={"projection": "3d"})
colours = {"cmap": "inferno", "vmin": readings.min(), "vmax": readings.max()}
space.plot(axes[0], c=readings, colorbar=False, **colours)
p.plot(axes[1], colorbar=False, **colours)
for ax, title in zip(axes, (f"{len(x)} probes", "the fit, on three slices"), strict=True):
    ax.set_title(title)
    ax.set_axis_off()
    ax.set_box_aspect((2.8, 2.8, 0.8), zoom=1.7)
    for drawn in ax.collections:
        drawn.set_clip_on(False)
figure.colorbar(axes[1].collections[-1], ax=axes, shrink=0.8, pad=0.1)
figure.savefig("solid.png", dpi=100)
