"""A field gets one kriging fit: alone, in a batch, or through Dask, xarray or scikit-learn."""

import pickle

import dask.array as da
import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import hyperinterp as hi
import hyperinterp.dask as hd
import hyperinterp.xarray as hx
from dense_kriging import rms, wave
from hyperinterp._adapters import dask_kriging
from hyperinterp.sklearn import HyperinterpRegressor


def assert_same(p, q, at, tolerance=1e-9):
    found, wanted = ([f(at), f.std(at), f.std(at, noise=True), f.gradient(at).T[0]] for f in (p, q))
    assert_allclose(found, wanted, rtol=tolerance, atol=tolerance)
    assert p.held_out_error == pytest.approx(q.held_out_error, rel=tolerance, abs=0)


@pytest.fixture
def survey(random):
    """A smooth field, a rough one, and one with a dense site's anomaly and gaps."""
    points = np.r_[random.random((300, 2)), random.normal(0.5, 0.002, (60, 2))]
    site = 3 * np.exp(-np.sum((points - 0.5) ** 2, axis=1) / 0.002**2)
    values = np.array([wave(points), np.abs(wave(3 * points)), wave(points) + site])
    return points, values + random.normal(0, 0.03, values.shape), points[::7] + 1e-3


@pytest.mark.parametrize("prior", [None, hi.Prior(1.5, 0.3, 1, 0.03)], ids=["learnt", "given"])
def test_a_field_of_a_batch_is_fitted_as_it_is_alone(survey, prior):
    points, values, at = survey
    values[2, 5:50] = np.nan
    batch = hi.fit(points, values, operator=hi.Kriging(prior), nan_policy="omit")
    for k, field in enumerate(values):
        alone = hi.fit(points, field, operator=hi.Kriging(prior), nan_policy="omit")
        assert_same(pickle.loads(pickle.dumps(batch[k])), alone, at)
        assert_allclose(
            [batch(at)[k], batch.std(at)[k]], [alone(at), alone.std(at)], rtol=1e-9, atol=1e-9
        )
        assert batch[k].prior == alone.prior


@pytest.mark.parametrize("prior", [None, hi.Prior(np.inf, 0.5, 1, 0.03)], ids=["learnt", "given"])
@pytest.mark.parametrize("place", ["plane", "cap", "globe"])
def test_a_field_with_gaps_keeps_the_polynomial_that_it_has_alone(prior, place, random, tmp_path):
    flat = random.random((300, 2))
    width = {"plane": 0, "cap": 40, "globe": 170}[place]
    points = hi.lonlat_to_xyz(*(width * (flat - 0.5)).T) if width else flat
    values = wave(flat) + random.normal(0, 0.03, (4, 300))
    values[1, abs(flat - 0.5).max(axis=1) > 0.2] = np.nan
    values[2, flat[:, 0] < 0.1] = np.nan
    values[3, abs(flat - 0.5).max(axis=1) < 0.1] = np.nan
    batch = hi.fit(points, values, operator=hi.Kriging(prior), nan_policy="omit")
    batch.save(tmp_path / "batch.npz")
    loaded = hi.load(tmp_path / "batch.npz")
    for k, field in enumerate(values):
        kept = ~np.isnan(field)
        alone = hi.fit(points[kept], field[kept], operator=hi.Kriging(prior))
        assert "posterior kept" not in repr(alone)
        assert_same(loaded[k], alone, points)
        assert_allclose(batch(points)[k], alone(points), rtol=1e-9, atol=1e-9)
        assert batch[k](points[kept][0]) == pytest.approx(alone(points[kept][0]), rel=0, abs=1e-9)


@pytest.mark.parametrize("names", ["", "sigma", "weights", "sigma weights"])
def test_dask_gives_the_fit_in_memory(survey, names, random):
    points, values, at = survey
    every = {"sigma": 0.03, "weights": np.exp(random.normal(0, 2, 360))}
    options = {name: every[name] for name in names.split()}
    lazy = hd.fit(da.from_array(points, (100, 2)), da.from_array(values[2], 100), **options)
    assert_same(lazy, hi.fit(points, values[2], **options), at)


@pytest.fixture
def few_cells(monkeypatch):
    monkeypatch.setattr(dask_kriging, "UNMERGED_POINTS", 1000)


@pytest.mark.parametrize("sigma", [None, 0.1])
def test_means_over_cells_keep_a_dense_cluster(few_cells, sigma, random):
    points = np.r_[random.random((200, 2)), 0.5 + 1e-4 * random.random((8000, 2))]
    truth = np.where(np.arange(8200) < 200, 0, wave(1e4 * (points - 0.5)))
    weights = None if sigma is None else random.uniform(0.1, 1, 8200)
    values = truth + random.normal(0, 0.1, 8200)
    p = hd.fit(da.from_array(points, (2000, 2)), values, weights=weights, sigma=sigma)
    assert len(p.space.nodes) <= 1000
    errors = (p(points) - truth)[200:]
    assert rms(errors) < 0.02 and 0.5 < rms(errors / p.std(points[200:])) < 1.5
    assert p.held_out_error == pytest.approx(0.1, rel=0.2, abs=0)


def test_means_that_lose_detail_cause_a_warning(few_cells):
    x = np.arange(30_000.0)
    with pytest.warns(hi.AccuracyWarning, match=r"loses detail.*misses them by 0\.7"):
        hd.fit(
            da.from_array(x, 10_000), np.sin(x * 2 * np.pi / 5.86) + np.sin(x / 3000), sigma=0.01
        )


def test_a_batch_beyond_the_memory_limit_is_refused_with_the_need(restore_settings, random):
    hi.set_memory_limit(10**8)
    with pytest.raises(MemoryError, match=r"kriging 365 fields at 2400 points needs"):
        hi.fit(random.random((2400, 2)), random.random((365, 2400)))


@pytest.mark.slow
def test_a_year_of_fields_shares_one_factor(restore_settings, random):
    hi.set_memory_limit(3 * 10**8)
    points, values = random.random((2400, 2)), random.random((365, 2400))
    operator = hi.Kriging(hi.Prior(0.5, 0.3, 1, 0.1))
    assert_same(
        hi.fit(points, values, operator=operator)[200],
        hi.fit(points, values[200], operator=operator),
        points[:50] + 0.01,
    )


def test_the_regressor_kriges_many_features_on_request(random):
    points = random.random((500, 6))
    truth = np.abs(points[:, 0] - 0.5) + np.sin(5 * points[:, 4])
    values = truth + random.normal(0, 0.02, 500)
    assert HyperinterpRegressor().fit(points, values).approximant_.prior is None
    model = HyperinterpRegressor(operator=hi.Kriging()).fit(points[:400], values[:400])
    mean, spread = pickle.loads(pickle.dumps(model)).predict(points[400:], return_std=True)
    assert rms(mean - truth[400:]) < 0.03 and 0.7 < rms((mean - values[400:]) / spread) < 1.4


def test_xarray_takes_the_sphere_and_a_further_axis(random, tmp_path):
    east, north, day = random.uniform([150, -20, 0], [210, 20, 30], (500, 3)).T
    east = (east + 180) % 360 - 180
    day[0] = 0
    places = np.c_[hi.lonlat_to_xyz(east, north), day]
    values = np.sin(5 * places[:, 1] + day / 9) + random.normal(0, 0.05, 500)
    times = np.datetime64("2020-01-01", "ns") + (day * 86_400e9).astype("timedelta64[ns]")
    labels = {"time": ("n", times), "lon": ("n", east), "lat": ("n", north)}
    fitted, p = hx.fit(xr.DataArray(values, labels, "n"), dim=[*labels], full_output=True)
    assert rms((fitted.values - hi.fit(places, values)(places)) / p.std(places)) < 0.01

    p.save(tmp_path / "p.npz")
    given = np.c_[day, east, north][:30]
    for q in (p, hi.load(tmp_path / "p.npz")):
        assert_allclose(q(given + np.array([0, 360, 0])), p(places[:30]), rtol=0, atol=1e-9)
    slopes = [(p(given + step) - p(given - step)) / 2e-4 for step in 1e-4 * np.eye(3)]
    assert_allclose(p.gradient(given), np.transpose(slopes), rtol=0, atol=1e-5)
