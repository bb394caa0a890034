"""A simulated global field from 3,000 scattered stations, some of them faulty."""

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi

random = np.random.default_rng(0)
space = hi.Space(hi.Sphere(), 20)
truth = hi.Approximant(space, 30 * random.normal(size=space.size) / (1 + space.degrees) ** 2)
east = random.uniform(-180, 180, 3000)
north = np.degrees(np.arcsin(2 * random.beta(1.3, 1, 3000) - 1))  # Fewer in the south
stations = hi.lonlat_to_xyz(east, north)
readings = truth(stations) + random.normal(0, 1, 3000)
readings[::50] += 40

p = hi.fit(stations, readings, 20, hi.EmpiricalBayes(), domain=hi.Sphere(), robust=True)

print(p)
print(f"{p.outliers.sum()} faulty stations; L2 error {(p - truth).norm():.2f}")
figure, axes = pyplot.subplots(
    1, 3, figsize=(13, 2.8), layout="constrained", subplot_kw={"projection": "mollweide"}
)
limits = {"vmin": truth(stations).min(), "vmax": truth(stations).max()}
axes[0].scatter(np.radians(east), np.radians(north), 4, readings, **limits)
p.plot(axes[1], **limits)
(p - truth).plot(axes[2], cmap="RdBu_r", vmin=-1.5, vmax=1.5)
for ax, title in zip(axes, ("readings", "fit", "error"), strict=True):
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("stations.png", dpi=80)
