"""Points and noise levels are converted between units, whichever package made those."""

import astropy.units as u
import numpy as np
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import hyperinterp as hi
from labelled_points import UNITS, A, close, copies

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


@pytest.mark.parametrize(
    ("first", "later", "wanted"),
    [
        ("K", "degC", 298.15),
        ("degrees Celsius", "kelvin", -248.15),
        ("deg_C", "degF", -35 / 9),
        ("meter ** 2", "kilometer ** 2", 25e6),
        ("m3", "cm^3", 25e-6),
        ("m s-1", "km/h", 25 / 3.6),
        ("kg / (m s2)", "hPa", 2500),
        ("1/m", "km-1", 0.025),
        ("degrees_north", "rad", np.degrees(25)),
        ("days", "hours", 25 / 24),
        (u.K, u.deg_C, 298.15),
        (UNITS.degC, UNITS.degF, -35 / 9),
        (UNITS.K, u.deg_C, 298.15),
        ("km2", UNITS.hectare, 0.25),
        ("yard", UNITS.mile, 44000),
        (u.percent, u.one, 2500),
        (u.one, u.percent, 0.25),
        (u.km, u.one, 25),
        (UNITS.mW, UNITS.dBm, 10**2.5),
    ],
)
def test_conversions(first, later, wanted, tmp_path):
    def carrying(numbers, unit):
        if isinstance(unit, str):
            return xr.DataArray(numbers, attrs={"units": unit})
        return UNITS.Quantity(numbers, unit) if isinstance(unit, pint.Unit) else numbers * unit

    for p in copies(hi.fit(carrying(A, first), A, 1), tmp_path):
        assert_allclose(p(carrying(25.0, later)), wanted, rtol=1e-12, atol=1e-12)


def test_unyt():
    unyt = pytest.importorskip("unyt")
    p = hi.fit(A * unyt.km, A * unyt.K, 1, sigma=2 * unyt.mK)
    close([p(500 * unyt.m), p(500 * u.m), p.sigma], [0.5, 0.5, 0.002])
    close(hi.fit(A * unyt.K, A, 1)(25 * unyt.degC), 298.15)


def test_a_prior_says_that_it_takes_no_units():
    with pytest.warns(hi.AccuracyWarning, match="range is in m"):
        hi.Prior(1.5, 2000 * u.m, 1, 0.1)


def test_sigma_is_a_difference():
    close(hi.fit(A, A * u.K, 1, sigma=2 * u.deg_C).sigma, 2)
    close(hi.fit(A, A * UNITS.K, 1, sigma=UNITS.Quantity(9, "degF")).sigma, 5)
    close(hi.fit([0, 1], [20 * u.deg_C, 300 * u.K], 1)(1), 26.85)


def test_counts_of_days_from_different_dates_are_warned_of():
    p = hi.fit(xr.DataArray(A, attrs={"units": "days since 2000-01-01"}), A, 1)
    with pytest.warns(hi.AccuracyWarning, match="does not convert"):
        p(xr.DataArray(A, attrs={"units": "days since 1990-01-01"}))


@pytest.mark.parametrize(
    "domain",
    [
        hi.Disk([0, 0] * u.km, 1 * u.km),
        hi.Box([0, 0], [1, 1] * u.km),
        hi.Polygon([[0, 0], [2, 0], [0, 2]] * u.km),
    ],
    ids=repr,
)
def test_a_domain_keeps_its_unit(domain, tmp_path):
    for each in copies(domain, tmp_path):
        close(hi.Space(each, 1).fit(lambda x: x.sum(axis=1))([300, 400] * u.m), 0.7)
