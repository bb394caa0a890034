"""What a picture is told of a domain."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from .ambient import Ambient
from .types import Array, ArrayMap


class Scene(NamedTuple):
    name: str
    ambient: Ambient
    #: The lower and the upper corner, as rows.
    box: Array
    #: Which points of shape (..., s) are inside.
    contains: ArrayMap
    #: Makes closed loops of points along the boundary.
    outline: Callable[[], list[Array]]
    #: Of shape (N, s), if the domain is a set of points.
    points: Array | None
