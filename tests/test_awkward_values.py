"""The noise level and the outliers of values that are precise, tied, repeated or contaminated."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hyperinterp as hi


@pytest.mark.parametrize("noise", [0, 1e-6, 0.1])
@pytest.mark.parametrize("operator", [hi.Classical(), hi.Hybrid(), hi.EmpiricalBayes()], ids=repr)
def test_a_robust_fit_to_clean_values_is_the_plain_fit(noise, operator, random):
    points = random.uniform(-1, 1, (1500, 2))
    values = points[:, 0] * points[:, 1] ** 2 + random.normal(0, noise, 1500)
    robust, plain = (hi.fit(points, values, 12, operator, robust=each) for each in (True, False))
    assert not robust.outliers.any()
    assert_allclose(robust.coefficients, plain.coefficients, rtol=0, atol=1e-13)


@pytest.mark.parametrize("kind", ["counts", "rain", "readings"])
def test_a_robust_fit_does_not_collapse_on_ties(kind, random):
    x = random.uniform(-1, 1, 2000)
    values = {
        "counts": random.poisson(0.4 + 0.3 * x),
        "rain": np.maximum(x - 0.3 + random.normal(0, 0.2, 2000), 0),
        "readings": np.round(x + random.normal(0, 0.1, 2000)),
    }[kind]
    p = hi.fit(x, values, 3, robust=True)
    assert p.outliers.mean() < 0.03
    expected = np.polynomial.Polynomial.fit(x, values, 3)(x)
    assert np.sqrt(np.mean((p(x) - expected) ** 2)) < 0.15 * values.std()


@pytest.mark.parametrize("sigma", [None, 1.0])
@pytest.mark.parametrize(("height", "width"), [(40, 5), (300, 7), (5000, 4)])
def test_a_bright_source_stays_out_of_the_sky(height, width, sigma, random):
    y, x = np.mgrid[:100, :120]
    sky = 50 + 0.2 * x - 2e-3 * y**2
    source = height * np.exp(-((x - 80) ** 2 + (y - 35) ** 2) / (2 * width**2))
    image = sky + source + random.normal(size=sky.shape)
    terms = np.stack([x**0, x, y, x * x, x * y, y * y], axis=-1).astype(float)
    kept = np.ones(sky.shape, bool)
    for _ in range(20):
        clipped = terms @ np.linalg.lstsq(terms[kept], image[kept], rcond=None)[0]
        kept = abs(image - clipped) < 4 * 1.4826 * np.median(abs(image - clipped))
    fitted = hi.fit_image(image, 2, robust=True, sigma=sigma)
    assert np.linalg.norm(fitted - sky) < 1.02 * np.linalg.norm(clipped - sky)


def test_the_noise_of_rounded_readings_is_their_scatter(random):
    points = random.uniform(-1, 1, (2500, 2))
    values = np.round(points @ [2, 1] + random.normal(0, 0.1, 2500))
    p = hi.fit(points, values, 8, hi.EmpiricalBayes())
    assert p.sigma == pytest.approx(np.hypot(0.1, 12**-0.5), rel=0.12, abs=0)


@pytest.mark.parametrize("copies", [2, 5])
def test_repeated_rows_do_not_hide_the_noise(copies, random):
    points = random.uniform(-1, 1, (700, 2))
    values = np.cos(points @ [2, 1]) + random.normal(0, 0.1, 700)
    p = hi.fit(points.repeat(copies, 0), values.repeat(copies), 9, hi.EmpiricalBayes())
    assert p.sigma == pytest.approx(0.1, rel=0.15, abs=0)


@pytest.mark.parametrize("degree", [12, "auto"])
def test_a_gross_value_at_the_end_of_a_series_is_an_outlier(degree, random):
    x = np.linspace(0, 10, 60)
    values = np.append(np.sin(x[:-1]) + random.normal(0, 0.1, 59), 50)
    p = hi.fit(x, values, degree, robust=True)
    assert np.flatnonzero(p.outliers).tolist() == [59] and abs(p(10.0) - np.sin(10)) < 1
