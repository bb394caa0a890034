"""Real terrain, laid inside the outline of South Africa and sampled with noise."""

import json
from pathlib import Path

import numpy as np
from matplotlib import cbook, pyplot

import hyperinterp as hi

country = hi.Polygon(json.loads((Path(__file__).parent / "data/south-africa.geojson").read_text()))
heights = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][:160, :200]
pixels = np.stack(np.meshgrid(np.linspace(16, 33, 200), np.linspace(-35, -22, 160)), axis=-1)
inside = country.contains(pixels)
noisy = heights + hi.gaussian_noise(heights.shape, 80, seed=0)

fitted = hi.fit_image(noisy, 50, hi.EmpiricalBayes(), mask=inside)

print(f"RMS error: {np.std((noisy - heights)[inside]):.0f} m in the samples, ", end="")
print(f"{np.std((fitted - heights)[inside]):.0f} m in the fit")
figure, axes = pyplot.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
for ax, image, title in zip(
    axes, (heights, noisy, fitted), ("terrain", "samples", "degree 50"), strict=True
):
    shown = ax.imshow(
        np.where(inside, image, np.nan),
        origin="lower",
        extent=(16, 33, -35, -22),
        vmin=300,
        vmax=1000,
    )
    ax.set_title(title)
figure.colorbar(shown, ax=axes, label="metres")
figure.savefig("terrain.png", dpi=80)
