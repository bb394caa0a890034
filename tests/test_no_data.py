"""Codes for no data, such as -9999, are warned of at every entry point."""

import dask.array as da
import numpy as np
import pytest
import xarray as xr

import hyperinterp as hi
import hyperinterp.dask as hd
import hyperinterp.xarray as hx
from hyperinterp.sklearn import HyperinterpRegressor
from labelled_points import TABLE, VALUES, A, B, close

pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


@pytest.mark.parametrize("code", [-999, -9999, -32768, np.float32(-999.9), 9.96921e36])
@pytest.mark.parametrize("level", [15, 101325])
@pytest.mark.parametrize(
    "fit",
    [
        lambda values: hi.fit(A, values, 1),
        lambda values: hi.fit(A, np.c_[1e6 * B - 1e7, values], 1, axis=0),
        lambda values: hi.Space(hi.Interval(), 79).fit(values),
        lambda values: hi.fit_image(values.reshape(8, 10), 1),
        lambda values: hx.fit(xr.DataArray(values, dims="x"), 1, dim="x"),
        lambda values: hd.fit(A, values, 1),
        lambda values: HyperinterpRegressor(1).fit(TABLE, values),
        lambda values: hi.fit(np.c_[B, values], A, 0),
        lambda values: hd.fit(da.from_array(np.c_[B, values]), A, 0),
        lambda values: HyperinterpRegressor(0).fit(np.c_[B, values], A),
    ],
)
def test_they_are_warned_of(code, level, fit):
    with pytest.warns(hi.AccuracyWarning, match="marks missing data"):
        fit(np.where(A < 3, code, level + VALUES))


def test_a_field_of_nothing_else_is_warned_of():
    with pytest.warns(hi.AccuracyWarning, match="-9999"):
        hi.fit(A, [VALUES, np.full(80, -9999)], 1)


def test_a_robust_fit_warns_only_of_those_that_it_keeps():
    values = A + np.sin(np.arange(80))
    close(hi.fit(A, np.where(B < 3, -9999, values), 1, robust=True)(20), 20, 0.3)
    with pytest.warns(hi.AccuracyWarning, match="marks missing data"):
        hi.fit(A, np.where(B < 30, -9999, values), 1, robust=True)


def test_a_depth_among_others_is_data():
    depths = -999 + 50 * A
    close(hi.fit(A, depths, 1)(A), depths)
