"""Fits to scattered data."""

import ducc0
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import hyperinterp as hi
import hyperinterp.xarray
import peers
from clouds import cloud
from shapes import smooth, unit_vectors

SLOW = pytest.mark.slow
pytestmark = pytest.mark.filterwarnings("ignore:.*can swing")


@pytest.mark.parametrize(
    ("shape", "power", "degree"),
    [
        pytest.param(shape, power, degree, marks=[SLOW] * (power > 5 or degree > 45))
        for shape, top in (("square", 60), ("annulus", 60), ("arch", 40))
        for power in (5, 6)
        for degree in (20, top)
    ],
)
def test_planar_points(compare, random, shape, power, degree):
    points = cloud(shape, 10**power)
    values = smooth(points) + random.normal(0, 0.1, len(points))
    name, recipe, target = {
        "square": ("Chebyshev moments in NumPy", peers.fit_by_moments, 2),
        "annulus": ("blocked `dsyrk` + Cholesky", peers.fit_by_syrk, 3),
        "arch": ("blocked `dsyrk` + Cholesky", peers.fit_by_syrk, 1),
    }[shape]
    p, table = compare(
        f"{shape}, degree {degree}: fit 10^{power} points",
        lambda: hi.fit(points, values, degree),
        name,
        lambda: recipe(points, values, degree),
        target=target,
    )
    mine, theirs = p(points[: 10**5]), peers.separable_sum(table, points[: 10**5])
    # Off the square the peer's normal equations are singular to working precision. It then leaves
    # out some of the polynomials, and with them a part of the noise that least squares keeps.
    kept_noise = 0.1 * (p.space.size / len(points)) ** 0.5
    assert np.sqrt(np.mean((mine - theirs) ** 2)) < (1e-9 if shape == "square" else kept_noise)


CHANGES = {
    "turned": lambda points: points @ [[np.cos(0.1), np.sin(0.1)], [-np.sin(0.1), np.cos(0.1)]],
    "sheared": lambda points: points @ [[3, 1], [2.5, 1.1]] + 100,
    "with three strays 5% out": lambda points: np.r_[
        points, [[1.05, 0], [0, -1.05], [-1.05, 0.01]]
    ],
    "with a stray 30% out": lambda points: np.r_[points, [[1.3, 0]]],
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("shape", ["square", "annulus"])
@pytest.mark.detail
def test_the_same_points_a_little_changed(compare, shape, change):
    points = cloud(shape, 10**5)
    changed = CHANGES[change](points)
    values = smooth(changed if len(changed) > len(points) else points)
    p, q = compare(
        f"{shape}, degree 40: fit 10^5 points, {change}",
        lambda: hi.fit(changed, values, 40),
        "our own fit, unchanged",
        lambda: hi.fit(points, values[: len(points)], 40),
        target=1 / 3,
    )
    assert_allclose(p(changed[:1000]), q(points[:1000]), rtol=0, atol=1e-9)


@pytest.mark.parametrize(("count", "degree"), [(20_000, 40), pytest.param(10**6, 255, marks=SLOW)])
def test_stations(compare, threads, random, count, degree):
    points = unit_vectors(count)
    truth = hi.Approximant(hi.Space(hi.Sphere(), degree), random.normal(size=(degree + 1) ** 2))
    values, (east, north) = truth(points), np.radians(hi.xyz_to_lonlat(points))
    places = np.column_stack([np.pi / 2 - north, east % (2 * np.pi)])
    options = {"lmax": degree, "spin": 0, "maxiter": 500, "epsilon": 3e-12, "nthreads": threads}
    p, alm = compare(
        f"sphere, degree {degree}: fit {count:,} points",
        lambda: hi.fit(points, values, degree, domain=hi.Sphere()),
        "ducc0's `pseudo_analysis_general`",
        lambda: ducc0.sht.pseudo_analysis_general(map=values[None], loc=places, **options)[0][0],
    )
    mine, theirs = (
        np.linalg.norm(q(points) - values)
        for q in (p, hi.Approximant(p.space, hi.from_healpy(alm)))
    )
    assert mine <= theirs < 1e-9 * np.linalg.norm(values)


def test_gappy_series(compare, random):
    values = np.where(random.random((480, 2000)) < 0.2, np.nan, random.normal(size=(480, 2000)))
    data = xr.DataArray(values, {"time": np.linspace(-1, 1, 480)}, ("time", "cell"))
    mine, theirs = compare(
        "2,000 series of 480 with missing values, degree 3",
        lambda: hyperinterp.xarray.fit(data, 3, dim="time", nan_policy="omit", fill_gaps=True),
        "xarray's `polyfit` and `polyval`",
        lambda: xr.polyval(data.time, data.polyfit("time", 3).polyfit_coefficients),
        target=1,
    )
    assert_allclose(mine, theirs, rtol=0, atol=1e-11)
