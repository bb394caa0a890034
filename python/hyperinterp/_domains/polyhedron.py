"""Solids that are bounded by triangles."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base import checks
from .._base.native import core
from .._base.types import Array, State
from .domain import Domain

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


class Polyhedron(Domain, tags=("polyhedron",)):
    """The solid inside a closed mesh of triangles, with the volume measure.

    It may have cavities, tunnels and several parts. A face's vertices may run either way, and
    vertices that repeat are merged. The basis is computed for the solid.

    Parameters
    ----------
    vertices : array_like of shape (n, 3), or an object with ``vertices`` and ``faces``
        The coordinates of the vertices, or a whole mesh such as trimesh's.
    faces : array_like of int, shape (m, 3), optional
        The indices of each triangle's vertices, from 0. Leave it out if you give a whole mesh.

    Raises
    ------
    ValueError
        If the mesh is open or crosses itself. The message says where.

    Examples
    --------
    The integral of ``x * y * z`` over the unit tetrahedron is 1/720.

    >>> corners = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
    >>> solid = hi.Polyhedron(corners, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]])
    >>> rule = solid.rule(3)
    >>> print(f"1/{1 / (rule.weights @ rule.nodes.prod(axis=1)):.4f}")
    1/720.0000
    """

    def __init__(self, vertices: Any, faces: ArrayLike | None = None) -> None:
        if faces is None:
            if not (hasattr(vertices, "vertices") and hasattr(vertices, "faces")):
                raise TypeError("give vertices and faces, or one mesh that has both, as in trimesh")
            vertices, faces = vertices.vertices, vertices.faces
        points, indices, unit = _read(vertices, faces, "faces", 3)
        self._arguments = {"vertices": points, "faces": indices}
        native = core.polyhedron(points, indices)
        self._set_up(native, partial(_loops, points, indices), unit=unit)

    @classmethod
    def from_tetrahedra(cls, vertices: ArrayLike, cells: ArrayLike) -> Polyhedron:
        """Make the solid that a mesh of tetrahedra fills, such as a finite element mesh.

        The mesh must be conforming: neighbouring cells share whole faces, and none overlap.

        Parameters
        ----------
        vertices : array_like, shape (n, 3)
            The coordinates of the vertices.
        cells : array_like of int, shape (m, 4)
            The indices of each tetrahedron's vertices, from 0.

        Returns
        -------
        Polyhedron
            The solid, bounded by the faces that belong to only one cell.

        Examples
        --------
        Two cells that share a face, with the volumes 1/6 and 1/3:

        >>> vertices = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]]
        >>> solid = hi.Polyhedron.from_tetrahedra(vertices, [[0, 1, 2, 3], [1, 2, 3, 4]])
        >>> print(f"{solid.volume:.6f}")
        0.500000
        """
        points, indices, _ = _read(vertices, cells, "cells", 4)
        core.polyhedron(points, indices)  # It refuses cells that overlap.
        sides = np.sort(indices[:, [[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]].reshape(-1, 3))
        faces, counts = np.unique(sides, axis=0, return_counts=True)
        return cls(vertices, faces[counts % 2 == 1])

    def _state(self) -> State:
        return self._arguments


def _read(vertices: Any, items: Any, name: str, each: int) -> tuple[Array, Array, Any]:
    given = checks.read(vertices, "vertices")
    points, indices = checks.points(given, 3, name="vertices"), checks.finite(items, name)
    if points.ndim != 2 or indices.shape[1:] != (each,) or not len(indices):
        raise ValueError(
            f"vertices must have shape (n, 3) and {name} (m, {each}), got {points.shape} and "
            f"{indices.shape}"
            + ("; cut faces into triangles, or use from_tetrahedra" * (each == 3))
        )
    if (bad := (indices % 1 != 0) | (indices < 0) | (indices >= len(points))).any():
        raise ValueError(
            f"{name} must be integers from 0 to {len(points) - 1}, but {checks.describe(bad)} not"
        )
    return points.copy(), indices.astype(np.int64), given.unit


def _loops(vertices: Array, faces: Array) -> list[Array]:
    return list(vertices[faces[:, [0, 1, 2, 0]]])
