"""Noisy samples on any region, as a polynomial of high degree.

Domain -> Rule -> Space -> (values) -> Operator -> Approximant
"""

from ._memory import set_memory_limit
from ._storage import FileFormatError, load
from ._warnings import AccuracyWarning
from .adaptive import approximate
from .approximant import Approximant
from .certificate import Certificate
from .curves import Arc, Bezier, Nurbs, Segment
from .domains.base import Domain
from .domains.box import Box
from .domains.curved_polygon import CurvedPolygon
from .domains.disk import Disk
from .domains.interval import Interval
from .domains.point_set import PointSet
from .domains.polygon import Polygon
from .domains.sphere import Sphere, lonlat_to_xyz, xyz_to_lonlat
from .domains.spherical_polygon import SphericalPolygon
from .domains.union_of_disks import UnionOfDisks
from .harmonics import from_healpy, from_pyshtools, to_healpy, to_pyshtools
from .images import fit_image
from .noise import gaussian_noise, impulse_noise
from .operators.base import Operator
from .operators.empirical_bayes import EmpiricalBayes
from .operators.thresholds import (
    Classical,
    Filtered,
    HardThreshold,
    Hybrid,
    Lasso,
    Springback,
    Tikhonov,
)
from .path import Path
from .rule import Rule, spherical_design
from .runtime import get_num_threads, set_num_threads, show_config
from .scattered import fit
from .space import Space

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Approximant",
    "Arc",
    "Bezier",
    "Box",
    "Certificate",
    "Classical",
    "CurvedPolygon",
    "Disk",
    "Domain",
    "EmpiricalBayes",
    "FileFormatError",
    "Filtered",
    "HardThreshold",
    "Hybrid",
    "Interval",
    "Lasso",
    "Nurbs",
    "Operator",
    "Path",
    "PointSet",
    "Polygon",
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
