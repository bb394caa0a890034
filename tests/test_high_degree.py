"""General regions at degrees where a Vandermonde fit fails."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg

import hyperinterp as hi
from problems import rings
from shapes import L_SHAPE, TRIANGLE, orthonormality, outline

#: benchmarks/high_degree.py takes all the outlines to degree 40, which needs minutes.
REGIONS = {
    "L-shape": (hi.Polygon(L_SHAPE), 60),
    "triangle": (hi.Polygon(TRIANGLE), 60),
    "italy": (hi.Polygon(outline("italy")), 25),
    "chile": (hi.Polygon(outline("chile")), 40),
    "south-africa": (hi.Polygon(outline("south-africa")), 25),
    "rings": (rings(), 25),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", REGIONS)
def test_orthonormality_on_another_rule(name):
    domain, degree = REGIONS[name]
    space = hi.Space(domain, degree, rule=domain.rule(2 * degree, compress=False))
    assert orthonormality(space) < 1e-10


def test_extended_precision_starts_by_itself():
    domain = hi.Polygon(TRIANGLE)
    assert not hi.Space(domain, 10).certify().extended_precision
    space = hi.Space(domain, 36)
    certificate = space.certify()
    assert certificate.extended_precision
    assert certificate.orthonormality < 1e-12 and orthonormality(space) < 1e-12


def test_the_papers_method_warns_with_the_measured_figure():
    with pytest.warns(hi.AccuracyWarning, match="highest safe degree") as caught:
        space = hi.Space(hi.Polygon(L_SHAPE), 22, method="qr")
    certificate = space.certify()
    assert f"{certificate.orthonormality:.1e}" in str(caught[0].message)
    assert f"is {certificate.safe_degree};" in str(caught[0].message)
    assert 5 < certificate.safe_degree < 22
    assert certificate.orthonormality == pytest.approx(orthonormality(space), rel=0.9, abs=0)


def test_the_papers_method_loses_no_more_than_lapack_does():
    domain, box = hi.Polygon(L_SHAPE), hi.Space(hi.Box(*np.sort(L_SHAPE, axis=0)[[0, -1]]), 22)
    rule, other = domain.rule(44, compress=False), domain.rule(48, compress=False)
    mine, theirs = (box.vandermonde(r.nodes) * np.sqrt(r.weights)[:, None] for r in (rule, other))
    values = linalg.solve_triangular(np.linalg.qr(mine, "r"), theirs.T, trans="T")
    with pytest.warns(hi.AccuracyWarning):
        space = hi.Space(domain, 22, rule=rule, method="qr")
    assert orthonormality(space) < 10 * np.abs(values @ values.T - np.eye(box.size)).max()


def test_the_recurrence_warns_where_coordinates_run_out_of_digits():
    with pytest.warns(hi.AccuracyWarning, match="move it to the origin"):
        hi.Space(hi.Polygon(1e10 + L_SHAPE), 8)


@pytest.mark.slow
def test_a_smooth_function_converges_inside_and_on_the_boundary(random):
    def function(points):
        x, y = points.T
        return np.sin(4 * x + 3 * y * y) * np.exp(-x * y)

    def gradient(points):
        x, y = points.T
        wave = np.cos(4 * x + 3 * y * y) * np.exp(-x * y)
        return np.column_stack(
            [4 * wave - y * function(points), 6 * y * wave - x * function(points)]
        )

    domain = hi.Polygon(L_SHAPE)
    points = random.uniform(0, 2, (40_000, 2))
    edges = np.linspace(L_SHAPE, np.roll(L_SHAPE, 1, axis=0), 50).reshape(-1, 2)
    points = np.vstack([edges, points[domain.contains(points)]])
    p = hi.Space(domain, 44).fit(function)
    assert_allclose(p(points), function(points), rtol=0, atol=1e-12)
    assert_allclose(p.gradient(points[:600]), gradient(points[:600]), rtol=0, atol=2e-9)


def test_fast_evaluation_equals_the_replayed_recurrence(disks, random):
    p = hi.Approximant(disks.space, random.normal(size=(2, disks.space.size)))
    points = random.uniform(-1.05, 1.05, (30_000, 2))
    expected = p.coefficients @ disks.space.vandermonde(points).T
    assert_allclose(p(points), expected, rtol=1e-11, atol=1e-11)
    assert_array_equal(p(points[0]), p(points[:1])[:, 0])


def test_progress_reaches_a_function_and_a_bar(capsys):
    reports = []
    hi.Space(rings(), 10, progress=lambda *report: reports.append(report))
    assert reports and all(0 <= fraction <= 1 for _, fraction in reports)
    hi.Space(rings(), 4, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.slow
def test_a_compressed_rule_keeps_the_basis_orthonormal():
    space = hi.Space(hi.Polygon(L_SHAPE), 30)
    assert len(space.rule) <= 61 * 62 // 2 and orthonormality(space) < 1e-12


def test_the_safe_degree_is_the_last_that_is_orthonormal():
    with pytest.warns(hi.AccuracyWarning):
        space = hi.Space(hi.Polygon(L_SHAPE), 22, method="qr")
    rule, safe = space.domain.rule(50, compress=False), space.certify().safe_degree
    values = space.vandermonde(rule.nodes) * np.sqrt(rule.weights[:, None])
    errors = np.tril(abs(values.T @ values - np.eye(space.size))).max(axis=1)
    # Rounding differs a little between this rule and the certificate's.
    assert errors[space.degrees <= safe].max() < 1.25e-10
    assert errors[space.degrees <= safe + 1].max() > 0.8e-10


@pytest.mark.slow
def test_the_papers_qr_stays_finite_far_beyond_its_accuracy():
    with pytest.warns(hi.AccuracyWarning, match=r"orthonormal only to \d"):
        space = hi.Space(hi.Polygon([[0, 0], [1, 0], [0, 1]]), 55, method="qr")
    assert_allclose(space.vandermonde(space.nodes)[:, 0], 2**0.5, rtol=1e-12, atol=0)
