"""Coordinates keep their meaning, at every entry point, and after a copy, a pickle and a save."""

import array
import datetime
import json
import pickle
from collections import deque
from functools import partial

import astropy.table
import astropy.time
import astropy.units as u
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import hyperinterp as hi
import hyperinterp.dask as hd
from hyperinterp.sklearn import HyperinterpRegressor
from labelled_points import DAYS, NOLEAP, START, TABLE, UNITS, VALUES, A, B, close, copies, frame
from shapes import ROOT

pytestmark = pytest.mark.filterwarnings(
    "error::DeprecationWarning", "ignore::DeprecationWarning:matplotlib"
)


#: The points of a fit, and the same points in another form.
FORMS = {
    "reordered": (TABLE, TABLE[["b", "a"]]),
    "more columns": (TABLE, frame(note="x", b=B, a=A)),
    "dictionary": (TABLE, {"b": B, "a": A}),
    "records": (TABLE.to_records(index=False), TABLE[["b", "a"]]),
    "numbered columns": (pd.DataFrame({0: A, 1: B}), pd.DataFrame({1: B, 0: A})),
    "dataset": (TABLE, xr.Dataset({"b": ("n", B)}, {"a": ("n", A)})),
    "labelled axis": (TABLE, xr.DataArray(np.c_[B, A], {"k": ["b", "a"]}, ("n", "k"))),
    "named series": (TABLE, (TABLE.b, TABLE.a)),
    "named tuples": (TABLE, list(TABLE[["b", "a"]].itertuples())),
    "list of rows": (TABLE.to_dict("records"), [row for _, row in TABLE[["b", "a"]].iterrows()]),
    "index": (TABLE, pd.MultiIndex.from_frame(TABLE[["b", "a"]])),
    "plain": (TABLE, np.c_[A, B]),
    "tuple": ((A, B), (A, list(B))),
    "dates": (frame(t=DAYS, b=B), frame(b=B, t=DAYS.astype("datetime64[ns]"))),
    "text": (frame(t=DAYS, b=B), frame(t=DAYS.astype(str), b=B)),
    "rows": (frame(t=DAYS, b=B), [[day.item(), b] for day, b in zip(DAYS, B, strict=True)]),
    "objects": (frame(t=DAYS, b=B).to_numpy(), (DAYS, B)),
    "zones": (
        frame(t=pd.DatetimeIndex(DAYS, tz="UTC").tz_convert("Europe/Berlin"), b=B),
        frame(t=pd.DatetimeIndex(DAYS, tz="UTC").tz_convert("Asia/Tokyo"), b=B),
    ),
    "periods": (frame(t=pd.PeriodIndex(DAYS, freq="D"), b=B), (astropy.time.Time(DAYS), B)),
    "cftime": (frame(t=NOLEAP, b=B), frame(t=NOLEAP.strftime("%Y-%m-%d"), b=B)),
    "durations": (frame(t=DAYS - START, b=B), (A * 24 * u.h, B)),
    "longitudes": (frame(lon=A - 20, lat=B), frame(latitude=B, longitude=A + 700)),
    "across a meridian": (frame(lon=(A - 20) % 360, lat=B), np.c_[A - 20, B]),
    "across the date line": (frame(lon=(A + 340) % 360 - 180, lat=B), np.c_[A + 160, B]),
    "astropy": (np.c_[A, B] * u.km, np.c_[A, B] * 1000 * u.m),
    "pint": (np.c_[A, B] * UNITS.mile, np.c_[A, B] * 5280 * UNITS.foot),
    "two packages": (np.c_[A, B] * u.imperial.mile, np.c_[A, B] * 1760 * UNITS.yard),
    "a unit for each": (
        astropy.table.QTable({"x": A * u.km, "T": B * u.deg_C}),
        (A * 1e3 * UNITS.m, UNITS.Quantity(1.8 * B + 32, "degF")),
    ),
    "shapely": (shapely.points(A, B), frame(y=B, x=A)),
    "shapely on a map": (frame(lat=B, lon=A), pd.Series(shapely.points(A, B))),
}
ENTRY_POINTS = {
    "fit": lambda points: hi.fit(points, VALUES, 2),
    "kriging": lambda points: hi.fit(points, VALUES),
    "batch": lambda points: hi.fit(points, [VALUES, A], 2)[0],
    "point set": lambda points: hi.Space(hi.PointSet(points), 2).fit(VALUES),
    "dask": lambda points: hd.fit(points, da.from_array(VALUES, 30), 2),
    "regressor": lambda points: HyperinterpRegressor(2).fit(points, VALUES).approximant_,
}


@pytest.mark.parametrize("entry", ENTRY_POINTS)
@pytest.mark.parametrize("form", FORMS)
def test_a_fit_converts_later_points(form, entry, tmp_path):
    first, later = FORMS[form]
    p = ENTRY_POINTS[entry](first)
    for each in copies(p, tmp_path):
        close([each(first), each(later)], [VALUES] * 2, 1e-3 if entry == "kriging" else 1e-9)
        assert each.axes == p.axes


@pytest.mark.parametrize("form", FORMS)
def test_everything_that_takes_points_converts_them(form, tmp_path):
    first, later = FORMS[form]
    p = hi.fit(first, VALUES, 2, sigma=0.1)
    slopes = np.c_[1 / 7 + B / 300, (A - 20) / 300][:, :: -1 if form == "shapely on a map" else 1]
    close(p.gradient(later), slopes)
    close([p.derivative(0)(later), p.derivative(1)(later)], slopes.T)
    close(p.std(later), hi.fit(np.c_[A, B], VALUES, 2, sigma=0.1).std(np.c_[A, B]))
    close([(3 * p - p)(later) / 2, p.space.fit(p)(later)], [VALUES] * 2)
    close(p.space.vandermonde(later) @ p.coefficients, VALUES)
    close(hd.evaluate(p.space, p.coefficients, later).compute(), VALUES)
    inner = (np.minimum(A, B) > 0) & (np.maximum(A, B) < 39)
    for each in copies(p.compile(), tmp_path):
        close(each(later)[inner], VALUES[inner], 1e-8)
        close(each.gradient(later)[inner], slopes[inner], 1e-7)


@pytest.mark.parametrize("form", ["dates", "cftime", "pint", "shapely", "across a meridian"])
def test_the_regressor_predicts_from_them(form):
    first, later = FORMS[form]
    model = pickle.loads(pickle.dumps(HyperinterpRegressor(2).fit(first, VALUES)))
    close(model.predict(later if form == "pint" else first), VALUES)


def test_the_regressor_takes_numbers_as_text_as_scikit_learn_does():
    text = TABLE.astype(str).astype(object)
    close(HyperinterpRegressor(2).fit(text, VALUES).predict(text), VALUES)
    with pytest.raises(TypeError, match="the coordinate note"):
        HyperinterpRegressor(2).fit(TABLE.assign(note="x"), VALUES)


def test_a_file_with_axes_opens():
    p = hi.load(ROOT / "tests/version-5/axes.npz")
    close(p({"lon": A + 340, "T": (B + 273.15) * u.K, "time": DAYS[::-1]}), A + 2 * B - A[::-1])


class TestNames:
    p = hi.fit(TABLE, VALUES, 2)

    def test_one_row_is_a_point(self):
        close(TABLE[["b", "a"]].apply(self.p, axis=1), VALUES)

    def test_names_tell_two_columns_from_two_points(self):
        close(self.p((TABLE.b[:2], TABLE.a[:2])), VALUES[:2])
        close(self.p(next(TABLE[["b", "a"]][3:].itertuples())), VALUES[3])

    def test_one_column(self):
        close([hi.fit(TABLE.a, A, 1)(TABLE), hi.fit(TABLE[["a"]], A, 1)(TABLE.a)], [A, A])
        close(hi.fit({"t": DAYS}, A, 1)(DAYS), A)

    def test_the_domain_of_a_fit_reads_points_as_the_fit_does(self):
        box = hi.Box([0, 0], [40, 80])
        domain = hi.fit(frame(lon=A, lat=B), VALUES, 2, domain=box).space.domain
        assert domain == box and domain.contains({"lat": 70, "lon": 365})

    @pytest.mark.parametrize("names", [("lat", "lon"), ("y", "x")])
    def test_a_geometry_has_its_x_first(self, names):
        domain = hi.Polygon(shapely.box(0, 0, 40, 60))
        p = hi.fit(dict(zip(names, (A, B), strict=True)), A, 1, domain=domain)
        close(p.integral() / domain.volume, 30)
        assert domain.contains(dict(zip(names, (50, 10), strict=True)))
        close(hi.fit(frame(y=A, z=B), A, 1, domain=domain).integral() / domain.volume, 20)

    def test_default_labels_are_positions(self):
        close(self.p(pd.DataFrame(np.c_[A, B])), VALUES)

    def test_other_names_are_warned_of(self):
        with pytest.warns(hi.AccuracyWarning, match=r"\['a', 'b'\].*\['c', 'd'\]"):
            close(self.p(frame(c=A, d=B)), VALUES)

    @pytest.mark.parametrize("points", [frame(b=B, c=A), frame(a=A), frame(a=A, c=B, d=B)])
    def test_names_that_cannot_be_matched_are_refused(self, points):
        with pytest.raises(ValueError, match=r"the fit has the coordinates \['a', 'b'\]"):
            self.p(points)

    @pytest.mark.parametrize("chunks", [(25, 2), ((0, 1, 79), 1)])
    def test_lazy_points_keep_their_names_and_longitudes(self, chunks):
        numbers = da.from_array(np.c_[B, (A - 20) % 360], chunks)
        points = xr.DataArray(numbers, {"k": ["b", "lon"]}, ("n", "k"))
        close(hd.fit(points, VALUES, 2)(frame(lon=A + 700, b=B)), VALUES)
        close(hd.fit(points[:, 1].rename("lon"), A, 1)(frame(b=B, lon=A - 20)), A)
        renamed = points.assign_coords(k=["b", "c"])
        close(hd.fit(renamed, B, 1)(frame(c=A, b=B)), B)

    def test_a_picture_names_its_axes(self):
        ax = hi.fit(frame(t=DAYS, b=B), VALUES, 2).plot()
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("t (days since 2020-01-01T00:00:00)", "b")


class TestDates:
    @given(
        st.sampled_from(["Y", "M", "W", "D", "h", "m", "s", "10ms", "us", "ns", "ps"]), st.data()
    )
    def test_any_resolution_counts_in_days(self, resolution, data):
        ticks = data.draw(st.lists(st.integers(-200, 200), min_size=3, max_size=9, unique=True))
        dates = np.array(ticks, f"datetime64[{resolution}]")
        fine = dates.astype("datetime64[D]") if resolution in "YM" else dates
        days = (fine - fine.min()) / np.timedelta64(1, "s") / 86400
        p = hi.fit(dates, ticks, 0)
        assert_allclose(p.space.nodes, days, rtol=1e-5, atol=0)

    def test_nanoseconds_span_centuries(self):
        years = np.arange("1678", "2262", dtype="datetime64[Y]").astype("datetime64[D]")
        days = (years - years[0]).astype(float)
        p = hi.fit(years.astype("datetime64[ns]"), days, 1)
        for form in (years, years.astype(str), years.tolist(), pd.DatetimeIndex(years)):
            close(p(form), days, 1e-7)
        close(p(["1500-01-01", "1678-01-01T12:00:00.000000001"]), [-65014, 0.5], 1e-7)
        assert p.axes[0].origin == years[0]

    def test_nanoseconds_are_kept_far_from_1970(self):
        ticks = np.arange(50)
        times = pd.Timestamp("2200-06-01 10:00:00.999999980") + pd.to_timedelta(ticks, "ns")
        p = hi.fit(times, ticks, 1)
        close([p(times), p(list(times))], [ticks] * 2, 1e-5)

    def test_text_without_separators(self):
        close(hi.fit(DAYS, A, 1)(["20200105", "20200105T120000", "2020"]), [4, 4.5, 0])

    def test_lazy_dates(self):
        dates = np.where(np.arange(80) == 5, np.datetime64("NaT"), DAYS)
        values = da.from_array(np.where(np.isnat(dates), np.nan, A), 30)
        p = hd.fit(da.from_array(dates, 25), values, 1, nan_policy="omit")
        close(p("2020-01-11"), 10)

    def test_a_domain_may_be_of_dates(self, tmp_path):
        for interval in copies(hi.Interval("2019-12-31", datetime.date(2020, 2, 9)), tmp_path):
            assert interval.contains(["2020-01-05", "2020-03-01"]).tolist() == [True, False]
            close(hi.fit(DAYS, A, 1, domain=interval).roots(), [1])
            close(hi.approximate(np.sqrt, interval, tol=1e-2)("2020-01-25"), 5, 0.07)
        box = hi.Box([START, 0 * u.km], ["2020-02-10", 4e4 * u.m])
        close(hi.fit((DAYS, B * 1e3 * u.m), VALUES, 2, domain=box)(np.c_[A, B]), VALUES)

    def test_a_zone_on_one_side_is_warned_of(self):
        p = hi.fit(pd.DatetimeIndex(DAYS, tz="Asia/Tokyo"), A, 1)
        close([p("2020-01-02T00:00+09:00"), p(np.datetime64("2020-01-01T15"))], [1, 1])
        with pytest.warns(hi.AccuracyWarning, match="no time zone"):
            p("2020-01-02")

    @pytest.mark.parametrize(
        ("first", "later", "message"),
        [
            (A, DAYS, "the fit was made with numbers"),
            (DAYS, NOLEAP, "one calendar"),
            (DAYS, DAYS - START, "got durations"),
            (DAYS, ["2020-02-30"], "day is out of range|must be in range"),
            (NOLEAP, ["2020-02-29"], "no time of its axis"),
            (DAYS, ["1 May 2020"], "write a date as"),
            (DAYS, [START, 3.0], "only dates or only numbers"),
            (DAYS, [START, np.datetime64("NaT")], "must be finite"),
        ],
    )
    def test_times_that_do_not_match_are_refused(self, first, later, message):
        with pytest.raises((TypeError, ValueError), match=message):
            hi.fit(first, A, 1)(later)


class TestLongitudes:
    @given(st.floats(-360, 360), st.integers(-2, 2), st.sampled_from([-180, 0]))
    def test_a_region_is_whole_wherever_it_lies(self, west, turns, lower):
        p = hi.fit(frame(lon=(west + A - lower) % 360 + lower, lat=B), VALUES, 2)
        close(p(frame(lat=B, lon=west + A + 360 * turns)), VALUES)
        close(p([west + A[3] + 360 * turns, B[3]]), VALUES[3])

    @pytest.mark.parametrize("names", [("lon", "lat"), ("lat", "lon")])
    def test_a_plane_domain_sets_the_convention(self, names):
        table = frame(lon=A + 240, lat=B)[list(names)]
        degrees = (2, 1) if names[0] == "lon" else (1, 2)
        p = hi.fit(table, A * A * B, degrees, domain=hi.Box([-120, 0], [-81, 39]))
        close([p(table), p(np.c_[A - 120, B])], [A * A * B] * 2, 1e-6)

    def test_the_sphere_takes_named_angles_and_shapely_points(self):
        vectors = hi.lonlat_to_xyz(9 * A, 4 * B - 80)
        table, points = frame(lat=4 * B - 80, lon=9 * A), shapely.points(9 * A, 4 * B - 80)
        for first in (table, points, vectors):
            p = hi.fit(first, vectors[:, 0], 1, domain=hi.Sphere())
            close([p(table), p(points), p(vectors), p.compile()(table)], [vectors[:, 0]] * 4)
        north = hi.SphericalPolygon(shapely.box(-180, 2, 180, 90))
        assert north.contains(points).tolist() == (B > 20).tolist()

    def test_an_antiderivative_is_not_periodic(self):
        p = hi.fit(pd.Series(9 * A, name="lon"), 1 + 0 * A, 1, domain=hi.Interval(0, 360))
        close(p.antiderivative()(360), 360)

    def test_a_name_alone_does_not_make_metres_an_angle(self):
        close(hi.fit(frame(lon=1e3 * A, lat=B), VALUES, 2)(np.c_[1e3 * A, B]), VALUES)


class TestArithmetic:
    def test_fits_in_other_units_are_refitted_and_not_added(self):
        p, q = hi.fit(A * u.km, A, 1), hi.fit(A * u.m, A, 1)
        with pytest.raises(ValueError, match="same axes"):
            p + q
        close((p + p.space.fit(q))(2 * u.km), 2002)

    def test_a_sum_over_different_years_takes_days_but_no_dates(self):
        p, q = hi.fit(DAYS, A, 1), hi.fit(DAYS + 366, A, 1)
        with pytest.warns(hi.AccuracyWarning, match="combined at equal counts"):
            total = p + q
        close([total(3), (hi.fit(A, A, 1) + p)(START + 3), p.space.fit(q)(START)], [6, 6, -366])
        with pytest.raises(TypeError, match="holds times"):
            total(START)


class TestGeometries:
    def test_what_is_no_point_is_named(self):
        with pytest.raises(TypeError, match="has a Polygon"):
            hi.fit([shapely.Point(0, 0), shapely.box(0, 0, 1, 1)], [1, 2], 0)

    def test_a_missing_point_goes_with_a_missing_value(self):
        points = [None, shapely.Point(), *shapely.points(A, B)]
        p = hi.fit(points, np.r_[np.nan, np.nan, VALUES], 2, nan_policy="omit")
        close([p(shapely.Point(A[3], B[3])), p(shapely.multipoints(np.c_[A, B]))[3]], VALUES[3])

    def test_a_geoseries_is_projected_to_the_first_system(self, tmp_path):
        geopandas = pytest.importorskip("geopandas")
        points = geopandas.GeoSeries(shapely.points(A, B), crs=4326)
        for first, later in ((points, points.to_crs(3857)), (points.to_crs(3857), points)):
            values = first.x / first.x.max() + first.y / first.y.max()
            domain = hi.Polygon(geopandas.GeoSeries([first.union_all().envelope], crs=first.crs))
            for p in (hi.fit(first, values, 1), hi.fit(later, values, 1, domain=domain)):
                for each in copies(p, tmp_path):
                    close([each(later), each(later.to_frame().assign(v=1))], [values] * 2)

    def test_a_projected_system_has_its_unit_and_its_meridian(self):
        geopandas = pytest.importorskip("geopandas")
        points = geopandas.GeoSeries(shapely.points(A / 10, 45 + B / 10), crs=4326)
        utm = points.to_crs(32631)
        close(hi.fit(frame(lon=A / 10, lat=points.y), A, 1)(points.to_crs(27572)), A, 1e-5)
        p = hi.fit(utm, utm.x, 1)
        close(p((utm.x.to_numpy() / 1e3 * u.km, utm.y.to_numpy() / 1e3 * u.km)), utm.x, 1e-6)
        with pytest.raises(ValueError, match="projected"):
            p({"lon": 2, "lat": 46})


class TestCoordinateArrays:
    @pytest.mark.parametrize("sparse", [False, True])
    @pytest.mark.parametrize("kind", [tuple, list])
    def test_a_meshgrid(self, sparse, kind):
        x, y = grid = kind(np.meshgrid(np.arange(5.0), np.arange(4.0), sparse=sparse))
        values = x + x * y
        p = hi.fit(grid, [values, -values], 2, sigma=1 + values, weights=1 + values)
        close(p(grid), [values, -values])

    def test_labelled_arrays_are_broadcast_by_name(self):
        a, b = xr.DataArray(A[:5], dims="i"), xr.DataArray(B[:5], dims="j")
        close(hi.fit((A, B), A * B, 2)((a, b)), np.outer(a, b))

    def test_a_tuple_of_points_is_still_that(self):
        p, corners = hi.fit((A, B), A + 2 * B, 1), np.array([[1.0, 2], [3, 4], [0, 7]])
        close([p(tuple(corners[:2])), p(((1, 2), (3, 4)))], [[5, 11]] * 2)
        close(hi.fit(tuple(corners), [5, 11, 14], 1)([1, 1]), 3)

    @pytest.mark.parametrize("kind", [deque, partial(array.array, "d")])
    def test_any_sequence_is_a_row(self, kind):
        rows = [kind(row) for row in zip(A, B, strict=True)]
        close(hi.fit(rows, VALUES, 2)(rows), VALUES)
        close(hi.Box(kind([0, 1]), kind([3, 5])).volume, 12)

    def test_a_grid_that_may_be_points_is_refused(self):
        with pytest.raises(ValueError, match=r"np.stack\(points, axis=-1\)"):
            hi.fit((A, B), VALUES, 2)(np.meshgrid([0.0, 1], [0.0, 1, 2]))


@pytest.mark.parametrize(
    ("kind", "key"),
    [
        *(("report", key) for key in ("sigma", "error", "profile", "held_out", "lam", "emphasis")),
        *(("kriging data", key) for key in ("given", "profile", "shares")),
        ("kriged fields", "field_variances"),
        ("recurrence basis", "box"),
        ("axes", "windows"),
        ("axes", "units"),
    ],
)
def test_a_file_with_impossible_contents_is_refused(kind, key, tmp_path):
    path, sigma = tmp_path / "fit.npz", 1 + np.array([A, B]) / 40
    points = {"lon": A * u.deg, "lat": B}
    how = () if kind.startswith("krig") else (2, hi.Hybrid(0.1))
    hi.fit(points, [VALUES, np.sin(A)], *how, sigma=sigma).save(path)
    with np.load(path) as file:
        arrays = dict(file)
    header = json.loads(arrays["header"].tobytes())
    entry = next(each for each in header["objects"] if each["type"] == kind)["state"][key]
    if kind == "axes":
        entry[0][1] *= -1
    else:
        arrays[entry["array"]] = -1 - arrays[entry["array"]]
    np.savez(path, **{**arrays, "header": np.frombuffer(json.dumps(header).encode(), np.uint8)})
    with pytest.raises(hi.FileFormatError):
        hi.load(path)
