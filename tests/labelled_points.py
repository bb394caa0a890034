"""The points and the values that the tests of axes, units and codes for no data share."""

import copy
import pickle

import numpy as np
import pandas as pd
import pint
import xarray as xr
from numpy.testing import assert_allclose

import hyperinterp as hi

UNITS = pint.UnitRegistry()
A, B = np.random.default_rng(0).integers(0, 40, (2, 80)).astype(float)
A[0] = B[0] = 0
VALUES = 1 + A / 7 + B * (A - 20) / 300
START = np.datetime64("2020-01-01")
DAYS = START + A.astype(int)
NOLEAP = xr.date_range("2020-02-01", periods=40, calendar="noleap", use_cftime=True)[A.astype(int)]
TABLE = pd.DataFrame({"a": A, "b": B})


def close(found, wanted, tolerance=1e-9):
    assert_allclose(found, wanted, rtol=0, atol=tolerance)


def frame(**columns):
    return pd.DataFrame(columns)


def copies(original, folder):
    original.save(folder / "saved.npz")
    made = copy.deepcopy(original), pickle.loads(pickle.dumps(original))
    return original, *made, hi.load(folder / "saved.npz")
