"""Arrays as users hold them, and errors that name their cause."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import hyperinterp as hi
from shapes import L_SHAPE, unit_vectors


def frozen(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    moved = np.empty(array.nbytes + 1, np.uint8)[1:].view(float).reshape(array.shape)
    moved[:] = array
    return moved


FORMS = [
    np.ndarray.tolist,
    np.asfortranarray,
    np.ma.array,
    frozen,
    unaligned,
    lambda a: np.repeat(a, 2, axis=0)[::2],
    lambda a: a[::-1].copy()[::-1],
    lambda a: pd.DataFrame(a) if a.ndim == 2 else pd.Series(a, index=np.arange(len(a))[::-1]),
    lambda a: pd.DataFrame(a, dtype="Int64") if a.ndim == 2 else pd.Series(a, dtype="Float64"),
    *(
        lambda a, kind=kind: a.astype(kind)
        for kind in (">f8", ">f4", "f4", "f2", "g", ">i2", "u1", "i8", "O")
    ),
]


@given(st.integers(0, 10**6), *[st.sampled_from(FORMS)] * 3)
def test_every_form_of_array_gives_the_same_fit(seed, first, second, third):
    random = np.random.default_rng(seed)
    points, values, weights = (random.integers(1, 100, shape) * 1.0 for shape in ((90, 2), 90, 90))
    originals = [array.copy() for array in (points, values, weights)]
    expected = hi.fit(points, values, 3, hi.Hybrid(), weights=weights)
    p = hi.fit(first(points), second(values), 3, hi.Hybrid(), weights=third(weights))
    assert_array_equal(p.coefficients, expected.coefficients)
    assert_array_equal(p(second(points)), expected(points))
    assert_array_equal(p.space.analyze(first(values)), p.space.analyze(values))
    for array, original in zip((points, values, weights), originals, strict=True):
        assert_array_equal(array, original)


def test_memory_mapped_arrays_and_other_axes(tmp_path, sphere):
    values = sphere.samples(3)
    np.save(tmp_path / "values.npy", values.T)
    p = sphere.space.fit(np.load(tmp_path / "values.npy", mmap_mode="r"), hi.Hybrid(), axis=0)
    assert_array_equal(p.coefficients, sphere.space.fit(values, hi.Hybrid()).coefficients)
    assert_allclose(
        p[1](unit_vectors(5).astype(np.float32)), p(unit_vectors(5))[1], rtol=0, atol=1e-6
    )


def test_a_fit_does_not_depend_on_later_changes_to_its_input(disks):
    values = disks.samples(1)[0]
    expected, p = disks.space.fit(values.copy()).sigma, disks.space.fit(values)
    values[:] = 0
    assert p.sigma == expected


SPACE = hi.Space(hi.Sphere(), 3)
ONES = np.ones(len(SPACE.nodes))
P = SPACE.fit(ONES)
POINTS = np.random.default_rng(0).uniform(size=(50, 2))
MISTAKES = [
    (lambda: hi.Space(hi.Sphere(), -1), "degree must be at least 0"),
    (lambda: hi.Space(hi.Sphere(), 2.5), "degree must be an integer"),
    (lambda: hi.Space(hi.Sphere, 2), r"write Sphere\("),
    (lambda: hi.Space(hi.Sphere(), 2, rule=hi.Disk().rule(4)), r"shape \(\.\.\., 3\)"),
    (lambda: hi.Space(hi.Disk(), 1, rule=hi.Disk(radius=2).rule(4)), "outside"),
    (lambda: hi.Sphere().rule(-2), "exactness must be at least 0"),
    (lambda: hi.spherical_design(-1), "t must be at least 0"),
    (
        lambda: hi.UnionOfDisks([[0, 0], [1, 1]], [1, -1]),
        "radii must be positive, got -1 at index 1",
    ),
    (lambda: hi.UnionOfDisks([[0, 0], [1, 1]], [1, 1, 1]), "one radius for each"),
    (lambda: hi.UnionOfDisks([[0, np.nan]], [1]), "centers must be finite"),
    (lambda: hi.UnionOfDisks([[0, 0]], [1e200]), "rescale"),
    (lambda: hi.Disk(radius=0), "radius must be positive"),
    (lambda: hi.Interval(1, 1), "a must be below b"),
    (lambda: hi.Interval(alpha=-1), "alpha must be above -1"),
    (lambda: hi.Box([0, 0], [1]), "as many as the other"),
    (lambda: hi.Polygon(L_SHAPE[:2]), "at least 3 distinct"),
    (lambda: hi.Polygon([[0, 0], [1, 1], [2, 2]]), "not valid"),
    (lambda: hi.Polygon({"type": "Point", "coordinates": [0, 0]}), "it has a Point"),
    (lambda: hi.Polygon({"type": "Polygon"}), "not valid GeoJSON"),
    (lambda: hi.Polygon("italy.geojson"), "json.load"),
    (lambda: hi.Rule([[0, 0], [1, 1]], [1, 0]), "weights must be positive"),
    (lambda: hi.Rule([[0, 0], [1, 1]], [1, 1, 1]), "one entry for each"),
    (lambda: hi.Lasso(-1), "lam must be non-negative"),
    (lambda: hi.Hybrid(np.nan), "lam must be finite"),
    (lambda: hi.Hybrid(mu=-1), "mu must be non-negative"),
    (lambda: hi.Filtered("cos"), "filter must be one of"),
    (lambda: hi.Springback(0.5, alpha=2), r"lam \* alpha must be below 1"),
    (lambda: hi.set_num_threads(0), "n must be at least 1"),
    (lambda: hi.lonlat_to_xyz(10, 120), "longitude comes first"),
    (lambda: SPACE.fit(ONES, hi.Hybrid), r"write Hybrid\(\)"),
    (lambda: SPACE.fit(ONES, hi.Lasso(1, [1, 2])), "mu has 2 entries"),
    (lambda: SPACE.fit(ONES, hi.Filtered(lambda x: 2 * x)), r"stay in \[0, 1\]"),
    (lambda: SPACE.fit(ONES[1:]), f"must have {len(ONES)} entries"),
    (lambda: SPACE.fit(ONES[:, None]), r"values\.ravel\(\)"),
    (lambda: SPACE.fit(np.ones((len(ONES), 5))), r"values\.T"),
    (lambda: SPACE.fit(ONES, axis=2), "axis is 2"),
    (lambda: SPACE.fit(ONES * np.inf), "infinite"),
    (lambda: SPACE.fit(ONES * np.nan, nan_policy="omit"), "no values to fit"),
    (lambda: SPACE.fit(ONES * 1e300), "overflow"),
    (lambda: SPACE.fit(ONES.astype(str)), "must hold numbers"),
    (lambda: SPACE.fit(ONES, sigma=-1), "sigma must be non-negative"),
    (lambda: SPACE.fit(ONES, sigma=[1, 2]), "one for each node"),
    (lambda: SPACE.analyze(ONES * np.nan), "must be finite"),
    (lambda: SPACE.synthesize(np.ones(3)), "must have 16 entries"),
    (lambda: SPACE.path(ONES, hi.Classical()), "has no lambda"),
    (lambda: P([[10, 20]]), "lonlat_to_xyz"),
    (lambda: P([10, 20, 1]), "unit vectors"),
    (lambda: P(np.array([np.nan, 0, 1])), "must be finite"),
    (lambda: P(unit_vectors(9).T), r"points\.T"),
    (lambda: (2 * P).std([0, 0, 1]), "no noise model"),
    (lambda: hi.fit(POINTS.T, np.ones(50), 2), r"points\.T"),
    (lambda: hi.fit(POINTS, np.ones((50, 1)), 2), r"values\.ravel"),
    (lambda: hi.fit(POINTS, np.ones(50), "best"), "'auto'"),
    (lambda: hi.fit(POINTS, np.ones(50), 2, weights=-np.ones(50)), "weights must be non-negative"),
    (lambda: hi.fit(90 * POINTS, np.ones(50), 2, domain=hi.Sphere()), "lonlat_to_xyz"),
    (lambda: hi.fit_image(np.ones((4, 4)), 1, mask=np.ones((4, 3))), "mask must"),
]


@pytest.mark.parametrize(("mistake", "message"), MISTAKES, ids=[message for _, message in MISTAKES])
def test_errors_name_their_cause(mistake, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mistake()


def test_weights_that_do_not_sum_to_the_volume_are_warned_of():
    with pytest.warns(hi.AccuracyWarning, match="weights sum to 1,"):
        hi.Space(hi.Sphere(), 2, rule=hi.Rule(unit_vectors(100), 0.01))
