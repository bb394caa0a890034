"""Denoise simulated temperatures on the real ocean, and write ocean.png.

The land is Natural Earth's. For other coasts, give the path of a GeoJSON file of land outlines.
"""

import json
import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi

given = [Path(name) for name in sys.argv[1:] if name.endswith(".geojson")]
path = given[0] if given else Path(__file__).parent / "data/land.geojson"
ocean = hi.SphericalPolygon(json.loads(path.read_text())).complement()
space = hi.Space(ocean, 14)

x, y, z = space.nodes.T  # The buoys
temperature = 29 * (1 - z**2) - 1 + 3 * np.sin(4 * x + 2 * y) * (1 - z**2)
readings = temperature + hi.gaussian_noise(len(x), 1.0, seed=0)
p = space.fit(readings, hi.EmpiricalBayes())
error = np.sqrt(np.average((p(space.nodes) - temperature) ** 2, weights=space.weights))
print(f"{len(x)} buoys with noise 1 give an error {error:.2f}")
print(f"The ocean's mean temperature is {p.integral() / ocean.volume:.2f}")

figure, (left, right) = pyplot.subplots(
    1, 2, figsize=(12, 3.4), layout="constrained", subplot_kw={"projection": "mollweide"}
)
colours = {"cmap": "RdYlBu_r", "vmin": -2, "vmax": 32}
ocean.plot(left)
dots = left.scatter(*np.radians(hi.xyz_to_lonlat(space.nodes)), 12, readings, zorder=3, **colours)
left.set(title=f"{len(x)} buoys, with simulated readings", xticks=[], yticks=[])
p.plot(right, colorbar=False, **colours).set(title="the fit", xticks=[], yticks=[])
figure.colorbar(dots, ax=right, label="°C", shrink=0.8)
figure.savefig("ocean.png", dpi=90)
