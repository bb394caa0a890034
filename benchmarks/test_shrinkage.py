"""The operators, and the product under every dense kernel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hyperinterp as hi
from hyperinterp._base.native import core


@pytest.mark.detail
def test_the_fused_kernel(compare, random):
    a, h = random.normal(size=(1, 2**24)), random.random(2**24)
    answers = compare(
        "threshold and filter 2^24 coefficients",
        lambda: core.soft_threshold(a, h, 0.5),
        "the NumPy expression",
        lambda: h * np.sign(a) * np.maximum(np.abs(a) - 0.5, 0),
        target=4,
        traffic=3 * a.nbytes,
    )
    assert_allclose(*answers, rtol=0, atol=1e-15)


@pytest.mark.detail
def test_empirical_bayes(compare, random):
    space = hi.Space(hi.Sphere(), 1023)
    truth = random.normal(size=space.size) * 1e3 / (1.0 + space.degrees) ** 3
    values = space.synthesize(truth) + random.normal(size=len(space.nodes))
    p, raw = compare(
        "sphere, degree 1,023: `fit` with `EmpiricalBayes()`",
        lambda: space.fit(values, hi.EmpiricalBayes()),
        "our own `analyze`",
        lambda: space.analyze(values),
        target=1 / 5,
    )
    assert np.linalg.norm(p.coefficients - truth) < 0.2 * np.linalg.norm(raw - truth)


@pytest.mark.detail
def test_choosing_lambda(compare, random):
    space = hi.Space(hi.Sphere(), 1023)
    raw = random.normal(size=(1, space.size)) * np.hypot(1, 1e4 / (1.0 + space.degrees) ** 2)
    degrees = space.degrees
    shrunk, _ = compare(
        "choose lambda for 2^20 coefficients, and shrink", lambda: hi.Lasso()(raw, degrees, 1)
    )
    lams = np.abs(raw - shrunk).max() * np.array([[1 + 1e-12], [0.9], [1.1]])
    risks = (np.minimum(raw**2, lams**2) + 2 * (abs(raw) > lams)).sum(axis=1)
    assert risks.argmin() == 0


def test_the_matrix_product(compare, random):
    a, b = random.normal(size=(2, 1000, 1000))
    answers = compare(
        "our matrix product, 1,000 x 1,000",
        lambda: core.matmul(a, b),
        "OpenBLAS",
        lambda: a @ b,
        flops=2e9,
    )
    assert_allclose(*answers, rtol=0, atol=1e-11)
