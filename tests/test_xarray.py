"""`hyperinterp.xarray`: grids, calendars, datasets, regridding and lazy arrays."""

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import hyperinterp as hi
import hyperinterp.xarray as hx
from shapes import unit_vectors

GAUSS = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(48)[0]))
LATITUDES = {
    "Gauss": GAUSS,
    "rounded": GAUSS.round(1),
    "uneven": np.r_[-88:-10:4, -10:10:0.5, 10:90:4],
    "poles": np.linspace(90, -90, 46),
}
BOTH = ("lat", "lon")
pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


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


def test_kriging_fills_a_masked_globe():
    data = globe(np.linspace(90, -90, 37), np.arange(0, 360, 5))[0]
    masked = data.where((abs(data.lat) > 25) | (abs(data.lon - 100) > 40))
    options = {"dim": ("lat", "lon"), "nan_policy": "omit", "fill_gaps": True, "full_output": True}
    filled, p = hx.fit(masked, **options)
    assert p.space.domain == hi.Sphere()
    xr.testing.assert_allclose(filled, data, rtol=0, atol=1e-4)


def close(found, wanted, tolerance=1e-10):
    assert_allclose(found, wanted, rtol=0, atol=tolerance)


def field(lat, lon):
    x, _, z = np.moveaxis(hi.lonlat_to_xyz(lon, lat[:, None]), -1, 0)
    return xr.DataArray(z**2 + x, {"lat": lat, "lon": lon})


@pytest.mark.parametrize("lon", [np.r_[0:360:5.0], np.r_[-180:181:5.0], np.r_[0:90:2.0, 90:360:3]])
@pytest.mark.parametrize("name", LATITUDES)
def test_any_global_grid_is_the_sphere(name, lon):
    data = field(LATITUDES[name], lon)
    exact = hi.Space(hi.Sphere(), 4).fit(lambda x: x[:, 2] ** 2 + x[:, 0], hi.Lasso(0.1))
    p = hx.fit(data, 4, hi.Lasso(0.1), dim=BOTH, full_output=True)[1]
    close(p.coefficients, exact.coefficients, 1e-3)
    p = hx.fit(data, "auto", dim=BOTH, full_output=True)[1]
    close([p.degree, p.integral()], [2, 4 * np.pi / 3])


def test_a_regional_grid_is_weighted_by_area():
    data = field(np.r_[0.25:30:0.5, 30.25:60:2], np.r_[350:360.0, 0:10]) * 0 + 1
    data = data * np.sin(np.radians(data.lat))
    close(hx.fit(data, 0, dim=BOTH), np.sin(np.radians(59.25)) / 2, 1e-3)


@pytest.mark.parametrize(
    "north", ["degrees_north", "degree_north", "degree_N", "degreesN", "degreeN"]
)
def test_every_cf_spelling_means_the_sphere(north):
    data = field(GAUSS, np.r_[0:360:5.0]).rename(lat="y", lon="x")
    data.y.attrs["units"], data.x.attrs["units"] = (
        north,
        north.replace("north", "east").replace("N", "E"),
    )
    close(hx.fit(data, 2, dim=("x", "y")), data)


def test_radians_are_converted():
    data = field(GAUSS, np.r_[0:360:5.0])
    turned = data.assign_coords({k: np.radians(data[k]).assign_attrs(units="rad") for k in BOTH})
    close(hx.fit(turned, 2, dim=BOTH), data)


@pytest.mark.parametrize(
    "time",
    [
        xr.date_range("2001-01-01", periods=40, freq="YS", calendar="noleap", use_cftime=True),
        xr.date_range("2001-01-01", periods=40, freq="MS", calendar="360_day", use_cftime=True),
        pd.date_range("2021-03-27", periods=40, freq="6h", tz="Europe/Berlin"),
        pd.timedelta_range("1h", periods=40, freq="h"),
    ],
)
def test_any_calendar_is_an_axis(time):
    data = xr.DataArray(np.arange(40.0), {"time": time})
    close(hx.fit(data, 1, dim="time"), data)
    close(hx.fit(data[10:], 1, dim="time", coords={"time": time[:5]}), data[:5])


def test_a_dataset_keeps_its_bounds_and_uses_them():
    edges = np.array([-90.0, -80, -20, 0, 50, 90])
    data = field(edges[1:] - 5, np.r_[0:360:30.0])
    bounds = (("lat", "side"), np.column_stack([edges[:-1], edges[1:]]))
    whole = xr.Dataset({"t": data, "lat_bnds": bounds, "label": "run"}, attrs={"title": "test"})
    whole.lat.attrs["bounds"] = "lat_bnds"
    fitted, fits = hx.fit(whole, 0, dim=BOTH, full_output=True)
    xr.testing.assert_identical(fitted.drop_vars("t"), whole.drop_vars("t"))
    close(fitted.t, np.diff(np.sin(np.radians(edges))) @ data.mean("lon").values / 2)
    assert list(fits) == ["t"]
    xr.testing.assert_identical(hx.fit(whole, 1, dim="lat").lat_bnds, whole.lat_bnds)


@pytest.mark.parametrize("name", ["Gauss", "uneven"])
def test_regridding_is_one_call_and_may_be_lazy(name):
    data = field(LATITUDES[name], np.r_[0:360:5.0]).expand_dims(t=[0, 1, 2]).assign_attrs(units="K")
    wanted = field(np.r_[-60:61:30.0], np.r_[-10:10:3.0])
    for source in (data, data.chunk(t=(2, 0, 1))):
        for coords in (wanted, {"lat": wanted.lat.values, "lon": wanted.lon.values}):
            found = hx.fit(source, 3, dim=BOTH, coords=coords)
            xr.testing.assert_allclose(found[1].drop_vars("t"), wanted, rtol=0, atol=1e-10)
            assert found.attrs == data.attrs
    stations = {
        "lat": xr.DataArray([0, 90], dims="site"),
        "lon": xr.DataArray([180, 0], dims="site"),
    }
    close(hx.fit(data.to_dataset(name="v"), 3, dim=BOTH, coords=stations).v, [[-1, 1]] * 3)
    assert hx.fit(data[:0], 3, dim=BOTH).shape == data[:0].shape


@pytest.mark.parametrize("dim", [BOTH, BOTH[::-1]])
def test_a_plane_domain_takes_degrees_as_they_are(dim):
    lat, lon = np.r_[30:51.0], np.r_[0:21.0]
    data = xr.DataArray(np.outer(lat, lon), {"lat": lat, "lon": lon})
    fitted, p = hx.fit(data, 2, dim=dim, domain=hi.Box([0, 30], [20, 50]), full_output=True)
    close(fitted, data, 1e-9)
    close(p.integral(), 400 * 400, 1e-7)


@pytest.mark.parametrize("degree", [None, 2])
@pytest.mark.parametrize("dim", [("lat", "lon", "height"), ("lon", "height")])
def test_a_longitude_is_an_angle_beside_any_other_names(dim, degree, random):
    lon, lat, height = random.uniform([-120, 30, 0], [-100, 45, 2000], (100, 3)).T
    stations = {"lon": ("s", lon), "lat": ("s", lat), "height": ("s", height)}
    data, east = xr.DataArray(lon / 4 - height / 200, stations, "s"), np.r_[-115:-105.0]
    for turns in (0, 1):
        target = {"lat": 38, "lon": east + 360 * turns, "height": 500}
        found, p = hx.fit(data, degree, dim=dim, coords=target, full_output=True)
        close([found, p(target)], [east / 4 - 2.5] * 2, 1e-3)


@pytest.mark.parametrize("dim", [BOTH, BOTH[::-1]])
def test_a_plane_domain_may_have_the_other_convention(dim):
    lat, lon = np.r_[30:51.0], np.r_[-10:11.0]
    data = xr.DataArray(np.outer(lat, lon), {"lat": lat, "lon": lon % 360})
    options = {"dim": dim, "domain": hi.Box([-10, 30], [10, 50])}
    close(hx.fit(data, 2, **options), data, 1e-9)
    close(hx.fit(data, 2, coords={"lat": 40, "lon": [355, -5]}, **options), -200, 1e-9)


@pytest.mark.parametrize("fields", [(), (2,)])
@pytest.mark.parametrize("lon", [np.r_[0:60:4.0], np.r_[0:360:20.0]], ids=["region", "globe"])
def test_sigma_and_the_areas_weight_a_fit_together(lon, fields, random):
    lat = np.r_[-85:90:10.0]
    values, sigma = random.uniform(0.1, 3, (2, *fields, len(lat), len(lon)))
    data = xr.DataArray(values, {"lat": lat, "lon": lon}, ("t", *BOTH)[-values.ndim :])
    found = hx.fit(data, 1, dim=BOTH, sigma=data.copy(data=sigma))
    design = np.insert(hi.lonlat_to_xyz(lon, lat[:, None]).reshape(-1, 3), 0, 1, axis=1)
    for k in np.ndindex(fields):
        roots = (np.sqrt(np.cos(np.radians(lat)))[:, None] / sigma[k]).ravel()
        solution = np.linalg.lstsq(design * roots[:, None], values[k].ravel() * roots, rcond=None)
        close(found.values[k].ravel(), design @ solution[0], 1e-8)


def test_regridding_keeps_the_labels_of_the_data():
    data = globe(np.r_[20:50:2.0], np.r_[0:60:3.0])
    target = field(np.r_[30.0, 40], np.r_[10.0, 20, 30])
    target = target.assign_coords(height=9, time=0, other=1, area=target)
    target.lat.attrs["bounds"] = "edges"
    for source in (data, data.to_dataset()):
        found = hx.fit(source, 3, dim=BOTH, coords=target)
        wanted = source.interp(lat=target.lat.values, lon=target.lon.values)
        assert found.coords.to_dataset().identical(wanted.coords.to_dataset())


def test_a_target_may_not_run_along_the_batch():
    track = {name: xr.DataArray([30.0, 31], dims="time") for name in BOTH}
    with pytest.raises(ValueError, match="which the data have as a batch"):
        hx.fit(globe(np.r_[20:50:2.0], np.r_[0:60:3.0]), 3, dim=BOTH, coords=track)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_single_number_is_a_target(is_lazy):
    data = xr.DataArray(np.outer([1, 2], np.arange(9.0)), {"x": np.arange(9.0)}, ("k", "x"))
    found = hx.fit(data.chunk(k=1) if is_lazy else data, 1, dim="x", coords={"x": 2.5})
    xr.testing.assert_allclose(found, data.interp(x=2.5), rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "time",
    [
        np.arange("1700", "2021", dtype="datetime64[Y]").astype("datetime64[ns]"),
        xr.date_range("1200-01-01", periods=40, freq="YS", calendar="360_day", use_cftime=True),
        pd.date_range("2021-03-27", periods=40, freq="6h", tz="Europe/Berlin"),
    ],
)
def test_dates_as_text_are_in_the_calendar_and_the_zone_of_the_axis(time):
    data = xr.DataArray(np.arange(len(time), dtype=float), {"time": time})
    text = [str(time[k])[:19] for k in (3, -1)]
    for wanted, target in ((data[[3, -1]], text), (data[3], text[0])):
        found = hx.fit(data, 1, dim="time", coords={"time": target})
        close(found, wanted, 0.01)
        assert not found.ndim or (found.time == wanted.time).all()
    with pytest.raises(TypeError, match="got numbers"):
        hx.fit(data, 1, dim="time", coords={"time": [2020]})


def test_a_target_may_be_in_xarrays_own_notation():
    data = field(np.r_[-80:81:20.0], np.r_[0:360:30.0])
    close(
        hx.fit(data, 2, dim=BOTH, coords={"lon": ("s", [180, 0]), "lat": ("s", [0, 90])}), [-1, 1]
    )


def test_a_quantity_comes_back_labelled_with_its_unit():
    data = xr.DataArray(pint.Quantity(np.arange(5.0), "K"), {"x": np.arange(5)})
    assert hx.fit(data, 1, dim="x").attrs == {"units": "kelvin"}


def test_a_fill_value_that_was_not_decoded_is_warned_of():
    data = xr.DataArray([1, 2, -1, 4], dims="x", attrs={"_FillValue": -1})
    with pytest.warns(hi.AccuracyWarning, match="decode it"):
        hx.fit(data, 1, dim="x")
