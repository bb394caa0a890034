"""Denoise a field on the ocean, and write ocean.png.

The land is a rough sketch. For real coasts, give the path of a GeoJSON file of land outlines.
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi
from problems import sketch_of_land

given = [name for name in sys.argv[1:] if name.endswith(".geojson")]
land = hi.SphericalPolygon(json.loads(Path(given[0]).read_text()) if given else sketch_of_land())
space = hi.Space(land.complement(), 14)

x, y, z = space.nodes.T
temperature = 29 * (1 - z**2) - 1 + 3 * np.sin(4 * x + 2 * y) * (1 - z**2)
noisy = temperature + hi.gaussian_noise(len(x), 1.0, seed=0)
p = space.fit(noisy, hi.EmpiricalBayes())
error = np.sqrt(np.average((p(space.nodes) - temperature) ** 2, weights=space.weights))
print(f"{len(x)} buoys with noise 1 give an error {error:.2f}")
print(f"The ocean's mean temperature is {p.integral() / space.domain.volume:.2f}")

p.plot(cmap="RdYlBu_r").set_title("Sea temperature, from noisy buoys")
pyplot.savefig("ocean.png", dpi=110, bbox_inches="tight")
