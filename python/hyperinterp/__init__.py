"""Noisy samples on any region, as a polynomial of high degree.

Domain -> Rule -> Space -> (values) -> Operator -> Approximant
"""

from . import _old_pickles
from ._base.ambient import lonlat_to_xyz, xyz_to_lonlat
from ._base.axes import Axis
from ._base.file_format import FileFormatError
from ._base.memory import set_memory_limit
from ._base.runtime import VERSION, get_num_threads, set_num_threads, show_config
from ._base.saveable import load
from ._base.warnings import AccuracyWarning
from ._domains.annulus import Annulus
from ._domains.ball import Ball
from ._domains.box import Box
from ._domains.curved_polygon import CurvedPolygon
from ._domains.curves import Arc, Bezier, Nurbs, Segment
from ._domains.disk import Disk
from ._domains.domain import Domain
from ._domains.interval import Interval
from ._domains.point_set import PointSet
from ._domains.polygon import Polygon
from ._domains.polyhedron import Polyhedron
from ._domains.sphere import Sphere
from ._domains.spherical_polygon import SphericalPolygon
from ._domains.union_of_disks import UnionOfDisks
from ._entry_points.approximate import approximate
from ._entry_points.fit import fit
from ._entry_points.fit_image import fit_image
from ._layouts.healpy import from_healpy, to_healpy
from ._layouts.pyshtools import from_pyshtools, to_pyshtools
from ._noise import gaussian_noise, impulse_noise
from ._operators.empirical_bayes import EmpiricalBayes
from ._operators.kriging import Kriging, Prior
from ._operators.operator import Operator
from ._operators.thresholds import (
    Classical,
    Filtered,
    HardThreshold,
    Hybrid,
    Lasso,
    Springback,
    Tikhonov,
)
from ._rules.rule import Rule, spherical_design
from ._spaces.approximant import Approximant
from ._spaces.certificate import Certificate
from ._spaces.evaluator import Evaluator
from ._spaces.path import Path
from ._spaces.space import Space

__version__ = VERSION
_old_pickles.register_moved_modules()

__all__ = [
    "AccuracyWarning",
    "Annulus",
    "Approximant",
    "Arc",
    "Axis",
    "Ball",
    "Bezier",
    "Box",
    "Certificate",
    "Classical",
    "CurvedPolygon",
    "Disk",
    "Domain",
    "EmpiricalBayes",
    "Evaluator",
    "FileFormatError",
    "Filtered",
    "HardThreshold",
    "Hybrid",
    "Interval",
    "Kriging",
    "Lasso",
    "Nurbs",
    "Operator",
    "Path",
    "PointSet",
    "Polygon",
    "Polyhedron",
    "Prior",
    "Rule",
    "Segment",
    "Space",
    "Sphere",
    "SphericalPolygon",
    "Springback",
    "Tikhonov",
    "UnionOfDisks",
    "approximate",
    "fit",
    "fit_image",
    "from_healpy",
    "from_pyshtools",
    "gaussian_noise",
    "get_num_threads",
    "impulse_noise",
    "load",
    "lonlat_to_xyz",
    "set_memory_limit",
    "set_num_threads",
    "show_config",
    "spherical_design",
    "to_healpy",
    "to_pyshtools",
    "xyz_to_lonlat",
]
