"""What each region reaches, beside the paper's method. It writes a table of docs/benchmarks.md."""

import sys
import warnings
from functools import partial

import shapely

import hyperinterp as hi
from measure import with_peak_memory
from run import ROOT, duration, table, write_between_marks

sys.path += [str(ROOT / "examples"), str(ROOT / "tests")]
from problems import rings, torus
from shapes import L_PRISM, L_SHAPE, TRIANGLE, coast, outline

REGIONS = [
    ("L-shape", hi.Polygon(L_SHAPE), (20, 40, 60, 80, 100)),
    ("right triangle", hi.Polygon(TRIANGLE), (30, 60)),
    ("38 disks", rings(), (20, 30, 40)),
    *((name.title(), hi.Polygon(outline(name)), (20, 40)) for name in ("italy", "chile")),
    ("Great Britain's coast", hi.Polygon(coast("gb")), (20, 40)),
    ("Australia's coast", hi.Polygon(coast("australia")), (20, 40)),
    *(
        (f"{name.title()} on the sphere", hi.SphericalPolygon(shapely.Polygon(coast(name))), (20,))
        for name in ("iceland", "australia")
    ),
    ("the ocean", hi.SphericalPolygon(outline("land")).complement(), (20, 40)),
    *((f"annulus of {inner}", hi.Annulus(inner), (200,)) for inner in (0.05, 0.95)),
    ("ball", hi.Ball(), (15,)),
    ("L-shaped prism", hi.Polyhedron(*L_PRISM), (10, 15)),
    ("torus of 256 faces", hi.Polyhedron(*torus(16, 8)), (10, 15)),
    ("torus of 12,000 faces", hi.Polyhedron(*torus(120, 50)), (6, 10, 12)),
    ("torus of 100,000 faces", hi.Polyhedron(*torus(400, 125)), (10,)),
]


def row(name: str, domain: hi.Domain, degree: int) -> list[str]:
    seconds, space, memory = with_peak_memory(partial(hi.Space, domain, degree))
    certificate, papers = space.certify(), ""
    if degree <= 60 and domain.dimension == 2:
        with warnings.catch_warnings(action="ignore", category=hi.AccuracyWarning):
            other = hi.Space(domain, degree, rule=space.rule, method="qr")
        papers = f"{other.certify().orthonormality:.0e}"
    precision = "double-double" if certificate.extended_precision else "double"
    cells = [name, str(degree), f"{certificate.orthonormality:.0e}", papers, precision]
    cells += [f"{len(space.rule):,}", duration(seconds), f"{(memory or 0) / 1e6:,.0f}"]
    print(*cells, flush=True)
    return cells


if __name__ == "__main__":
    rows = [row(name, domain, degree) for name, domain, degrees in REGIONS for degree in degrees]
    header = [
        "region",
        "degree",
        "orthonormality",
        "the paper's QR",
        "precision",
        "nodes",
        "time",
        "MB",
    ]
    write_between_marks(ROOT / "docs/benchmarks.md", "regions", table(header, rows))
