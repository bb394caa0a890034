"""`approximate` takes few calls, keeps to a budget, and says why it stops."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import fft, special

import hyperinterp as hi
from shapes import inside, smooth


def cube(dimension):
    return hi.Box([-1] * dimension, [1] * dimension)


def counted(f, domain, **options):
    """The approximant, and the points of each call. The first call has the check points."""
    calls = []
    return hi.approximate(lambda x: (calls.append(x.copy()), f(x))[1], domain, **options), calls


def error_of(p, f, points):
    return np.abs(p(points) - f(points)).max() / np.abs(f(points)).max()


def least_degree(speed, tol):
    """The last term of exp(i speed x) that is above the tolerance."""
    return np.flatnonzero(2 * abs(special.jv(np.arange(2 * speed + 40), speed)) > tol).max()


@pytest.mark.parametrize("speeds", [(1200, 1), (3, 90), (40, 4, 0.5), (1, 12, 0.1, 5)])
def test_each_axis_gets_its_own_degree_from_three_times_the_least_grid(speeds, random):
    def f(points):
        return np.exp(1j * points @ speeds)

    p, calls = counted(f, cube(len(speeds)), tol=1e-9)
    least = np.array([least_degree(each, 1e-9) for each in speeds])
    assert np.all(p.space.axis_degrees <= 1.1 * least + 1)
    assert sum(map(len, calls[1:])) < 3 * np.prod(least + 1)
    error = error_of(p, f, random.uniform(-1, 1, (3000, len(speeds))))
    assert error < 1e-9 and error / 1.5 < p.error <= 1e-9


def test_no_node_of_a_line_is_sampled_twice():
    p, calls = counted(lambda x: np.cos(x) * np.sin(np.exp(x)), hi.Interval(0, 6))
    nodes = np.concatenate(calls[1:])
    assert len(np.unique(nodes)) == len(nodes) < 3 * p.degree and p.degree < 580


def test_an_axis_that_does_not_matter_costs_nothing():
    p, calls = counted(lambda x: np.sin(3 * x[:, 2]) * x[:, 5], cube(7))
    assert p.space.axis_degrees == (0, 0, 17, 0, 0, 1, 0) and sum(map(len, calls[1:])) < 400


def test_a_price_with_four_parameters(random):
    def price(x):
        spot, time, volatility, rate = x.T
        spread = volatility * np.sqrt(time)
        d = (np.log(spot / 100) + rate * time) / spread + spread / 2
        return spot * special.ndtr(d) - 100 * np.exp(-rate * time) * special.ndtr(d - spread)

    lower, upper = [80, 0.25, 0.1, 0], [120, 2, 0.5, 0.08]
    p, calls = counted(price, hi.Box(lower, upper), tol=1e-6)
    assert error_of(p, price, random.uniform(lower, upper, (3000, 4))) < 1e-6
    assert sum(map(len, calls[1:])) < 3 * p.space.size


def test_the_calls_on_a_region_do_not_follow_its_vertices():
    angles = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    coast = (1 + 0.1 * np.sin(37 * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    p, calls = counted(smooth, hi.Polygon(coast), tol=1e-6)
    assert error_of(p, smooth, coast) < 1e-6 and sum(map(len, calls)) < 6000


def test_a_cubic_in_a_cube_comes_back_exact_from_500_calls(random):
    def f(points):
        return (1 + points @ [1, -2, 0.5]) ** 3

    p, calls = counted(f, cube(3), max_calls=500)
    assert sum(map(len, calls)) <= 500 and p.degree == 3
    assert error_of(p, f, random.uniform(-1, 1, (999, 3))) < 1e-14


@given(
    st.sampled_from([hi.Interval(), cube(2), cube(5), hi.Disk(), hi.Sphere(), hi.Ball()]),
    st.integers(2, 1500),
    st.sampled_from([0, 1e-6]),
)
@example(hi.Disk(), 2, 0)
@example(hi.Sphere(), 2, 0)
@example(hi.Ball(), 2, 0)
def test_the_budget_holds_and_the_warning_gives_the_error(domain, budget, noise):
    random = np.random.default_rng(budget)

    def f(points):
        return np.sqrt(abs(smooth(points) - 1)) + noise * random.normal(size=len(points))

    with pytest.warns(hi.AccuracyWarning, match=f"the {budget} calls that max_calls") as caught:
        p, calls = counted(f, domain, max_calls=budget)
    assert sum(map(len, calls)) <= budget and f"{p.error:.1e}" in str(caught[0].message)


@pytest.mark.parametrize("domain", [hi.Interval(), cube(2), hi.Disk()], ids=repr)
@pytest.mark.parametrize("kind", ["noise", "single", "rounded"])
def test_it_stops_soon_after_the_noise_floor(domain, kind, random):
    spoil, floor = {
        "noise": (lambda y: y * random.normal(1, 1e-8, len(y)), 4e-8),
        "single": (np.float32, 6e-8),
        "rounded": (lambda y: y.round(4), 5e-5),
    }[kind]
    with pytest.warns(hi.AccuracyWarning, match="noise floor of f itself"):
        p, calls = counted(lambda x: spoil(smooth(x)), domain)
    assert sum(map(len, calls[1:])) < 5000
    assert error_of(p, smooth, inside(domain)) < 4 * floor


@pytest.mark.parametrize("domain", [hi.Interval(), hi.Disk()], ids=repr)
def test_a_noisy_output_does_not_stop_the_others(domain):
    def f(points):
        return np.array([np.cos(25 * smooth(points)), smooth(points).round(3)])

    with pytest.warns(hi.AccuracyWarning, match="noise floor"):
        p = hi.approximate(f, domain, tol=1e-10)
    assert p.error[0] < 1e-10 < 1e-5 < p.error[1] < 3e-3
    assert error_of(p[0], lambda x: f(x)[0], inside(domain)) < 1e-10


@pytest.mark.parametrize("domain", [hi.Interval(1e6, 1e6 + 9), hi.Disk([1e6, 0])], ids=repr)
def test_rounded_coordinates_are_a_noise_floor(domain):
    with pytest.warns(hi.AccuracyWarning, match="coordinates far from the origin"):
        p, calls = counted(lambda x: np.sin(x.reshape(len(x), -1)[:, 0] - 1e6), domain)
    assert sum(map(len, calls)) < 10_000 and p.error < 1e-8


@pytest.mark.parametrize("f", [lambda x: np.exp(x) + 0.01 * abs(x - 0.3), lambda x: x**-2.0])
def test_a_kink_or_a_pole_is_no_noise(f):
    with pytest.warns(hi.AccuracyWarning, match="check that f is smooth"):
        hi.approximate(f, hi.Interval(0, 1), tol=1e-10, max_degree=9000)


@pytest.mark.parametrize("domain", [cube(2), hi.Disk()], ids=repr)
def test_the_tip_of_a_cone_meets_a_loose_tolerance(domain, random):
    for tip in random.uniform(-0.6, 0.6, (4, 2)):
        p = hi.approximate(lambda x, c=tip: 3 - np.hypot(*(x - c).T), domain, tol=1e-2)
        assert abs(p(tip) - 3) < 0.03


def test_a_faint_ripple_is_no_noise():
    p, x = (
        hi.approximate(lambda x: 1 + 1e-7 * np.sin(900 * x), hi.Interval()),
        np.linspace(-1, 1, 999),
    )
    assert_allclose(p(x), 1 + 1e-7 * np.sin(900 * x), rtol=0, atol=1e-12)


@pytest.mark.parametrize("domain", [cube(3), hi.Sphere()], ids=repr)
def test_memory_is_named_when_it_is_the_cause(domain, restore_settings):
    hi.set_memory_limit(10**7)
    with pytest.warns(hi.AccuracyWarning, match="does not fit in memory"):
        hi.approximate(lambda x: np.cos(400 * x.sum(axis=1)), domain)


def test_rounding_in_a_jacobi_basis_is_named_when_it_is_the_cause():
    with pytest.warns(hi.AccuracyWarning, match="so large at its ends"):
        hi.approximate(lambda x: np.cos(500 * x), hi.Interval(alpha=4, beta=0))


@pytest.mark.parametrize("place", [0.1, 0.3, 0.77])
def test_the_error_at_a_kink_is_measured_between_the_nodes(place):
    p = hi.approximate(lambda x: abs(x - place), hi.Interval(), tol=1e-3)
    assert 0.8 * abs(p(place)) / (1 + place) < p.error < 1e-3 and abs(p(place)) < 1e-3 * (1 + place)


@pytest.mark.parametrize(
    "f", [lambda x: abs(x - 0.3) ** 1.5, lambda x: abs(np.sin(7 * x + 1)) ** 1.5]
)
def test_at_kinks_the_degree_is_near_that_of_the_shortest_chebyshev_series(f):
    x = np.cos(np.pi * np.arange(2**17 + 1) / 2**17)
    p = hi.approximate(f, hi.Interval(), tol=1e-4)
    rest = fft.dct(f(x), 1)
    rest[: int(p.degree / 1.15) + 1] = 0
    assert error_of(p, f, x) < 1e-4 < abs(fft.idct(rest, 1)).max() / f(x).max()


def test_the_default_interval_meets_the_default_tolerance_at_a_high_degree():
    def peak(x):
        return 1 / (1 + (1500 * (x - 0.3)) ** 2)

    p, x = hi.approximate(peak, hi.Interval()), np.r_[-1, 1, np.linspace(0.298, 0.302, 300)]
    assert p.degree > 35_000 and error_of(p, peak, x) < 1e-12


def test_progress_late_complex_values_and_the_functions_own_errors():
    fractions = []
    hi.approximate(np.exp, hi.Interval(), progress=lambda stage, done: fractions.append(done))
    assert fractions and 0 <= min(fractions) <= max(fractions) <= 1
    p = hi.approximate(lambda x: x + (0j if len(x) == 1 else 0), hi.Interval())
    assert p(0.5) == pytest.approx(0.5 + 0j, rel=0, abs=1e-14)
    with pytest.raises(ZeroDivisionError):
        hi.approximate(lambda x: 1 / (len(x) - 1), hi.Interval())
