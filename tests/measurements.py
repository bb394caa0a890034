"""Public sets of real measurements, which docs/quality.md describes, and a spline to beat."""

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import xlogy

import hyperinterp as hi
from shapes import DATA

FOLDER = DATA / "real"
#: What each set holds, and its public source.
SOURCES = {
    "mcycle": "a helmet's acceleration in time; Silverman (1985), `mcycle` in R's MASS",
    "meuse": "log zinc in a flood plain; Rikken and Van Rijn (1993), `meuse` in R's sp",
    "sic97": "Swiss rain; Spatial Interpolation Comparison 1997, `sic_full` in R's gstat",
    "narain": "summer rain; `NorthAmericanRainfall` in R's fields",
    "cagps": "northward GPS velocities; UNAVCO GAGE (NSF, NASA), `california-gps` in Verde",
    "ghcn": "highest temperatures, on the sphere; NOAA GHCN-Daily, via fasiha/hareonna",
    "wmap": "the masked microwave sky; NASA WMAP seven-year W band, from healpy's test data",
}
SPLIT_FOLDER = FOLDER.parent / "splits"
#: Sets with a fixed split: what each holds, its public source, and how it is split.
SPLITS = {
    "heaton_sat": "land temperature under clouds; NASA MODIS, Heaton et al. (2019); official",
    "kaust22_2a_5": "a simulated field in space and time; Abdulah et al. (2022); official",
    "ozone2": "daily ozone; `ozone2` in R's fields; by station",
    "sic2004_joker": "dose rates with a release; BfS, Dubois and Galmarini (2005); official",
    "rio": "a magnetic survey; Geological Survey of Brazil, in Verde; by flight line",
    "jura_cu": "copper, with three other metals; Goovaerts (1997), in R's gstat; official",
    "co_tmax": "spring temperatures, with elevation; `COmonthlyMet` in R's fields; at random",
    "argo": "sea temperatures on the sphere, with time; Argo floats, in R's GpGp; at random",
}
#: Beyond this many points, the spline takes 50 neighbours.
DENSE_SPLINE = 2500


def load(name):
    """Points (N, s) and values."""
    if name == "wmap":
        with np.load(FOLDER / "wmap.npz") as file:
            return file["xyz"][file["keep"]].astype(float), 1e3 * file["t_mK"][file["keep"]].astype(
                float
            )
    table = np.genfromtxt(FOLDER / f"{name}.csv", delimiter=",", names=True)
    if name == "ghcn":
        return hi.lonlat_to_xyz(table["lon"], table["lat"]), table["tmax"]
    *axes, column = {
        "mcycle": ("time_ms", "accel_g"),
        "meuse": ("x", "y", "zinc_ppm"),
        "sic97": ("x", "y", "rain"),
        "narain": ("lon", "lat", "precip"),
        "cagps": ("lon", "lat", "v_north"),
    }[name]
    points, values = np.column_stack([table[axis] for axis in axes]), table[column]
    if name == "cagps":  # It repeats rows, which would leak between folds.
        once = np.sort(np.unique(points, axis=0, return_index=True)[1])
        return points[once], values[once]
    return points, np.log(values) if name == "meuse" else values


def load_split(name):
    """The points and the values to fit, and then those to predict. Covariates are more columns."""
    with np.load(SPLIT_FOLDER / f"{name}.npz") as file:
        for part in ("train", "test"):
            columns = [file[key] for key in (f"{part}_x", f"{part}_c") if key in file]
            yield np.column_stack(columns).astype(float)
            yield file[f"{part}_y"].astype(float)


def folds(count, seed=0):
    """For each of five folds, which points are held out."""
    return np.random.default_rng(seed).permutation(count) % 5 == np.arange(5)[:, None]


def spline_errors(points, values, smoothings):
    """The leave-one-out errors of the thin-plate spline: a column for each smoothing."""
    squares = cdist(points, points, "sqeuclidean")
    linear = np.column_stack([np.ones(len(points)), points - points[0]])
    rest = np.linalg.qr(linear, "complete")[0][:, linear.shape[1] :]
    levels, vectors = np.linalg.eigh(rest.T @ (xlogy(squares, squares) / 2) @ rest)
    vectors = rest @ vectors
    inverses = 1 / (levels.clip(0)[:, None] + smoothings)
    return vectors @ (inverses * (values @ vectors)[:, None]) / (vectors**2 @ inverses)


def spline(points, values):
    """SciPy's thin-plate spline, with the smoothing of least leave-one-out error."""
    centre, size = points.mean(axis=0), points.std(axis=0).max()
    scaled, smoothings = (points - centre) / size, np.geomspace(1e-8, 1e2, 41)
    if len(points) <= DENSE_SPLINE:
        errors = spline_errors(scaled, values, smoothings)
    else:
        groups = KDTree(scaled).query(scaled[:: len(points) // 1000], 51)[1]
        errors = np.array([spline_errors(scaled[g], values[g], smoothings)[0] for g in groups])
    model = RBFInterpolator(
        scaled,
        values,
        neighbors=None if len(points) <= DENSE_SPLINE else 50,
        smoothing=smoothings[(errors**2).sum(axis=0).argmin()],
    )
    return lambda at: model((at - centre) / size)
