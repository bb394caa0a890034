"""A simulated noisy wavefront on a pupil of 18 hexagonal segments."""

import numpy as np
from matplotlib import pyplot

import hyperinterp as hi

y, x = np.mgrid[-1:1:200j, -1:1:200j]
sides = np.exp(1j * np.pi / 3 * np.arange(6))
centres = 0.39 * np.concatenate([sides, 2 * sides, sides + np.roll(sides, 1)])
offsets = (x + 1j * y)[..., None] - centres
pupil = ((offsets[..., None] / sides).real.max(axis=-1) < 0.185).any(axis=-1)
wavefront = 0.8 * (3 * (x**2 + y**2) - 2) * x + 0.5 * x * y + 0.15 * np.sin(7 * x + 4 * y)
measured = wavefront + hi.gaussian_noise(x.shape, 0.3, seed=0)

fitted, p = hi.fit_image(measured, "auto", hi.EmpiricalBayes(), mask=pupil, full_output=True)

print(p)
print(f"RMS error: {np.std((fitted - wavefront)[pupil]):.4f} waves")
figure, axes = pyplot.subplots(1, 3, figsize=(12, 3.4), layout="constrained")
reach = abs(measured[pupil]).max()
images = {
    "measured": measured,
    f"degree {p.degree}": fitted,
    "20 times its error": 20 * (fitted - wavefront),
}
for ax, (title, image) in zip(axes, images.items(), strict=True):
    shown = ax.imshow(np.where(pupil, image, np.nan), cmap="RdBu_r", vmin=-reach, vmax=reach)
    ax.set(title=title, xticks=[], yticks=[])
figure.colorbar(shown, ax=axes, label="waves")
figure.savefig("pupil.png", dpi=80)
