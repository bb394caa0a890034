"""Pictures of domains, and of nodes and fields on them."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from .._base.ambient import Ambient, lonlat_to_xyz, xyz_to_lonlat
from .._base.scene import Scene
from .._base.types import Array, ArrayMap
from . import solids
from .canvas import PIXELS, Style, new_axes, thinned

#: A curve passes through at most this many given points, which bounds the time to draw it.
MOST_VERTICES = 200_000


def axes_for(ax: Axes | None, scene: Scene) -> Axes:
    on_sphere = scene.ambient.is_sphere
    if scene.ambient.dimension > 2 and not on_sphere:
        raise ValueError(
            f"{scene.name} has {scene.ambient.dimension} dimensions, and pictures have at most 2; "
            "evaluate on a slice, and draw that"
        )
    ax = new_axes("mollweide" if on_sphere else None) if ax is None else ax
    if on_sphere and is_map(ax):
        ax.set(xticklabels=[], yticks=np.radians([-60, -30, 0, 30, 60]))
        ax.grid(True, alpha=0.3)
    elif scene.ambient.dimension > 1:
        ax.set_aspect("equal")
    return ax


def is_map(ax: Axes) -> bool:
    """Tell whether the axes are a map projection, which takes radians. Other axes take degrees."""
    return ax.name in ("mollweide", "hammer", "aitoff", "lambert")


def place(ax: Axes, scene: Scene, points: Array) -> tuple[Array, Array]:
    if not scene.ambient.is_sphere:
        return points[:, 0], points[:, 1] if scene.ambient.dimension == 2 else np.zeros(len(points))
    east, north = xyz_to_lonlat(points)
    return (np.radians(east), np.radians(north)) if is_map(ax) else (east, north)


def draw_outline(ax: Axes, scene: Scene) -> None:
    for loop in scene.outline():
        x, y = place(ax, scene, loop)
        if scene.ambient.is_sphere:  # A NaN breaks the line where it crosses the date line.
            jumps = np.flatnonzero(abs(np.diff(xyz_to_lonlat(loop)[0])) > 180) + 1
            x, y = np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)
        ax.plot(x, y, color="0.2", linewidth=0.7)


def _patch(scene: Scene, **style: Any) -> PathPatch:
    loops = (Outline(loop, closed=True) for loop in scene.outline())
    return PathPatch(Outline.make_compound_path(*loops), **style)


def _sphere_mesh(ax: Axes, scene: Scene) -> tuple[Array, Array, Array, Array]:
    """Return the cells' edges in longitude and latitude, their centres, and which are inside."""
    east, north = np.linspace(-180, 180, 2 * PIXELS + 1), np.linspace(-90, 90, PIXELS + 1)
    centres = lonlat_to_xyz((east[1:] + east[:-1]) / 2, (north[1:] + north[:-1])[:, None] / 2)
    inside = scene.contains(centres)
    if is_map(ax):
        return np.radians(east), np.radians(north), centres, inside
    rows, columns = (
        slice(max(found[0] - 1, 0), found[-1] + 2) if len(found) else slice(None)
        for found in (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    )
    east, north = (
        np.linspace(edges[:-1][part][0], edges[1:][part][-1], PIXELS + 1)
        for edges, part in ((east, columns), (north, rows))
    )
    centres = lonlat_to_xyz((east[1:] + east[:-1]) / 2, (north[1:] + north[:-1])[:, None] / 2)
    return east, north, centres, scene.contains(centres)


def _scatter(ax: Axes, scene: Scene, points: Array, style: Style) -> Any:
    size = float(np.clip(6000 / len(points), 1, 16))
    return ax.scatter(*place(ax, scene, points), **{"s": size, "linewidths": 0, **style})


def plot_domain(scene: Scene, ax: Axes | None, style: Style) -> Axes:
    if solids.is_solid(scene):
        return solids.plot_solid(scene, ax, style)
    ax = axes_for(ax, scene)
    if scene.points is not None:
        _scatter(ax, scene, scene.points[thinned(len(scene.points))], style)
    elif scene.ambient.is_sphere:
        east, north, _, inside = _sphere_mesh(ax, scene)
        shade = {"cmap": "Blues", "vmin": 0, "vmax": 3, "rasterized": True, **style}
        ax.pcolormesh(east, north, np.where(inside, 1.0, np.nan), **shade)
    elif scene.ambient.dimension == 1:
        ax.plot(scene.box[:, 0], [0, 0], **{"marker": "|", "markersize": 14, **style})
        ax.set_yticks([])
    else:
        ax.add_patch(_patch(scene, **{"alpha": 0.35, "linewidth": 0, **style}))
    draw_outline(ax, scene)
    return ax


def plot_nodes(scene: Scene, points: Array, weights: Array, ax: Axes | None, style: Style) -> Axes:
    if solids.is_solid(scene):
        return solids.plot_solid_nodes(scene, points, weights, ax, style)
    ax = axes_for(ax, scene)
    shown = thinned(len(points))
    points, weights = points[shown], weights[shown]
    if scene.ambient.dimension == 1:
        ax.plot(points[:, 0], weights, **{"marker": ".", "linestyle": "none", **style})
        ax.set(xlabel="node", ylabel="weight", ylim=(0, None))
        return ax
    colorbar = style.pop("colorbar", True)
    draw_outline(ax, scene)
    dots = _scatter(ax, scene, points, style if "color" in style else {"c": weights, **style})
    if colorbar and "color" not in style:
        ax.figure.colorbar(dots, ax=ax, label="weight", shrink=0.7)
    return ax


def plot_field(
    scene: Scene,
    p: ArrayMap,
    degree: int,
    ax: Axes | None,
    style: Style,
    through: Array | None = None,
) -> Axes:
    """Draw the function `p`, which takes points of shape (M, s), over the domain.

    On a line, the curve also has a vertex at each of the points `through`, so that it shows the
    detail where they are dense.
    """
    if solids.is_solid(scene):
        return solids.plot_slices(scene, p, ax, style)
    ax = axes_for(ax, scene)
    colorbar = style.pop("colorbar", True)
    if scene.ambient.dimension == 1:
        x = np.linspace(scene.box[0, 0], scene.box[1, 0], int(np.clip(8 * degree, 500, 20_000)))
        if through is not None:
            x = np.union1d(x, through[:: len(through) // MOST_VERTICES + 1])
        ax.plot(x, p(x[:, None]), **style)
        return ax
    if scene.ambient.is_sphere:
        east, north, centres, inside = _sphere_mesh(ax, scene)
        image: Any = ax.pcolormesh(
            east, north, values_inside(p, centres, inside), **{"rasterized": True, **style}
        )
    else:
        from scipy.ndimage import distance_transform_edt

        x, y = np.linspace(scene.box[0], scene.box[1], 2 * PIXELS + 1)[1::2].T
        centres = np.stack(np.meshgrid(x, y), axis=-1)
        inside = scene.contains(centres)
        # Pixels that the outline cuts take their nearest value from inside.
        nearest: Any = distance_transform_edt(~inside, return_distances=False, return_indices=True)
        pixels = values_inside(p, centres, inside)[tuple(nearest)]
        image = ax.imshow(pixels, **{"origin": "lower", "extent": scene.box.T.ravel(), **style})
        image.set_clip_path(_patch(scene, transform=ax.transData))
    draw_outline(ax, scene)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, shrink=0.7)
    return ax


def values_inside(p: ArrayMap, points: Array, inside: Array) -> Array:
    values = np.full(inside.shape, np.nan)
    values[inside] = p(points[inside])
    return values


def label_axes(ax: Axes, ambient: Ambient) -> None:
    """Write the names and the units of the coordinates on axes that have no labels yet."""
    if ambient.axes is not None and ambient.dimension <= 2:
        for axis, meaning in zip((ax.xaxis, ax.yaxis), ambient.axes.each, strict=False):
            axis.set_label_text(axis.get_label_text() or meaning.label)
