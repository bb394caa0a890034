"""What the second core gains."""

from functools import partial

import pytest
from numpy.testing import assert_allclose, assert_array_equal
from threadpoolctl import threadpool_limits

import hyperinterp as hi
from clouds import cloud
from problems import rings
from shapes import L_SHAPE, outline, smooth

pytestmark = [pytest.mark.detail, pytest.mark.filterwarnings("ignore:.*can swing")]


@pytest.fixture
def gain(compare, threads):
    def run(title, work):
        def alone():
            hi.set_num_threads(1)
            try:
                return work()
            finally:
                hi.set_num_threads(threads)

        return compare(f"second core: {title}", work, "one thread", alone, target=1.7)

    return run


@pytest.mark.parametrize(
    ("name", "degree"),
    [("38 disks", 15), ("38 disks", 30), ("L-shape", 30), ("L-shape", 40), ("Italy", 20)],
)
def test_building(gain, name, degree):
    def build():
        domain = (
            rings()
            if name == "38 disks"
            else hi.Polygon(outline("italy") if name == "Italy" else L_SHAPE)
        )
        return hi.Space(domain, degree).weights

    assert_array_equal(*gain(f"{name}, degree {degree}: build", build))


@pytest.mark.parametrize(("power", "degree"), [(5, 20), (5, 40), (6, 20)])
@pytest.mark.parametrize("shape", ["square", "annulus", "arch"])
def test_fitting(gain, shape, power, degree):
    points = cloud(shape, 10**power)
    work = partial(hi.fit, points, smooth(points), degree)
    both = gain(f"{shape}, degree {degree}: fit 10^{power} points", work)
    assert_array_equal(*(p.coefficients for p in both))


def test_what_the_machine_allows(compare, random):
    square = random.random((1200, 1200))

    def alone():
        with threadpool_limits(1):
            return square @ square

    answers = compare("second core: OpenBLAS's DGEMM", lambda: square @ square, "one thread", alone)
    assert_allclose(*answers, rtol=1e-13, atol=0)
