"""Fits to scattered data."""

import ducc0
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import linalg

import hyperinterp as hi
import hyperinterp.xarray
import peers
from shapes import smooth, unit_vectors

SLOW = pytest.mark.slow


@pytest.mark.parametrize("power", [4, 5, pytest.param(6, marks=SLOW), pytest.param(7, marks=SLOW)])
def test_planar_points(compare, random, power):
    points = random.uniform(-1, 1, (10**power, 2))
    values = smooth(points) + random.normal(0, 0.1, len(points))
    box = np.array([[-1.0, -1.0], [1.0, 1.0]])

    def peer():
        return linalg.lstsq(
            peers.chebyshev_vandermonde(points, 20, box),
            values,
            overwrite_a=True,
            check_finite=False,
        )[0]

    p, terms = compare(
        f"plane, degree 20: fit 10^{power} points",
        lambda: hi.fit(points, values, 20),
        *(("Vandermonde + `lstsq`", peer) if power < 7 else ()),
        target=4 if power == 6 else None,
        series=("plane, degree 20: fit", len(points)),
    )
    if terms is None:
        assert np.std(p(points[:999]) - smooth(points[:999])) < 1e-3
    else:
        assert_allclose(
            p(points[:999]),
            peers.chebyshev_vandermonde(points[:999], 20, box) @ terms,
            rtol=0,
            atol=1e-10,
        )


@SLOW
def test_stations(compare, random):
    fortran = pytest.importorskip("pyshtools.backends.shtools")
    points, values = unit_vectors(20_000), random.normal(size=20_000)
    east, north = hi.xyz_to_lonlat(points)
    p, cilm = compare(
        "sphere, degree 40: fit 20,000 points",
        lambda: hi.fit(points, values, 40, domain=hi.Sphere()),
        "pyshtools' `SHExpandLSQ`",
        lambda: fortran.SHExpandLSQ(values, north, east, 40)[0],
        target=10,
    )
    assert_allclose(p.coefficients, hi.from_pyshtools(cilm), rtol=0, atol=1e-9)


@SLOW
def test_a_million_stations(compare, threads, random):
    points = unit_vectors(10**6)
    truth = hi.Approximant(hi.Space(hi.Sphere(), 255), random.normal(size=256**2))
    values, (east, north) = truth(points), np.radians(hi.xyz_to_lonlat(points))
    places = np.column_stack([np.pi / 2 - north, east % (2 * np.pi)])
    options = {"lmax": 255, "spin": 0, "maxiter": 500, "epsilon": 3e-12, "nthreads": threads}
    p, alm = compare(
        "sphere, degree 255: fit 10^6 points",
        lambda: hi.fit(points, values, 255, domain=hi.Sphere()),
        "ducc0",
        lambda: ducc0.sht.pseudo_analysis_general(map=values[None], loc=places, **options)[0][0],
        target=1 / 3,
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
        "2,000 gappy series of 480, degree 3",
        lambda: hyperinterp.xarray.fit(data, 3, dim="time", nan_policy="omit", fill_gaps=True),
        "xarray's `polyfit` and `polyval`",
        lambda: xr.polyval(data.time, data.polyfit("time", 3).polyfit_coefficients),
        target=1,
    )
    assert_allclose(mine, theirs, rtol=0, atol=1e-11)
