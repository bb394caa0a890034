"""Polyhedra, the ball and the annulus."""

from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull, Delaunay
from scipy.spatial.transform import Rotation

import hyperinterp as hi
from problems import torus
from shapes import L_PRISM, voxels

CUBE = voxels([[[1]]])


def close(found, wanted, tolerance=1e-12):
    assert_allclose(found, wanted, rtol=0, atol=tolerance)


def by_divergence(vertices, faces, powers):
    """The integral of a monomial, from the flux of its antiderivative through outward faces."""
    nodes, weights = np.polynomial.legendre.leggauss(sum(powers) + 2)
    s, t = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    a, b, c = vertices[faces].transpose(1, 0, 2)[:, :, None, None]
    x = a + s[..., None] * (b - a + t[..., None] * (c - b))
    flux = (
        np.cross(b - a, c - a)[..., 0] * x[..., 0] * np.prod(x**powers, axis=-1) / (powers[0] + 1)
    )
    return np.sum(flux * s * np.outer(weights, weights)) / 4


def check_moments(domain, vertices, faces, compress):
    rule = domain.rule(7, compress=compress)
    assert domain.contains(rule.nodes[::7]).all() and rule.weights.min() > 0
    for powers in ([0, 0, 0], [1, 0, 0], [2, 2, 2], [0, 7, 0], [3, 1, 3]):
        wanted = by_divergence(vertices, faces, powers)
        found = rule.weights @ np.prod(rule.nodes**powers, axis=1)
        assert_allclose(found, wanted, rtol=1e-11, atol=1e-11)
    return len(rule)


@settings(max_examples=25)
@given(st.integers(0, 2**16), st.booleans())
def test_random_blocks_with_cavities_tunnels_and_parts(seed, is_turned):
    random = np.random.default_rng(seed)
    filled = random.random((4, 3, 3)) < random.uniform(0.3, 0.95)
    filled[0, 0, 0] = True
    turn = Rotation.random(rng=random).as_matrix() if is_turned else np.eye(3)
    vertices, faces = voxels(filled)
    vertices = vertices @ turn / 3
    domain = hi.Polyhedron(vertices, random.permuted(faces, axis=1))
    close(domain.volume, filled.sum() / 27)
    check_moments(domain, vertices, faces, False)
    centres = np.argwhere(np.ones_like(filled)) + 0.5
    assert_array_equal(domain.contains(centres @ turn / 3), filled.ravel())
    assert domain.contains(vertices).all()


@pytest.mark.parametrize("noise", [0, 1e-7, 0.03])
def test_a_torus_against_the_divergence_theorem(noise, random):
    vertices, faces = torus(14, 7)
    vertices = vertices + random.normal(0, noise, vertices.shape)
    domain = hi.Polyhedron(SimpleNamespace(vertices=vertices, faces=faces[:, ::-1]))
    assert check_moments(domain, vertices, faces, None) <= 120
    assert domain.contains([[0, 0, 0], [1, 0, 0]]).tolist() == [False, True]


def test_tetrahedra_fill_their_hull(random):
    points = random.normal(size=(60, 3))
    cells = Delaunay(points).simplices
    close(hi.Polyhedron.from_tetrahedra(points, cells).volume, ConvexHull(points).volume)
    close(hi.Polyhedron(points, ConvexHull(points).simplices).volume, ConvexHull(points).volume)
    with pytest.raises(ValueError, match="overlap"):
        hi.Polyhedron.from_tetrahedra(points, np.r_[cells, cells[:1]])


@pytest.mark.parametrize("shift", [(0.5, 0.5, 0.5), (0.5, 0, 0), (0.3, 0.2, 0.9)])
def test_a_mesh_that_crosses_itself_says_where(shift):
    with pytest.raises(ValueError, match=r"overlaps itself near \([\d.e-]+, "):
        hi.Polyhedron(np.r_[CUBE[0], CUBE[0] + shift], np.r_[CUBE[1], CUBE[1] + 36])


def test_other_faults_of_a_mesh_are_named():
    for faces, message in [
        (CUBE[1][1:], r"open: 3 edges.*from \(0, "),
        (CUBE[1] + 1, "from 0 to 35"),
        (np.r_[CUBE[1], CUBE[1]], "no volume"),
        (CUBE[1].reshape(-1, 4), "triangles"),
    ]:
        with pytest.raises(ValueError, match=message):
            hi.Polyhedron(CUBE[0], faces)


@pytest.mark.slow
@pytest.mark.parametrize("mesh", [L_PRISM, torus(6, 4)], ids=["prism", "torus"])
def test_degree_15_is_orthonormal(mesh):
    assert hi.Space(hi.Polyhedron(*mesh), 15).certify().orthonormality < 1e-10


@pytest.mark.slow
def test_degree_10_is_compressed():
    space = hi.Space(hi.Polyhedron(*L_PRISM), 10)
    assert len(space.rule) <= 1771 and space.certify().orthonormality < 1e-10


def test_the_ball_has_its_closed_form_moments():
    rule = hi.Ball((1, 2, 3), 2).rule(12)
    for powers in np.array([[0, 0, 0], [2, 0, 0], [4, 2, 6], [0, 0, 12]]):
        total = powers.sum() + 3
        exact = 2 * mpmath.gammaprod(list((powers + 1) / 2), [total / 2]) * 2**total / total
        found = rule.weights @ np.prod((rule.nodes - [1, 2, 3]) ** powers, axis=1)
        assert_allclose(found, float(exact), rtol=1e-13, atol=0)
    assert len(rule) <= 455


@pytest.mark.parametrize("inner", [0, 0.3, 0.9])
def test_annular_polynomials_have_mahajans_closed_forms(inner, random):
    r, angle, e = random.uniform(inner, 1, 50), random.uniform(0, 7, 50), inner**2
    coma = 3 * (1 + e) * r**3 - 2 * (1 + e + e**2) * r
    wanted = {
        (1, 1): 2 * r * np.cos(angle) / np.sqrt(1 + e),
        (2, 0): np.sqrt(3) * (2 * r**2 - 1 - e) / (1 - e),
        (2, -2): np.sqrt(6 / (1 + e + e**2)) * r**2 * np.sin(2 * angle),
        (3, 1): np.sqrt(8 / (1 + e) / (1 + 4 * e + e**2)) * coma * np.cos(angle) / (1 - e),
        (4, 0): np.sqrt(5) * (6 * r**4 - 6 * (1 + e) * r**2 + 1 + 4 * e + e**2) / (1 - e) ** 2,
    }
    domain = hi.Annulus(2 * inner, 2, (1, -1))
    points = [1, -1] + 2 * r[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    values = hi.Space(domain, 4).vandermonde(points) * np.sqrt(domain.volume)
    for (n, m), closed in wanted.items():
        close(values[:, hi.Disk.osa_index(n, m)], closed, 1e-11)


@pytest.mark.parametrize("inner", [0.05, 0.3, 0.6, 0.95])
def test_an_annulus_is_orthonormal_at_degree_200(inner, random):
    space = hi.Space(hi.Annulus(inner), 200)
    other = hi.Space(space.domain, 200, rule=space.domain.rule(430))
    terms = random.normal(size=space.size)
    values = other.synthesize(terms)
    close(other.analyze(values), terms, 1e-10)
    close(hi.Approximant(space, terms)(other.nodes[::499]), values[::499], 1e-7)


def test_a_hairline_annulus_warns():
    with pytest.warns(hi.AccuracyWarning, match="orthonormal only to"):
        hi.Space(hi.Annulus(1 - 1e-8), 30)
