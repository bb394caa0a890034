"""Fine meshes and real coasts, whose rules come from one pass over the boundary."""

import math
import sys

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import Legendre
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import hyperinterp as hi
from problems import rings, torus
from shapes import ROOT, SANITIZED, coast, outline, run_python, unit_vectors, voxels

TURN = Rotation.from_rotvec([0.3, 0.9, -0.5]).as_matrix()


def over_cones(heights, determinants, power):
    """The integral of an affine function's power over signed simplices.

    `heights` has its values at the corners of each simplex. The integral over one of dimension d is
    det * n! / (n + d)! times the complete symmetric polynomial of degree n in them (Baldoni and
    others, Math. Comp. 80, 2011).
    """
    sums = np.eye(power + 1, 1, dtype=np.longdouble) * np.ones(len(heights))
    for corner in heights.T:
        for n in range(1, power + 1):
            sums[n] += corner * sums[n - 1]
    return float(
        determinants @ sums[power] / math.perm(power + heights.shape[1] - 1, heights.shape[1] - 1)
    )


def check_nodes(domain, rule, moments):
    assert len(rule) <= moments and rule.weights.min() > 0 and domain.contains(rule.nodes).all()


def check_flat(domain, facets, exactness):
    """Compares the default rule with closed forms. The facets are oriented outwards."""
    rule, s = domain.rule(exactness), facets.shape[-1]
    check_nodes(domain, rule, math.comb(exactness + s, s))
    center = facets.mean(axis=(0, 1))
    corners = facets.astype(np.longdouble) - center
    a, b = corners[:, 0], corners[:, 1]
    if s == 2:
        determinants = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
    else:
        determinants = np.sum(np.cross(a, b) * corners[:, 2], axis=1)
    for direction in np.random.default_rng(0).normal(size=(4, s)) / abs(corners).max():
        heights = 0.3 + np.pad(corners @ direction, ((0, 0), (0, 1)))
        at_nodes = 0.3 + (rule.nodes - center) @ direction
        for power in {0, exactness // 2, exactness}:
            assert_allclose(
                float(rule.weights @ at_nodes**power),
                over_cones(heights, determinants, power),
                rtol=0,
                atol=1e-12 * float(rule.weights @ abs(at_nodes) ** power),
            )


def edges(shape):
    """The edges of a Shapely geometry, with its inside on their left."""
    parts = [shapely.geometry.polygon.orient(each) for each in shapely.get_parts(shape)]
    loops = map(shapely.get_coordinates, shapely.get_rings(parts))
    return np.concatenate([np.stack([each[:-1], each[1:]], axis=1) for each in loops])


def check_spherical(domain, arcs, exactness):
    """Uses the divergence theorem: the Legendre polynomial P_n has the Laplacian -n(n + 1) P_n."""
    rule = domain.rule(exactness)
    check_nodes(domain, rule, (exactness + 1) ** 2)
    a, b = hi.lonlat_to_xyz(arcs[..., 0], arcs[..., 1]).transpose(1, 0, 2)
    normals = np.cross(a, b - a)
    sines = np.linalg.norm(normals, axis=1, keepdims=True)
    normals, angles = normals / sines, np.arctan2(sines[:, 0], np.sum(a * b, axis=1))
    t, weights = np.polynomial.legendre.leggauss(exactness + 8)
    along = np.outer(angles, (t + 1) / 2)[..., None]
    x = np.cos(along) * a[:, None] + np.sin(along) * np.cross(normals, a)[:, None]
    for k in unit_vectors(4):
        for n in (1, exactness // 2, exactness):
            p = Legendre.basis(n)
            wanted = (angles * (normals @ k)) @ p.deriv()(x @ k) @ weights / (2 * n * (n + 1))
            assert_allclose(
                rule.weights @ p(rule.nodes @ k), wanted, rtol=0, atol=1e-12 * domain.volume
            )


def joined(*meshes):
    firsts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes[:-1])])
    return (
        np.concatenate([vertices for vertices, _ in meshes]),
        np.concatenate([faces + first for (_, faces), first in zip(meshes, firsts, strict=True)]),
    )


def hollow(radius):
    vertices, faces = torus(40, 20, radius)
    return joined(torus(40, 20), (vertices, faces[:, ::-1]))


def moved(mesh, scale=1, shift=0):
    return mesh[0] * scale + shift, mesh[1]


def cylinder(sides):
    """Each end is a fan of slivers."""
    angles, a = 2 * np.pi * np.arange(sides) / sides, np.arange(sides)
    rim = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(sides)])
    b, bottom = np.roll(a, -1), np.full(sides, 2 * sides)
    faces = [a, b, b + sides, a, b + sides, a + sides]
    faces += [bottom, b, a, bottom + 1, a + sides, b + sides]
    up = np.array([0, 0, 2])
    return np.vstack([rim, rim + up, 0 * up, up]), np.stack(faces, -1).reshape(-1, 3)


def islands(count, size, random):
    angles = 2 * np.pi * np.arange(12) / 12
    radii = (
        size * 10 ** random.uniform(-1.5, 0, (count, 1, 1)) * random.uniform(1, 1.3, (count, 12, 1))
    )
    corners = random.uniform(-40, 40, (count, 1, 2)) + radii * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    return shapely.union_all(shapely.polygons(corners))


def spiral():
    t = np.linspace(2, 20, 800)
    return shapely.LineString(np.column_stack([t * np.cos(t), t * np.sin(t)])).buffer(0.1)


MESHES = {
    "tunnel": lambda: torus(60, 30),
    "cavity": lambda: hollow(0.2),
    "shell": lambda: hollow(0.38),
    "wire": lambda: torus(150, 8, 0.01),
    "plate": lambda: moved(torus(60, 30), [1, 1, 0.01]),
    "parts": lambda: joined(*(moved(torus(20, 10), 2.0**-n, [3 * n, n * n, -n]) for n in range(4))),
    "slivers": lambda: cylinder(1000),
}
SHAPES = {
    "coast": lambda _: shapely.Polygon(coast("gb")),
    "islands": lambda random: islands(200, 1, random),
    "lakes": lambda random: shapely.box(-45, -45, 45, 45) - islands(200, 4, random),
    "spiral": lambda _: spiral(),
}


@pytest.mark.parametrize("exactness", [1, 7, pytest.param(14, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", MESHES)
def test_solids_have_their_closed_form_moments(name, exactness, random):
    vertices, faces = MESHES[name]()
    vertices = vertices @ TURN
    domain = hi.Polyhedron(vertices, random.permuted(random.permutation(faces), axis=1))
    check_flat(domain, vertices[faces], exactness)


@pytest.mark.parametrize("exactness", [0, 1, 13, pytest.param(40, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", SHAPES)
def test_polygons_have_their_closed_form_moments(name, exactness, random):
    shape = SHAPES[name](random)
    check_flat(hi.Polygon(shape), edges(shape), exactness)


@pytest.mark.parametrize("is_turned", [False, True])
def test_blocks_whose_faces_lie_along_the_chords(is_turned, random):
    vertices, faces = voxels(random.random((9, 8, 7)) < 0.6)
    vertices = vertices @ (TURN if is_turned else np.eye(3))
    check_flat(hi.Polyhedron(vertices, faces), vertices[faces], 8)


@settings(max_examples=15)
@given(st.integers(0, 2**16), st.integers(0, 16), st.floats(0, 2))
def test_islands_that_are_turned_and_stretched(seed, exactness, stretch):
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.normal(size=(2, 2)))[0]
    shape = shapely.transform(islands(60, 6, random), lambda x: x * [1, 10**-stretch] @ turn)
    check_flat(hi.Polygon(shape), edges(shape), exactness)


@pytest.mark.parametrize("exactness", [2, 11, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", ["coast", "islands", "ocean"])
def test_spherical_polygons_obey_the_divergence_theorem(name, exactness, random):
    shape = shapely.Polygon(coast("iceland")) if name == "coast" else islands(100, 3, random)
    domain, arcs = hi.SphericalPolygon(shape), edges(shape)
    if name == "ocean":
        domain, arcs = domain.complement(), arcs[:, ::-1]
    check_spherical(domain, arcs, exactness)


def test_the_land_and_the_ocean_make_up_the_sphere():
    land = hi.SphericalPolygon(outline("land"))
    ocean, points = land.complement(), unit_vectors(2000)
    assert_array_equal(land.contains(points), ~ocean.contains(points))
    assert land.contains(hi.lonlat_to_xyz([20, 0, -150, 51], [10, -89, 0, 41.5])).tolist() == [
        True,
        True,
        False,
        False,
    ]
    whole = sum(
        each.weights @ (each.nodes @ TURN[0]) ** 12 for each in (land.rule(12), ocean.rule(12))
    )
    assert_allclose(whole, 4 * np.pi / 13, rtol=1e-12, atol=0)


def test_a_space_is_orthonormal_on_the_full_rule():
    domain = hi.Polygon(coast("iceland"))
    space, full = hi.Space(domain, 10), domain.rule(20, compress=False)
    values = space.vandermonde(full.nodes) * np.sqrt(full.weights[:, None])
    assert len(space.rule) <= 231
    assert_allclose(values.T @ values, np.eye(66), rtol=0, atol=1e-11)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("domain", "exactness", "moments"),
    [(rings, 62, 2016), (rings, 80, 3321), (lambda: hi.Polyhedron(*torus(16, 8)), 22, 2300)],
)
def test_default_rules_stay_small(domain, exactness, moments):
    assert len(domain().rule(exactness)) <= moments


def test_the_rule_does_not_depend_on_the_memory_or_the_threads(restore_settings):
    first = hi.Polyhedron(*torus(60, 30)).rule(8)
    hi.set_memory_limit(5e7)
    hi.set_num_threads(3)
    second = hi.Polyhedron(*torus(60, 30)).rule(8)
    assert_array_equal(first.nodes, second.nodes)
    assert_array_equal(first.weights, second.weights)


@pytest.mark.parametrize(
    ("domain", "degree"),
    [
        (lambda: hi.Polyhedron(*torus(60, 30)), 12),
        (lambda: hi.Polygon(coast("gb")), 40),
        (rings, 40),
    ],
)
def test_a_request_that_cannot_fit_is_refused_before_any_work(domain, degree, restore_settings):
    region, reports = domain(), []
    hi.set_memory_limit(1e8)
    with pytest.raises(MemoryError, match="limit is 100 MB"):
        hi.Space(region, degree, progress=lambda *report: reports.append(report))
    assert all(fraction == 0 for _, fraction in reports)


def test_the_pass_over_the_boundary_reports_progress_and_can_be_stopped():
    domain, reports = hi.Polyhedron(*torus(60, 30)), []

    def stop(stage, _):
        if stage == "boundary":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        domain.rule(10, progress=stop)
    domain.rule(10, progress=lambda *report: reports.append(report))
    assert {"boundary", "compression"} <= {stage for stage, _ in reports}
    assert all(0 <= fraction <= 1 for _, fraction in reports)


@pytest.mark.slow
@pytest.mark.skipif(
    SANITIZED or sys.platform != "linux", reason="reads Linux's count of the memory"
)
def test_a_fine_mesh_takes_little_memory():
    """Its full rule would take 4 GB."""
    output = run_python(f"""
        import sys
        sys.path.append({str(ROOT / "examples")!r})
        from problems import torus
        print(len(hi.Space(hi.Polyhedron(*torus(300, 100)), 6).rule))
        print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
    """)
    nodes, kilobytes = map(int, output.split())
    assert nodes <= 455 and kilobytes < 400_000


def test_a_fine_mesh_that_crosses_itself_says_where():
    vertices, faces = cylinder(2000)
    vertices[700] = [0.2, -1.5, 1]
    with pytest.raises(ValueError, match="crosses or overlaps itself near"):
        hi.Polyhedron(vertices @ TURN, faces)
