"""Operators that tune themselves, the noise level, outliers and standard errors."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special

import hyperinterp as hi
from shapes import DOMAINS, OPERATORS, inside, ridge, smooth, unit_vectors


def noisy(space, sigma, draws=(), seed=0):
    return smooth(space.nodes) + sigma * hi.gaussian_noise((*draws, len(space.nodes)), 1, seed)


def errors(p, function):
    rule = p.space.domain.rule(4 * p.degree, compress=False)
    return np.sqrt(abs(p(rule.nodes) - function(rule.nodes)) ** 2 @ rule.weights)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "limit"), [("sphere", 0.65), ("disks", 0.80)])
def test_the_papers_problems_without_the_truth(name, limit, request):
    problem = request.getfixturevalue(name)
    space, samples = problem.space, problem.samples(100)
    fine = hi.Space(space.domain, space.degree, rule=space.domain.rule(60, compress=False))
    truth = fine.fit(problem.function)
    path = space.path(samples, hi.Hybrid(), 2 ** np.arange(-12, -4, 0.1))
    distances = np.linalg.norm(path.coefficients - truth.coefficients, axis=2).min(axis=1)
    best = np.median(np.hypot(distances, errors(truth, problem.function)))
    assert np.median(errors(space.fit(samples, hi.Hybrid()), problem.function)) < 1.15 * best
    assert (
        np.median(errors(space.fit(samples, hi.EmpiricalBayes()), problem.function)) < limit * best
    )


@pytest.mark.parametrize("operator", OPERATORS[2:7], ids=repr)
@pytest.mark.parametrize("phase", [0, 1j])
def test_the_risk_estimate_is_unbiased_and_the_chosen_lambda_minimises_it(disks, operator, phase):
    space = disks.space
    values = noisy(space, 0.05, (300,))
    if phase:
        values = values + phase * hi.gaussian_noise(values.shape, 0.05, seed=1)
    sigma = 0.05 * np.sqrt(1 + abs(phase))
    path = space.path(values, operator, [1e-4, 0.002, 0.006, 0.02], sigma=sigma)
    losses = np.sum(abs(path.coefficients - space.fit(smooth).coefficients) ** 2, axis=2)
    # The hard threshold's jump is smoothed, which leaves a bias.
    slack = 5e-4 if isinstance(operator, hi.HardThreshold) else 8e-5
    assert_allclose(path.risk.mean(axis=0), losses.mean(axis=0), rtol=0, atol=slack)
    p = space.fit(values[0], operator, sigma=sigma)
    path = space.path(values[0], operator, [p.lam, *np.geomspace(1e-6, 1, 2000)], sigma=sigma)
    assert path.risk[0] <= path.risk.min() + (
        1e-15 if isinstance(operator, hi.Lasso | hi.Hybrid) else 3e-5
    )
    assert_allclose(path.coefficients[0], p.coefficients, rtol=0, atol=1e-15)
    assert path.sparsity[0] == np.count_nonzero(p.coefficients)


@pytest.mark.parametrize("operator", OPERATORS[2:], ids=repr)
def test_every_automatic_operator_denoises_on_every_domain(space, operator):
    values = noisy(space, 0.05, (20,))
    plain = np.median(errors(space.fit(values), smooth))
    assert np.median(errors(space.fit(values, operator), smooth)) < 0.9 * plain


def test_sigma_is_estimated_on_every_domain(space):
    assert np.median(space.fit(noisy(space, 0.01, (50,))).sigma) == pytest.approx(
        0.01, rel=0.15, abs=0
    )


@pytest.mark.parametrize("name", ["interval", "disk", "sphere", "polygon"])
def test_sigma_where_the_function_is_not_resolved(name):
    space = hi.Space(DOMAINS[name], 300 if name == "interval" else 20)
    jump = 1.0 * (ridge(space.nodes) > 0.1)
    values = jump + hi.gaussian_noise((10, len(jump)), 0.003, seed=0)
    assert np.median(space.fit(values).sigma) == pytest.approx(0.003, rel=0.3, abs=0)


def test_each_field_gets_its_own_sigma_and_lambda(disks):
    levels = np.array([[1e-4], [1e-2], [1]])
    values = noisy(disks.space, levels, (3,))
    for operator in (hi.EmpiricalBayes(), hi.Hybrid()):
        p = disks.space.fit(values, operator)
        assert_allclose(p.sigma, levels[:, 0], rtol=0.15, atol=0)
        alone = [disks.space.fit(row, operator) for row in values]
        assert_allclose(p.coefficients, [each.coefficients for each in alone], rtol=0, atol=1e-12)
    assert_allclose(p.lam, [each.lam for each in alone], rtol=1e-8, atol=0)
    assert_allclose(
        disks.space.fit(values, operator, sigma=levels).sigma, levels[:, 0], rtol=1e-14, atol=0
    )


def test_sigma_for_each_node(disks):
    space = disks.space
    sigma = np.where(space.nodes[:, 0] > 0, 0.1, 0.001)
    values, points = noisy(space, sigma, (2000,)), np.array([[0.8, 0], [-0.8, 0]])
    p = space.fit(values[0], sigma=sigma)
    assert_allclose(p.sigma, sigma, rtol=1e-14, atol=0)
    assert_allclose(p.std(points), space.fit(values)(points).std(axis=0), rtol=0.06, atol=0)


@pytest.mark.parametrize(
    "operator", [op for op in OPERATORS if not isinstance(op, hi.Springback)], ids=repr
)
@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e9, 1e200])
def test_scaling_the_data_scales_the_result(disks, operator, scale):
    values = disks.samples(1)[0]
    p, scaled = (disks.space.fit(factor * values, operator) for factor in (1, scale))
    assert_allclose(scaled.coefficients / scale, p.coefficients, rtol=0, atol=1e-12)
    assert scaled.error / scale == pytest.approx(p.error, rel=1e-8, abs=0)


@pytest.mark.parametrize("operator", OPERATORS[2:], ids=repr)
def test_clean_data_come_back_unharmed(space, operator):
    plain = hi.Filtered() if isinstance(operator, hi.Hybrid) else hi.Classical()
    for function in (
        lambda x: 0,
        lambda x: 7,
        lambda x: ridge(x) ** 3,
        lambda x: np.exp(ridge(x) / 20),
    ):
        assert (space.fit(function, operator) - space.fit(function, plain)).norm() < 1e-11


@pytest.mark.parametrize("phase", [0, 1j])
def test_empirical_bayes_nears_the_filter_that_knows_the_spectrum(phase, random):
    degrees = np.repeat(np.arange(200), 2 * np.arange(200) + 1)
    power = 1e6 / (1 + degrees) ** 3.0

    def draw():
        return (random.normal(size=40_000) + phase * random.normal(size=40_000)) / np.sqrt(
            1 + abs(phase)
        )

    truth = np.sqrt(power) * draw()
    data = truth + draw()
    wiener = np.linalg.norm(data * power / (power + 1) - truth)
    assert np.linalg.norm(hi.EmpiricalBayes()(data, degrees, 1) - truth) < 1.02 * wiener


def test_empirical_bayes_keeps_a_lone_peak_and_removes_noise(random):
    data = random.normal(size=5000)
    data[[4000, 4500]] += 30, 1e9
    shrunk = hi.EmpiricalBayes()(data, np.arange(5000), 1)
    assert_allclose(shrunk[[0, 4000, 4500]], data[[0, 4000, 4500]], rtol=0, atol=0.5)
    assert np.sum(np.delete(shrunk, [0, 4000, 4500]) ** 2) < 15


@pytest.mark.parametrize("name", ["interval", "disk", "sphere", "disks"])
@pytest.mark.parametrize("operator", [hi.Classical(), hi.Hybrid(), hi.EmpiricalBayes()], ids=repr)
def test_a_robust_fit_resists_outliers(name, operator, random):
    space = hi.Space(DOMAINS[name], 200 if name == "interval" else 15)
    clean = noisy(space, 0.02, (9,))
    wrong = random.random(clean.shape) < 0.05
    spoilt = clean + wrong * random.choice([-1.0, 1.0], clean.shape)
    p = space.fit(spoilt, operator, robust=True)
    assert np.median(errors(p, smooth)) < 1.5 * np.median(
        errors(space.fit(clean, operator), smooth)
    )
    assert np.mean(p.outliers != wrong) < 0.002


def test_a_robust_fit_keeps_a_sharp_peak_and_drops_a_burst():
    def peak(points):
        return np.exp(-60 * ((points - [0.6, 0, 0.8]) ** 2).sum(axis=-1))

    space = hi.Space(hi.Sphere(), 24)
    values = peak(space.nodes) + hi.gaussian_noise((5, len(space.nodes)), 0.015, 0)
    plain = errors(space.fit(values, hi.EmpiricalBayes()), peak)
    values[:, 900:906] += 0.75
    p = space.fit(values, hi.EmpiricalBayes(), robust=True)
    assert p.outliers[:, 900:906].all()
    assert np.median(errors(p, peak)) < 1.5 * np.median(plain)


def test_empirical_bayes_allows_for_aliasing():
    """Against the Legendre series of a step, which is known in closed form."""
    space, n = hi.Space(hi.Interval(), 200), np.arange(201)
    series = special.eval_legendre(n - 1, -0.41) - special.eval_legendre(n + 1, -0.41)
    exact = series / np.sqrt(4 * n + 2)
    values = (space.nodes > -0.41) + hi.gaussian_noise((9, 201), 0.01, 0)
    plain, shrunk = (
        np.median(np.linalg.norm(space.fit(values, op).coefficients - exact, axis=1))
        for op in (hi.Classical(), hi.EmpiricalBayes())
    )
    assert shrunk < 0.9 * plain


@pytest.mark.parametrize("count", [3, 500])
def test_the_standard_error_equals_the_dense_formula(space, count):
    points = inside(space.domain, count)
    influence = space.vandermonde(points) @ space.vandermonde(space.nodes).T * space.weights
    expected = 0.1 * np.linalg.norm(influence, axis=1)
    assert_allclose(space.fit(smooth, sigma=0.1).std(points), expected, rtol=1e-8, atol=0)


@pytest.mark.parametrize(
    ("operator", "low", "high"),
    [(hi.Classical(), 0.93, 0.97), (hi.EmpiricalBayes(), 0.9, 0.995)],
    ids=repr,
)
def test_coverage_of_the_standard_error(disks, operator, low, high):
    points = inside(disks.space.domain, 30)
    p = disks.space.fit(disks.samples(100), operator)
    assert low < np.mean(abs(p(points) - disks.function(points)) < 1.96 * p.std(points)) < high
    assert np.median(p.error) == pytest.approx(
        np.median(errors(p, disks.function)), rel=0.35, abs=0
    )


def test_the_repr_reports_the_fit(disks):
    p = disks.space.fit(disks.samples(1)[0], hi.Hybrid())
    count = np.count_nonzero(p.coefficients)
    for part in (
        "degree=15",
        f"lam={p.lam:.3g}",
        f"sigma={p.sigma:.3g}",
        f"nonzero={count}/136",
        f"error={p.error:.3g}",
    ):
        assert part in repr(p)


def influence(space):
    """The matrix from values to least-squares coefficients, by LAPACK."""
    roots = np.sqrt(space.weights)
    return np.linalg.pinv(space.vandermonde(space.nodes) * roots[:, None]) * roots


@pytest.mark.parametrize(
    ("make_rule", "rtol"),
    [
        (lambda: hi.Sphere.grid(7, 13, first_longitude=17), 1e-12),
        (lambda: hi.spherical_design(12), 1e-12),
        # On an inexact rule the variances are simulated, and pooled over each degree.
        (lambda: hi.Rule(unit_vectors(300), 4 * np.pi / 300), 0.15),
    ],
    ids=["grid", "design", "inexact"],
)
@pytest.mark.parametrize("uneven", [False, True])
def test_the_risk_holds_the_variances_of_the_coefficients(make_rule, rtol, uneven, random):
    space = hi.Space(hi.Sphere(), 6, rule=make_rule())
    count, b = len(space.nodes), random.uniform(0, 1, space.size)
    sigma = random.uniform(0.1, 1, count) if uneven else 0.3
    variances = np.sum((influence(space) * sigma) ** 2, axis=1)
    # On zeros, Stein's estimate is the sum of (2 slope - 1) variance.
    path = space.path(np.zeros(count), hi.Tikhonov(b=b), [0, 1], sigma=sigma)
    expected = [variances.sum(), (2 / (1 + b**2) - 1) @ variances]
    assert_allclose(path.risk, expected, rtol=rtol, atol=0)


@pytest.mark.parametrize("phase", [0, 1j])
def test_sigma_from_the_top_coefficients_is_unbiased(phase, random):
    """The rule leaves no residual. The mean of the estimates has a standard error of 0.2%."""
    space = hi.Space(hi.Interval(alpha=-0.5, beta=-0.5), 2000)
    real, imaginary = random.normal(size=(2, 200, len(space.nodes)))
    values = (real + phase * imaginary) / np.sqrt(1 + abs(phase))
    assert space.fit(values).sigma.mean() == pytest.approx(1, rel=0.03, abs=0)


@pytest.mark.parametrize("phase", [0, 1j])
def test_sigma_from_neighbouring_nodes_is_unbiased(phase, random):
    """A jump fills the spectrum, and spoils few differences. The standard error is 0.2%."""
    space = hi.Space(hi.Interval(), 3, rule=hi.Interval().rule(16_000))
    real, imaginary = random.normal(size=(2, 60, len(space.nodes)))
    values = 100 * (space.nodes > 0.1) + (real + phase * imaginary) / np.sqrt(1 + abs(phase))
    assert space.fit(values).sigma.mean() == pytest.approx(1, rel=0.015, abs=0)


@pytest.mark.parametrize(
    ("degree", "count", "rtol"),
    # The last space is so large that noise is simulated, with a standard error of 3.5% a point.
    [(8, 3, 1e-10), (8, 500, 1e-10), (39, 500, 0.2)],
)
def test_the_standard_error_of_a_filter_under_uneven_noise(degree, count, rtol, random):
    space, points = hi.Space(hi.Sphere(), degree), unit_vectors(count)
    sigma = random.uniform(0.01, 0.2, len(space.nodes))
    filtered = space.vandermonde(points) * np.minimum(1, 2 - 2 * space.degrees / degree)
    rows = filtered @ space.vandermonde(space.nodes).T * space.weights * sigma
    p = space.fit(smooth, hi.Filtered("vallee-poussin"), sigma=sigma)
    ratios = p.std(points) / np.linalg.norm(rows, axis=1)
    assert_allclose(ratios, 1, rtol=rtol, atol=0)
    assert ratios.mean() == pytest.approx(1, rel=rtol / 5, abs=0)


def test_the_reported_error_is_steins_estimate():
    space = hi.Space(hi.Sphere(), 8)
    values, lam = noisy(space, 0.05), 0.04
    matrix = influence(space)
    raw, variances = matrix @ values, 0.05**2 * np.sum(matrix**2, axis=1)
    risk = np.minimum(raw**2, lam**2).sum() + np.where(abs(raw) > lam, 1, -1) @ variances
    p = space.fit(values, hi.Lasso(lam), sigma=0.05)
    assert p.error == pytest.approx(np.sqrt(risk), rel=1e-11, abs=0)


def test_outliers_begin_at_four_sigma(random):
    space = hi.Space(hi.Interval(), 3, rule=hi.Rule(np.linspace(-1, 1, 4000), 2 / 4000))
    noise = random.normal(size=4000).clip(-3, 3)
    noise[[500, 1500, 2500, 3500]] = 3.7, 4.3, -3.7, -4.3
    p = space.fit(space.nodes**2 + 0.01 * noise, sigma=0.01, robust=True)
    assert not p.outliers.any(), "Gaussian noise alone can give these"
    noise[2000] = 9
    p = space.fit(space.nodes**2 + 0.01 * noise, sigma=0.01, robust=True)
    assert_array_equal(np.flatnonzero(p.outliers), [1500, 2000, 3500])


@pytest.mark.parametrize("factor", [1 + 0j, 1j, np.exp(0.7j)])
@pytest.mark.parametrize("count", [500, 5000])
def test_noise_along_one_line_of_the_complex_plane_is_measured_in_full(factor, count, random):
    points = random.uniform(-1, 1, (count, 2))
    values = smooth(points) + random.normal(0, 0.1, (40, count))
    space = hi.Space(hi.PointSet(points), 8)
    assert_allclose(space.fit(factor * values).sigma, space.fit(values).sigma, rtol=1e-9, atol=0)
    values[:, 7] += 5
    real, turned = (space.fit(each[:5], robust=True) for each in (values, factor * values))
    assert turned.outliers[:, 7].all() and turned.outliers.sum() <= real.outliers.sum() + 2
    assert not space.fit(factor * ridge(points), robust=True).outliers.any()


def test_the_hard_threshold_finds_the_lowest_tooth_of_its_risk(disks):
    space, lams = disks.space, np.geomspace(1e-3, 0.1, 2000)
    for values in noisy(space, 0.05, (30,)):
        p = space.fit(values, hi.HardThreshold(), sigma=0.05)
        risks = space.path(values, hi.HardThreshold(), [p.lam, *lams], sigma=0.05).risk
        assert risks[0] <= risks.min() + 1e-5


@pytest.mark.parametrize("shape", ["walk", "step"])
def test_spikes_on_a_rough_field_are_found_by_a_fit_that_interpolates(shape, random):
    space = hi.Space(hi.Interval(), 200)
    field = (
        np.cumsum(random.normal(0, 0.15, 201)) if shape == "walk" else np.sign(space.nodes - 0.1)
    )
    values = field + random.normal(0, 0.1, (8, 201))
    places = np.arange(7, 201, 20)
    values[:, places] += 5 * random.choice([-1, 1], (8, 10))
    found = space.fit(values, hi.EmpiricalBayes(), robust=True).outliers
    assert found[:, places].all() and found.sum(axis=1).max() <= 20
