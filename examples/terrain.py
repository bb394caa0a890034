"""Map real terrain from heights at scattered points, and write terrain.png.

The heights are the Jacksboro fault elevation model of matplotlib's sample data.
"""

import numpy as np
from matplotlib import cbook, pyplot

import hyperinterp as hi

heights = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][150:300, 100:280]
rows, columns = np.indices(heights.shape)
is_surveyed = np.random.default_rng(0).random(heights.shape) < 0.1
is_surveyed[50:80, 110:150] = False  # A place that the survey left out
points = np.column_stack([columns[is_surveyed], rows[is_surveyed]])

p = hi.fit(points, heights[is_surveyed])
mapped, errors = p((columns, rows)), p.std((columns, rows))

misses = (mapped - heights)[~is_surveyed]
print(f"RMS error: {np.sqrt(np.mean(misses**2)):.0f} m in the map")
print(f"The 95% band covers {np.mean(abs(misses) < 1.96 * errors[~is_surveyed]):.0%}")
figure, axes = pyplot.subplots(
    1, 4, figsize=(14, 3), layout="constrained", sharex=True, sharey=True
)
colours = {"cmap": "gist_earth", "vmin": heights.min(), "vmax": heights.max()}
axes[0].imshow(heights, **colours)
axes[1].scatter(*points.T, 4, heights[is_surveyed], **colours)
figure.colorbar(axes[2].imshow(mapped, **colours), label="metres")
figure.colorbar(axes[3].imshow(errors, cmap="magma", vmin=0), label="metres")
titles = ("the terrain", f"{len(points):,} heights", "their map", "its standard error")
for ax, title in zip(axes, titles, strict=True):
    ax.set(title=title, xticks=[], yticks=[], aspect="equal")
figure.savefig("terrain.png", dpi=80)
