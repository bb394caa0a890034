"""Fast transforms on the sphere, the interval, the box and the disk."""

import ducc0
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import fft, special
from threadpoolctl import threadpool_limits

import hyperinterp as hi
from shapes import smooth, unit_vectors


def sphere(degree, random, *batch):
    space = hi.Space(hi.Sphere(), degree)
    coefficients = random.normal(size=(*batch, space.size))
    return space, coefficients, space.synthesize(coefficients).reshape(-1, 1, *space.rule.shape)


def ducc0_analysis(space, maps, threads):
    return [
        ducc0.sht.analysis_2d(map=m, spin=0, lmax=space.degree, geometry="GL", nthreads=threads)[0]
        for m in maps
    ]


def ducc0_synthesis(space, alms, threads):
    rows, columns = space.rule.shape
    shape = {"ntheta": rows, "nphi": columns, "geometry": "GL"}
    return [
        ducc0.sht.synthesis_2d(alm=a, spin=0, lmax=space.degree, nthreads=threads, **shape)[0]
        for a in alms
    ]


@pytest.mark.parametrize(("degree", "fields"), [(15, 1), (1023, 1), (255, 64)])
@pytest.mark.parametrize("way", ["analysis", "synthesis"])
@pytest.mark.detail
def test_sphere(compare, threads, random, way, degree, fields):
    space, coefficients, maps = sphere(degree, random, fields)
    title = f"sphere, degree {degree:,}: Gauss {way}" + f" of {fields} fields" * (fields > 1)
    options = {"target": 1 if fields > 1 else 1 / 1.5 if degree == 1023 else None}
    if way == "analysis":
        values = maps.reshape(fields, -1)
        mine, theirs = compare(
            title,
            lambda: space.analyze(values),
            "ducc0",
            lambda: ducc0_analysis(space, maps, threads),
            **options,
        )
        assert_allclose(mine, hi.from_healpy(theirs), rtol=0, atol=1e-9)
    else:
        alms = hi.to_healpy(coefficients)[:, None]
        mine, theirs = compare(
            title,
            lambda: space.synthesize(coefficients),
            "ducc0",
            lambda: ducc0_synthesis(space, alms, threads),
            **options,
        )
        assert_allclose(
            mine, np.reshape(theirs, mine.shape), rtol=0, atol=1e-9 * np.abs(mine).max()
        )


@pytest.mark.parametrize(
    ("degree", "target"), [(63, 0.8), (255, 1), (287, 1.1), (959, 1.1), (1023, 1.1)]
)
@pytest.mark.parametrize("way", ["analysis", "synthesis"])
def test_sphere_against_shtns(compare, threads, random, way, degree, target):
    shtns = pytest.importorskip("shtns")
    space, coefficients, maps = sphere(degree, random)
    plan = shtns.sht(degree, degree, 1, shtns.sht_orthonormal, threads)
    plan.set_grid(*space.rule.shape, shtns.sht_gauss | shtns.SHT_THETA_CONTIGUOUS)
    alm, values, grid = hi.to_healpy(coefficients), maps.ravel(), plan.spat_array()
    plan.SH_to_spat(alm, grid)
    assert_allclose(grid.T.ravel(), values, rtol=0, atol=1e-9 * degree)
    spare, found = grid.copy(), alm.copy()
    plan.spat_to_SH(spare, found)
    assert_allclose(space.analyze(values), hi.from_healpy(found), rtol=0, atol=1e-9)
    work, peer = {
        "analysis": (lambda: space.analyze(values), lambda: plan.spat_to_SH(grid, found)),
        "synthesis": (lambda: space.synthesize(coefficients), lambda: plan.SH_to_spat(alm, grid)),
    }[way]
    title = f"sphere, degree {degree:,}: {way}"
    compare(title, work, "SHTns", peer, target=target)


def test_harmonics_at_points(compare):
    theirs = pytest.importorskip("sphericart").SphericalHarmonics(20)
    space, points = hi.Space(hi.Sphere(), 20), unit_vectors(50_000)
    answers = compare(
        "sphere, degree 20: the basis at 50,000 points",
        lambda: space.vandermonde(points),
        "sphericart",
        lambda: theirs.compute(points),
        target=1.1,
    )
    assert_allclose(*answers, rtol=0, atol=1e-10)


def test_one_small_fit(compare, random):
    space, _, maps = sphere(15, random)
    values, operator = maps.ravel(), hi.Hybrid(0.3)
    orders, degrees = np.triu_indices(16)
    factors = np.repeat(np.where(degrees < 8, 1, np.sin(np.pi * degrees / 15) ** 2), 2)
    limits = np.repeat(np.where(orders, 0.3 / np.sqrt(2), 0.3), 2)

    def peer():
        alm = ducc0.sht.analysis_2d(map=maps[0], spin=0, lmax=15, geometry="GL")[0].view(float)
        return factors * (alm - np.minimum(np.maximum(alm, -limits), limits))

    p, theirs = compare(
        "sphere, degree 15: `fit` with a given lambda",
        lambda: space.fit(values, operator),
        "ducc0 + NumPy",
        peer,
        target=1,
    )
    assert_allclose(p.coefficients, hi.from_healpy(theirs.view(complex)), rtol=0, atol=1e-12)


def test_scattered_evaluation(compare, threads, random):
    space, coefficients, _ = sphere(511, random)
    points, alm = unit_vectors(10**6), hi.to_healpy(coefficients)[None]
    east, north = np.radians(hi.xyz_to_lonlat(points))
    places = np.column_stack([np.pi / 2 - north, east % (2 * np.pi)])
    mine, theirs = compare(
        "sphere, degree 511: evaluate at 10^6 points",
        lambda: hi.Approximant(space, coefficients)(points),
        "ducc0",
        lambda: ducc0.sht.synthesis_general(
            alm=alm, spin=0, lmax=511, loc=places, epsilon=1e-12, nthreads=threads
        )[0],
        target=1.1,
    )
    assert np.linalg.norm(mine - theirs) < 2e-12 * np.linalg.norm(mine)
    direct = space.vandermonde(points[:100]) @ coefficients
    assert np.linalg.norm(mine[:100] - direct) < 1e-12 * np.linalg.norm(direct)


def test_interval(compare):
    x = hi.Interval().rule(4000).nodes
    values = np.abs(x)

    def peer():
        nodes, weights = special.roots_legendre(2001)
        return (weights * values) @ np.polynomial.legendre.legvander(nodes, 2000)

    p, theirs = compare(
        "interval, degree 2,000: build and fit",
        lambda: hi.Space(hi.Interval(), 2000).fit(values),
        "`roots_legendre` + `legvander`",
        peer,
    )
    assert_allclose(p.coefficients, theirs * np.sqrt(np.arange(2001) + 0.5), rtol=0, atol=1e-9)


def test_box(compare, random):
    space, line = hi.Space(hi.Box([-1] * 3, [1] * 3), 100), hi.Space(hi.Interval(), 100)
    values, table = (
        random.normal(size=(101, 101, 101)),
        line.vandermonde(line.nodes) * line.weights[:, None],
    )

    def peer():
        result = values
        for _ in range(3):
            result = np.tensordot(result, table, (0, 0))
        return result

    flops = 2 * 101 * (101**3 + 101 * 5151 + space.size)
    mine, cube = compare(
        "box, 3-D, degree 100: analysis",
        lambda: space.analyze(values),
        "three `tensordot`s",
        peer,
        target=1,
        flops=flops,
    )
    powers = [
        (i, j, n - i - j)
        for n in range(101)
        for i in range(n, -1, -1)
        for j in range(n - i, -1, -1)
    ]
    assert_allclose(mine, cube[tuple(np.transpose(powers))], rtol=0, atol=1e-13)


@pytest.fixture
def one_thread(threads):
    hi.set_num_threads(1)
    with threadpool_limits(1):
        yield
    hi.set_num_threads(threads)


def test_disk(compare, random, one_thread):
    space = hi.Space(hi.Disk(), 60)
    values = random.normal(size=len(space.nodes))
    (n, m), (rings, length) = hi.Disk.orders(60), space.rule.shape
    radial = space.vandermonde(space.nodes[::length]).T * space.weights[::length]
    tables, k = np.zeros((61, 31, rings)), (n - abs(m)) // 2
    tables[m[m >= 0], k[m >= 0]] = radial[m >= 0]
    places, signs = (abs(m) * 31 + k) * 2 + (m < 0), np.where(m < 0, -1.0, 1.0)

    def peer():
        spectra = fft.rfft(values.reshape(rings, length)).view(float).reshape(rings, -1, 2)
        return (tables @ spectra[:, :61].transpose(1, 0, 2)).ravel()[places] * signs

    answers = compare(
        "disk, degree 60: analysis, on one thread",
        lambda: space.analyze(values),
        "`rfft` + small products",
        peer,
        target=3,
    )
    assert_allclose(*answers, rtol=0, atol=1e-13)


@pytest.mark.parametrize(
    ("name", "domain", "degree"),
    [
        *(("Legendre", hi.Interval(), degree) for degree in (10**3, 10**4)),
        *(
            ("Chebyshev", hi.Interval(alpha=-0.5, beta=-0.5), degree)
            for degree in (10**5 - 1, 10**6 - 1)
        ),
        *(("square", hi.Box([0, 0], [1, 1]), degree) for degree in (100, 1000)),
        *(("disk", hi.Disk(), degree) for degree in (50, 500)),
    ],
)
@pytest.mark.detail
def test_growth_with_the_degree(compare, name, domain, degree):
    space = hi.Space(domain, degree)
    values = smooth(space.nodes)
    coefficients, _ = compare(
        f"{name}, degree {degree:,}: analysis",
        lambda: space.analyze(values),
    )
    assert_allclose(space.synthesize(coefficients), values, rtol=0, atol=1e-8)
