"""xarray, Dask and scikit-learn."""

import os
import signal

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose
from sklearn.utils.estimator_checks import check_estimator

import hyperinterp as hi
import hyperinterp.dask as hd
import hyperinterp.xarray as hx
from hyperinterp.sklearn import HyperinterpRegressor
from shapes import smooth, unit_vectors


def globe(latitudes, longitudes):
    x, y, z = np.moveaxis(hi.lonlat_to_xyz(longitudes, np.reshape(latitudes, (-1, 1))), -1, 0)
    coordinates = {"time": [10, 20], "lat": latitudes, "lon": longitudes, "height": 2.0}
    return xr.DataArray(
        [x * y + z**3, 1 + x], coordinates, ("time", "lat", "lon"), "t", {"units": "K"}
    )


@pytest.mark.parametrize(
    ("latitudes", "longitudes", "is_global"),
    [
        (np.linspace(90, -90, 19), np.arange(0, 360, 15), True),
        (np.linspace(-85, 85, 18), np.arange(172.5, -180, -15), True),
        (np.linspace(-90, 80, 18), np.arange(-180, 181, 20), True),
        (np.linspace(90, -80, 18), np.roll(np.arange(0, 360, 20), 5), True),
        (np.degrees(np.arcsin(np.polynomial.legendre.leggauss(8)[0])), np.arange(0, 360, 30), True),
        (np.linspace(20, 70, 12), np.linspace(-30, 60, 14), False),
    ],
)
def test_latitude_and_longitude_in_any_order_and_direction(latitudes, longitudes, is_global):
    data = globe(latitudes, longitudes)
    for array, dim in (
        (data, ("lat", "lon")),
        (data.transpose("lon", "time", "lat"), ["lon", "lat"]),
    ):
        fitted, p = hx.fit(array, 4, dim=dim, full_output=True)
        xr.testing.assert_allclose(fitted, array, rtol=0, atol=1e-12)
        assert (fitted.name, fitted.attrs, p.shape) == ("t", {"units": "K"}, (2,))
        assert_allclose(p(unit_vectors(5))[1], 1 + unit_vectors(5)[:, 0], rtol=0, atol=1e-9)
        assert (p.space.domain == hi.Sphere()) == is_global


def test_along_time_with_gaps_equals_polyfit(random):
    days = np.sort(random.choice(400, 60, replace=False))
    times = np.datetime64("2020-01-01", "ns") + days * np.timedelta64(1, "D")
    data = xr.DataArray(random.normal(size=(60, 3)), {"time": times, "site": list("abc")})
    data[7, 1] = np.nan
    expected = xr.polyval(data.time, data.polyfit("time", 3).polyfit_coefficients)
    fitted = hx.fit(data, 3, dim="time", nan_policy="omit", fill_gaps=True)
    xr.testing.assert_allclose(fitted, expected, rtol=0, atol=1e-9)
    assert hx.fit(data, 3, dim="time", nan_policy="omit").isnull().equals(data.isnull())
    with pytest.raises(ValueError, match=r"\['time', 'site'\]"):
        hx.fit(data, 3, dim="depth")


def test_stations_and_lazy_arrays():
    east, north = hi.xyz_to_lonlat(unit_vectors(200))
    stations = xr.DataArray(unit_vectors(200)[:, 0], {"lat": ("s", north), "lon": ("s", east)}, "s")
    xr.testing.assert_allclose(
        hx.fit(stations, 1, dim=("lon", "lat")), stations, rtol=0, atol=1e-13
    )
    data = globe(np.linspace(90, -90, 19), np.arange(0, 360, 15))
    lazy = hx.fit(data.chunk(time=1, lat=7), 4, dim=("lat", "lon"))
    assert lazy.chunks is not None and lazy.attrs == data.attrs
    xr.testing.assert_allclose(lazy.compute(), data, rtol=0, atol=1e-12)


def cloud(count, random):
    points = random.uniform(-1, 1, (count, 2))
    points = points[np.argsort(points[:, 0])]  # So that no chunk looks like the whole.
    return points, smooth(3 * points) + random.normal(0, 0.05, (2, count))


def assert_same_fit(p, expected):
    assert_allclose(p.coefficients, expected.coefficients, rtol=0, atol=1e-10)
    assert_allclose(p.sigma, expected.sigma, rtol=1e-7, atol=1e-14)
    assert_allclose(p.integral(), expected.integral(), rtol=5e-12, atol=0)
    points = expected.space.nodes[::97]
    assert_allclose(p(points), expected(points), rtol=0, atol=1e-9)


@pytest.mark.parametrize("case", ["plain", "weights", "gaps", "jump", "clean", "line", "sphere"])
def test_a_tree_reduction_equals_the_fit_in_memory(case, random):
    points, values = cloud(70_000, random)
    options = {"weights": random.uniform(0, 1, 70_000)} if case == "weights" else {}
    if case == "gaps":
        values[:, 5000:13000:2] = values[:, :4000] = np.nan
        options["nan_policy"] = "omit"
    points = {"line": points[:, 0], "sphere": unit_vectors(70_000)}.get(case, points)
    if case in ("jump", "clean"):
        values = values + 9 * (points[:, 1] > 0) if case == "jump" else points[:, 0] ** 2 + 1j
    p = hd.fit(da.from_array(points, 3500), da.from_array(values, 9000), 9, hi.Hybrid(), **options)
    assert_same_fit(p, hi.fit(points, values, 9, hi.Hybrid(), **options))


def test_batches_stay_lazy(sphere):
    values, calls = sphere.samples(6).reshape(2, 3, -1), []
    lazy = da.from_array(values, (1, 2, 100)).map_blocks(
        lambda b: calls.append(1) or b, meta=values[:0]
    )
    coefficients = hd.fit_batch(sphere.space, lazy, hi.EmpiricalBayes())
    fields = hd.evaluate(sphere.space, coefficients, unit_vectors(4))
    assert not calls and fields.shape == (2, 3, 4)
    assert_allclose(
        fields.compute(),
        sphere.space.fit(values, hi.EmpiricalBayes())(unit_vectors(4)),
        rtol=0,
        atol=1e-13,
    )
    with pytest.raises(TypeError, match=r"hyperinterp\.dask"):
        sphere.space.fit(lazy)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker(random, sphere, tmp_path):
    points, values = cloud(40_000, random)
    parent = os.getpid()

    def die_once(block, block_id=None):
        with open(tmp_path / "reads", "ab") as log:
            log.write(b"." * (block_id[0] == 3))
            due = block_id[0] == 3 and log.tell() == 3
        if due and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return block

    lazy = da.from_array(points, (5000, 2))
    settings = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**settings, local_directory=tmp_path) as cluster, Client(cluster):
        expected = hi.fit(points, values, 8, hi.Hybrid())
        assert_same_fit(hd.fit(lazy, values, 8, hi.Hybrid()), expected)
        assert_same_fit(
            hd.fit(lazy.map_blocks(die_once, meta=points[:0]), values, 8, hi.Hybrid()), expected
        )
        assert (tmp_path / "reads").stat().st_size > 3  # Three passes, and the one that was killed.
        batch = hd.fit_batch(sphere.space, da.from_array(sphere.samples(8), (2, -1)), hi.Hybrid())
        assert_allclose(
            batch.compute(),
            sphere.space.fit(sphere.samples(8), hi.Hybrid()).coefficients,
            rtol=0,
            atol=1e-13,
        )


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_the_regressor_passes_scikit_learns_checks_and_predicts(random):
    check_estimator(HyperinterpRegressor())
    points, values = cloud(2000, random)
    model = HyperinterpRegressor().fit(points, values.T)
    assert np.std(model.predict(points) - smooth(3 * points)[:, None]) < 0.012


def test_the_regressor_kriges_few_features_and_gives_error_bars(random):
    points, values = cloud(1200, random)
    model = HyperinterpRegressor().fit(points[::2], values[0, ::2])
    mean, spread = model.predict(points[1::2], return_std=True)
    assert model.approximant_.prior is not None
    assert 0.92 < np.mean(abs(mean - values[0, 1::2]) < 1.96 * spread) < 0.98
    wide = HyperinterpRegressor().fit(random.random((200, 4)), values[0, :200])
    assert wide.approximant_.prior is None


def test_kriging_fills_a_masked_globe():
    data = globe(np.linspace(90, -90, 37), np.arange(0, 360, 5))[0]
    masked = data.where((abs(data.lat) > 25) | (abs(data.lon - 100) > 40))
    options = {"dim": ("lat", "lon"), "nan_policy": "omit", "fill_gaps": True, "full_output": True}
    filled, p = hx.fit(masked, **options)
    assert p.space.domain == hi.Sphere()
    xr.testing.assert_allclose(filled, data, rtol=0, atol=1e-4)


def test_kriging_in_chunks(random):
    points, values = cloud(900, random)
    p = hd.fit(da.from_array(points, (200, 2)), da.from_array(values[0], 200))
    assert_allclose(p(points), hi.fit(points, values[0])(points), rtol=0, atol=1e-9)
    points, values = cloud(1_500_000, random)
    p = hd.fit(da.from_array(points, (200_000, 2)), da.from_array(values[0], 200_000))
    assert len(p.space.nodes) < 2**20
    assert np.std(p(points[::999]) - smooth(3 * points[::999])) < 0.05 * np.sqrt(60 / len(points))
    figures = [p.sigma, p.held_out_error, p.std([0, 0], noise=True)]
    assert_allclose(figures, 0.05, rtol=0.05, atol=0)
