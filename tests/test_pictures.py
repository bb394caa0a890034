"""Pictures show the right numbers, in the right places."""

import numpy as np
import pytest
from matplotlib import pyplot
from numpy.testing import assert_allclose

import hyperinterp as hi
from shapes import L_SHAPE, on_sphere, smooth


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_every_domain_draws_on_the_given_axes(space):
    for item in (space.domain, space, space.fit(smooth)):
        is_solid = isinstance(space.domain, hi.Ball | hi.Polyhedron)
        ax = pyplot.figure().add_subplot(projection="3d" if is_solid else None)
        if space.domain.dimension == 3 and not (is_solid or on_sphere(space.domain)):
            with pytest.raises(ValueError, match="3 dimensions"):
                item.plot(ax)
        else:
            assert item.plot(ax) is ax and ax.has_data()


def test_a_field_is_clipped_to_its_region():
    p = hi.Space(hi.Polygon(L_SHAPE), 2).fit(lambda points: points[:, 0])
    ax = p.plot(cmap="gray", vmin=0, vmax=4)
    ax.figure.canvas.draw()
    pixels = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, 0] / 255
    columns, rows = ax.transData.transform([[0.4, 1.5], [1.6, 0.5], [1.5, 1.5]]).astype(int).T
    assert_allclose(pixels[rows, columns], [0.1, 0.4, 1], rtol=0, atol=0.02)


def test_the_sphere_is_a_map_with_north_up():
    ax = hi.Space(hi.Sphere(), 2).fit(lambda points: points[:, 2]).plot()
    mesh = ax.collections[0]
    edges = mesh.get_coordinates()[:, 0, 1]
    assert ax.name == "mollweide"
    assert_allclose(
        mesh.get_array()[:, 0], np.sin((edges[1:] + edges[:-1]) / 2), rtol=0, atol=1e-12
    )


def test_nodes_and_weights(disks):
    dots = disks.space.plot().collections[0]
    assert_allclose(dots.get_offsets(), disks.space.nodes, rtol=1e-14, atol=0)
    assert_allclose(dots.get_array(), disks.space.weights, rtol=1e-14, atol=0)


def test_the_spectrum_has_its_noise_floor_and_threshold(sphere):
    p = sphere.space.fit(sphere.samples(1)[0], hi.Lasso(0.004), sigma=0.02)
    dots, floor, threshold = p.plot_spectrum().lines
    assert_allclose(dots.get_ydata(), abs(p.coefficients[p.coefficients != 0]), rtol=1e-14, atol=0)
    assert_allclose(floor.get_ydata(), 0.02 * np.sqrt(4 * np.pi / 482), rtol=1e-14, atol=0)
    assert_allclose(threshold.get_ydata(), 0.004, rtol=1e-14, atol=0)


def test_the_path_marks_the_least_risk(disks):
    path = disks.space.path(disks.samples(1)[0], hi.Hybrid())
    curve, mark = path.plot().lines
    assert_allclose(curve.get_ydata(), path.risk, rtol=1e-14, atol=0)
    assert mark.get_xdata() == path.lams[path.risk.argmin()]


def test_batches_and_complex_fields_are_refused(disks):
    with pytest.raises(ValueError, match=r"p\[0\]"):
        disks.space.fit(disks.samples(2)).plot()
    with pytest.raises(ValueError, match="complex"):
        disks.space.fit(1j * disks.samples(1)[0]).plot()
