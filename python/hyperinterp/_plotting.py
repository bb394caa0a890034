"""Pictures. Importing this module imports matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

try:
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path as Outline
except ImportError:
    raise ImportError('pictures need matplotlib: install the "plot" extra') from None

from ._types import Array
from .domains.point_set import PointSet
from .domains.sphere import lonlat_to_xyz, xyz_to_lonlat

if TYPE_CHECKING:
    from .approximant import Approximant
    from .domains.base import Domain
    from .path import Path
    from .rule import Rule

Style = dict[str, Any]
_PIXELS = 400
_MOST_MARKERS = 50_000


def _axes(ax: Axes | None, domain: Domain | None = None) -> Axes:
    if domain is not None and domain.dimension > 2 and not domain._on_sphere:
        raise ValueError(
            f"{domain!r} has {domain.dimension} dimensions, and pictures have at most 2; evaluate "
            "on a slice, and draw that"
        )
    on_sphere = domain is not None and domain._on_sphere
    if ax is None:
        figure = pyplot.figure(layout="constrained")
        ax = figure.add_subplot(projection="mollweide" if on_sphere else None)
    if on_sphere and _is_map(ax):
        ax.set(xticklabels=[], yticks=np.radians([-60, -30, 0, 30, 60]))
        ax.grid(True, alpha=0.3)
    elif domain is not None and domain.dimension > 1:
        ax.set_aspect("equal")
    return ax


def _is_map(ax: Axes) -> bool:
    """Map projections take radians. On other axes the sphere is drawn in degrees."""
    return ax.name in ("mollweide", "hammer", "aitoff", "lambert")


def _place(ax: Axes, domain: Domain, points: Array) -> tuple[Array, Array]:
    if not domain._on_sphere:
        return points[:, 0], points[:, 1] if domain.dimension == 2 else np.zeros(len(points))
    east, north = xyz_to_lonlat(points)
    return (np.radians(east), np.radians(north)) if _is_map(ax) else (east, north)


def _draw_outline(ax: Axes, domain: Domain) -> None:
    for loop in domain._outline():
        x, y = _place(ax, domain, loop)
        if domain._on_sphere:  # Lift the pen at the date line.
            jumps = np.flatnonzero(abs(np.diff(xyz_to_lonlat(loop)[0])) > 180) + 1
            x, y = np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)
        ax.plot(x, y, color="0.2", linewidth=0.7)


def _patch(domain: Domain, **style: Any) -> PathPatch:
    loops = (Outline(loop, closed=True) for loop in domain._outline())
    return PathPatch(Outline.make_compound_path(*loops), **style)


def _sphere_mesh(ax: Axes, domain: Domain) -> tuple[Array, Array, Array, Array]:
    """The edges of cells in longitude and latitude, their centres, and which are in the domain."""
    east, north = np.linspace(-180, 180, 2 * _PIXELS + 1), np.linspace(-90, 90, _PIXELS + 1)
    centres = lonlat_to_xyz((east[1:] + east[:-1]) / 2, (north[1:] + north[:-1])[:, None] / 2)
    inside = domain.contains(centres)
    if _is_map(ax):
        return np.radians(east), np.radians(north), centres, inside
    rows, columns = (
        slice(max(found[0] - 1, 0), found[-1] + 2) if len(found) else slice(None)
        for found in (np.flatnonzero(inside.any(axis=axis)) for axis in (1, 0))
    )
    east, north = (
        np.linspace(edges[:-1][part][0], edges[1:][part][-1], _PIXELS + 1)
        for edges, part in ((east, columns), (north, rows))
    )
    centres = lonlat_to_xyz((east[1:] + east[:-1]) / 2, (north[1:] + north[:-1])[:, None] / 2)
    return east, north, centres, domain.contains(centres)


def _scatter(ax: Axes, domain: Domain, points: Array, style: Style) -> Any:
    size = float(np.clip(6000 / len(points), 1, 16))
    return ax.scatter(*_place(ax, domain, points), **{"s": size, "linewidths": 0, **style})


def _thinned(count: int) -> Array:
    """Indices of as many markers as a picture can show."""
    if count <= _MOST_MARKERS:
        return np.arange(count)
    return np.random.default_rng(0).integers(count, size=_MOST_MARKERS)


def plot_domain(domain: Domain, ax: Axes | None, style: Style) -> Axes:
    ax = _axes(ax, domain)
    if isinstance(domain, PointSet):
        _scatter(ax, domain, domain._own._points[_thinned(len(domain._own))], style)
    elif domain._on_sphere:
        east, north, _, inside = _sphere_mesh(ax, domain)
        shade = {"cmap": "Blues", "vmin": 0, "vmax": 3, "rasterized": True, **style}
        ax.pcolormesh(east, north, np.where(inside, 1.0, np.nan), **shade)
    elif domain.dimension == 1:
        ax.plot(domain._box[:, 0], [0, 0], **{"marker": "|", "markersize": 14, **style})
        ax.set_yticks([])
    else:
        ax.add_patch(_patch(domain, **{"alpha": 0.35, "linewidth": 0, **style}))
    _draw_outline(ax, domain)
    return ax


def plot_nodes(domain: Domain, rule: Rule, ax: Axes | None, style: Style) -> Axes:
    ax = _axes(ax, domain)
    shown = _thinned(len(rule))
    points, weights = rule._points[shown], rule.weights[shown]
    if domain.dimension == 1:
        ax.plot(points[:, 0], weights, **{"marker": ".", "linestyle": "none", **style})
        ax.set(xlabel="node", ylabel="weight", ylim=(0, None))
        return ax
    colorbar = style.pop("colorbar", True)
    _draw_outline(ax, domain)
    dots = _scatter(ax, domain, points, style if "color" in style else {"c": weights, **style})
    if colorbar and "color" not in style:
        ax.figure.colorbar(dots, ax=ax, label="weight", shrink=0.7)
    return ax


def _require_one_field(p: Approximant) -> None:
    if p.shape:
        raise ValueError(f"this is a batch of shape {p.shape}; draw one field, such as p[0]")


def plot_field(p: Approximant, ax: Axes | None, style: Style) -> Axes:
    _require_one_field(p)
    if p.coefficients.dtype.kind == "c":
        raise ValueError("the field is complex; draw Approximant(p.space, p.coefficients.real)")
    domain = p.space.domain
    ax = _axes(ax, domain)
    colorbar = style.pop("colorbar", True)
    if domain.dimension == 1:
        x = np.linspace(
            domain._box[0, 0], domain._box[1, 0], int(np.clip(8 * p.degree, 500, 20_000))
        )
        ax.plot(x, p(x if domain._plain else x[:, None]), **style)
        return ax
    if isinstance(domain, PointSet):
        points = domain._own._points[_thinned(len(domain._own))]
        image = _scatter(ax, domain, points, {"c": p(points), **style})
    elif domain._on_sphere:
        east, north, centres, inside = _sphere_mesh(ax, domain)
        image = ax.pcolormesh(
            east, north, _inside(p, centres, inside), **{"rasterized": True, **style}
        )
    else:
        from scipy.ndimage import distance_transform_edt

        x, y = np.linspace(domain._box[0], domain._box[1], 2 * _PIXELS + 1)[1::2].T
        centres = np.stack(np.meshgrid(x, y), axis=-1)
        inside = domain.contains(centres)
        # Pixels that the outline cuts take their nearest value from inside.
        nearest: Any = distance_transform_edt(~inside, return_distances=False, return_indices=True)
        pixels = _inside(p, centres, inside)[tuple(nearest)]
        image = ax.imshow(pixels, **{"origin": "lower", "extent": domain._box.T.ravel(), **style})
        image.set_clip_path(_patch(domain, transform=ax.transData))
    _draw_outline(ax, domain)
    if colorbar:
        ax.figure.colorbar(image, ax=ax, shrink=0.7)
    return ax


def _inside(p: Approximant, points: Array, inside: Array) -> Array:
    values = np.full(inside.shape, np.nan)
    values[inside] = p(points[inside])
    return values


def plot_spectrum(p: Approximant, ax: Axes | None, style: Style) -> Axes:
    _require_one_field(p)
    ax = _axes(ax)
    space, report = p.space, p._report
    grading = space._basis.grading
    shown = _thinned(space.size)
    shown = shown[p.coefficients[shown] != 0]
    dots = {"marker": ".", "linestyle": "none", "markersize": 4, "label": "coefficients", **style}
    ax.plot(space.degrees[shown], np.abs(p.coefficients[shown]), **dots)
    if report.gains is not None and report.sigma is not None and report.sigma[0] > 0:
        problem = space._problem
        if report.missing is not None:
            problem = problem.without(report.missing[0])
        variances = grading.collect(problem.noise_response(report.profile)[0])
        floor = report.sigma[0] * np.sqrt(variances / np.maximum(np.diff(grading.offsets), 1))
        ax.plot(floor, color="0.3", linestyle="--", label="noise floor")
        ax.set_yscale("log")
        ax.set_ylim(bottom=max(ax.get_ylim()[0], floor.max() / 1000))
    if p.lam and not report.operator.startswith("Tikhonov"):
        ax.axhline(p.lam, color="C3", linestyle=":", label="threshold λ")
    ax.set(xlabel="degree", ylabel="size", yscale="log" if len(shown) else "linear")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.legend()
    return ax


def plot_path(path: Path, ax: Axes | None, style: Style) -> Axes:
    ax = _axes(ax)
    risk, sparsity = (each.reshape(-1, len(path.lams)).T for each in (path.risk, path.sparsity))
    ax.plot(path.lams, risk, **{"color": "C0", **style})
    ax.plot(path.lams[risk.argmin(axis=0)], risk.min(axis=0), "o", color="C3", label="least risk")
    ax.set(xscale="log", xlabel="λ", ylabel="estimated risk (solid)")
    if risk.min() > 0:
        ax.set_yscale("log")
    elif np.any(risk):
        ax.set_yscale("symlog", linthresh=max(-risk.min(), 1e-12 * risk.max()))
    counts = ax.twinx()
    counts.plot(path.lams, sparsity, color="0.5", linestyle="--")
    counts.set(ylabel="non-zero coefficients (dashed)", ylim=(0, None))
    ax.legend(loc="upper center")
    return ax
