"""The C that an Evaluator writes compiles without warnings, and gives its values."""

import ctypes
import os
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hyperinterp as hi
from dense_kriging import wave
from shapes import DOMAINS, inside

STRICT = "-x c -std=c99 -pedantic -Wall -Wextra -Wshadow -Wconversion -Wmissing-prototypes -Werror"


def values_in_c(e, points, columns, folder, flags=STRICT):
    """`columns` is None for a function that returns its value."""
    (folder / "field.c").write_text(e.to_c("my_field2"))
    command = [os.environ.get("CXX", "c++"), *flags.split(), "-O1", "-shared", "-fPIC"]
    subprocess.run([*command, "field.c", "-o", "field.so", "-lm"], cwd=folder, check=True)
    function = ctypes.CDLL(str(folder / "field.so")).my_field2
    function.restype = None if columns else ctypes.c_double
    rows = np.ascontiguousarray(points, float).reshape(len(points), -1)
    out = np.empty((len(rows), columns or 1))
    for point, own in zip(rows, out, strict=True):
        value = function(point.ctypes, *[own.ctypes] * bool(columns))
        if not columns:
            own[0] = value
    return out if columns else out[:, 0]


@pytest.mark.parametrize(
    "name", ["interval", "square", "cube", "disk", "annulus", "sphere", "polygon"]
)
def test_each_kind_of_domain(name, random, tmp_path):
    space = hi.Space(DOMAINS[name], 9)
    e = hi.Approximant(space, random.normal(size=space.size)).compile(1e-5)
    points = inside(space.domain, 500)
    points = np.r_[points, points[:50] * 1.3, points[:1] * np.nan, points[:1] + np.inf]
    if name == "disk":
        points = np.r_[points, [[0.3, -0.2]]]
    assert_allclose(values_in_c(e, points, None, tmp_path), e(points), rtol=0, atol=1e-12)


def test_cells_of_very_different_sizes_and_the_ends(tmp_path):
    def peak(x):
        return 1 / (1 + 1e7 * (1 - x))

    e = hi.approximate(peak, hi.Interval(0, 1, alpha=-0.5, beta=-0.5), tol=1e-9).compile(1e-8)
    x = np.r_[0, 1, 1 - np.geomspace(1e-12, 1, 500)]
    assert_allclose(values_in_c(e, x, None, tmp_path), peak(x), rtol=0, atol=1.2e-8)


def test_a_complex_batch_on_a_patch_of_the_sphere_as_cpp(random, tmp_path):
    flat = random.random((200, 2))
    points = hi.lonlat_to_xyz(*(-30 * flat.T))
    values = [[1j], [2 + 1j]] * (wave(flat) + random.normal(0, 0.05, 200))
    e = hi.fit(points, values).compile(1e-5)
    points = np.r_[points, -points[:1]]
    found = values_in_c(e, points, 4, tmp_path, "-x c++ -Wall -Wextra -Werror")
    assert_allclose(found.view(complex).T, e(points), rtol=0, atol=1e-12)


def test_a_batch_of_one_field_writes_to_an_array(tmp_path):
    e = hi.fit([0.0, 1, 2], [[1.0, 3, 5]], 1).compile()
    assert_allclose(values_in_c(e, [0.25], 1, tmp_path), [[1.5]], rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    "name",
    ["", "2f", "a b", "f()", "é", "f\n", "f\0", "int", "main", "floor", "sinf", "__f", "NAN"],
)
def test_a_name_that_c_cannot_take_is_refused(name):
    with pytest.raises(ValueError, match="identifier"):
        hi.fit([0.0, 1], [1.0, 3], 1).compile().to_c(name)
