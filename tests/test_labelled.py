"""xarray's grids, calendars and datasets, and the layouts of other packages on the sphere."""

import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose
from scipy.special import sph_harm_y

import hyperinterp as hi
import hyperinterp.xarray as hx

GAUSS = np.degrees(np.arcsin(np.polynomial.legendre.leggauss(48)[0]))
LATITUDES = {
    "Gauss": GAUSS,
    "rounded": GAUSS.round(1),
    "uneven": np.r_[-88:-10:4, -10:10:0.5, 10:90:4],
    "poles": np.linspace(90, -90, 46),
}
BOTH = ("lat", "lon")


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


@pytest.mark.parametrize(("kind", "name"), [("DH2", "driscoll-healy"), ("GLQ", "gauss")])
def test_extended_grids_of_pyshtools_are_read_or_refused(kind, name):
    theirs = pytest.importorskip("pyshtools").SHCoeffs.from_random(np.ones(8), seed=1)
    grid, wanted = theirs.expand(grid=kind, extend=True), hi.from_pyshtools(theirs.coeffs)
    shape = theirs.expand(grid=kind, extend=False).data.shape
    close(
        hi.Space(hi.Sphere(), 7, rule=hi.Sphere.grid(*shape, name)).fit(grid).coefficients, wanted
    )
    close(hx.fit(grid.to_xarray(), 7, dim=BOTH, full_output=True)[1].coefficients, wanted)
    wrong = hi.Space(hi.Sphere(), 7, rule=hi.Sphere.grid(*grid.data.shape, name))
    for call in (wrong.fit, wrong.analyze):
        with pytest.raises(ValueError, match="extend=False"):
            call(grid.data)


def test_a_repeated_meridian_is_dropped_or_refused(random):
    space = hi.Space(hi.Sphere(), 5, rule=hi.Sphere.grid(6, 12))
    values = random.normal(size=(6, 12))
    close(space.analyze(np.column_stack([values, values[:, 0]])), space.analyze(values))
    with pytest.raises(ValueError, match="repeats the first"):
        space.fit(np.column_stack([values[:, :-1], values[:, 0]]))


def test_complex_fits_convert_both_ways(random):
    space = hi.Space(hi.Sphere(), 4)
    lon, lat = np.radians(hi.xyz_to_lonlat(space.nodes))
    for order in (-3, -2, 0, 1):
        p = space.fit(2j * sph_harm_y(3, order, np.pi / 2 - lat, lon))
        wanted = np.zeros((2, 5, 5), complex)
        wanted[int(order < 0), 3, abs(order)] = 2j
        close(hi.to_pyshtools(p, normalization="ortho", csphase=-1), wanted)
    terms = random.normal(size=(25, 2)) @ [1, 1j]
    close(hi.from_pyshtools(hi.to_pyshtools(terms)), terms)
    real, imag = hi.to_healpy(terms)
    close(hi.from_healpy(real, imag=imag), terms)


def test_complex_coefficients_agree_with_pyshtools(random):
    p = hi.Approximant(hi.Space(hi.Sphere(), 4), random.normal(size=(25, 2)) @ [1, 1j])
    theirs = pytest.importorskip("pyshtools").SHCoeffs.from_array(hi.to_pyshtools(p))
    close(theirs.expand(lat=20.0, lon=50.0), p(hi.lonlat_to_xyz(50, 20)))


def test_alm_may_stop_at_a_lower_order(random):
    orders = np.concatenate([np.arange(-n, n + 1) for n in range(6)])
    terms = random.normal(size=36) * (abs(orders) <= 2)
    close(hi.from_healpy(hi.to_healpy(terms)[:15], mmax=2), terms)


def test_a_projected_outline_is_not_read_as_degrees():
    geopandas = pytest.importorskip("geopandas")
    frame = geopandas.GeoDataFrame(geometry=[shapely.box(0, 0, 1e-4, 2e-4)], crs=4326)
    assert_allclose(
        hi.SphericalPolygon(frame.to_crs(3857)).volume,
        hi.SphericalPolygon(frame).volume,
        rtol=1e-8,
        atol=0,
    )
    named = {**frame.__geo_interface__, "crs": {"properties": {"name": "EPSG:3857"}}}
    with pytest.raises(ValueError, match="longitude and latitude"):
        hi.SphericalPolygon(named)
