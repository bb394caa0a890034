"""Denoise a field inside a torus, and write solid.png."""

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi
from problems import torus

space = hi.Space(hi.Polyhedron(*torus(16, 8)), 7)
x, y, z = space.nodes.T
heat = np.exp(-((x - 1) ** 2 + y**2) / 2) + z / 2
p = space.fit(heat + hi.gaussian_noise(len(x), 0.05, seed=0), hi.EmpiricalBayes())
error = np.sqrt(np.average((p(space.nodes) - heat) ** 2, weights=space.weights))
print(f"{len(x)} probes with noise 0.05 give an error {error:.3f}")

p.plot(cmap="inferno").set_title("Heat in a torus")
pyplot.savefig("solid.png", dpi=110, bbox_inches="tight")
