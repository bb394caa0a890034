#include "convert.hpp"

namespace hyperinterp::bindings {
namespace {

using SharedRule = std::shared_ptr<Cubature>;

/// None, or all that defines the grid, under the names that a file gives it.
py::object grid_of(const Cubature& rule) {
  py::dict parts;
  if (const GaussGrid* grid = rule.gauss_grid()) {
    py::list axes;
    for (const GaussRule& axis : grid->axes) {
      axes.append(
          py::make_tuple(to_python(axis.nodes), to_python(axis.gaps), to_python(axis.weights)));
    }
    parts["measures"] = to_python(grid->measures);
    parts["axes"] = axes;
    parts["plain"] = rule.ambient().kind == Ambient::Kind::line;
  } else if (const RingGrid* rings = rule.ring_grid()) {
    parts["rings"] = py::make_tuple(to_python(rings->radii), to_python(rings->heights),
                                    to_python(rings->weights));
    parts["length"] = rings->length;
    parts["first_angle"] = rings->first_angle;
    parts["exactness"] = rings->exactness;
    parts["disk"] = to_python(rings->disk);
  }
  return rule.is_grid() ? py::object(parts) : py::none();
}

SharedRule gauss_grid_from(const Array& measures, py::handle axes, py::handle ambient) {
  GaussGrid grid{measures_of(measures), {}};
  for (const Matrix& axis : matrices_of(axes)) {
    require(axis.cols() == 3, "an axis is nodes, gaps and weights");
    grid.axes.push_back({axis.col(0), axis.col(1), axis.col(2)});
  }
  return std::make_shared<Cubature>(std::move(grid), ambient_of(ambient));
}

SharedRule ring_grid_from(const Array& rings, Index length, double first_angle, Index exactness,
                          py::handle disk) {
  const Matrix table = matrix(rings);
  require(table.cols() == 3, "rings are radii, heights and weights");
  RingGrid grid{table.col(0), table.col(1), table.col(2), length, first_angle, exactness};
  if (!disk.is_none()) grid.disk = circle_of(disk);
  return std::make_shared<Cubature>(std::move(grid));
}

SharedRule sphere_grid(Index kind, Index rings, Index length, double first_angle,
                       bool south_first) {
  return released([&] {
    RingGrid grid = RingGrid::on_sphere(static_cast<Latitudes>(kind), rings, length);
    grid.first_angle = first_angle;
    if (south_first) grid.heights *= -1.0;
    return std::make_shared<Cubature>(std::move(grid), domains::sphere()->fingerprint());
  });
}

}  // namespace

void bind_quadrature(py::module_& module) {
  py::class_<Cubature, SharedRule>(module, "Cubature", py::module_local())
      .def(py::init(
          [](py::handle points, py::handle weights, py::handle ambient, py::handle exactness) {
            return std::make_shared<Cubature>(Rule{matrix_of(points), vector_of(weights)},
                                              ambient_of(ambient), optional_index(exactness));
          }))
      .def("describe",
           [](const Cubature& rule) {
             return py::make_tuple(to_python(rule.ambient()), to_python(rule.shape()),
                                   to_python(rule.exactness()));
           })
      .def("grid", grid_of)
      .def("points",
           [](py::handle self) {
             const auto& rule = self.cast<const Cubature&>();
             const Cubature::Points points = released([&] { return rule.points(); });
             return borrowed(points.data(), points.rows(), points.cols(), self);
           })
      .def("weights",
           [](py::handle self) {
             const Cubature::Weights weights = self.cast<const Cubature&>().weights();
             return borrowed(weights.data(), weights.size(), 1, self);
           })
      .def("check_unchanged", &Cubature::check_unchanged)
      .def("compressed", [](const Cubature& rule, Index exactness) {
        return shared(released([&] { return rule.compressed(exactness); }));
      });
  module.def("rule_on_points", [](const Array& points, py::handle weights, py::handle ambient) {
    return shared(rule_on_points(matrix(points), vector_of(weights), ambient_of(ambient),
                                 keep_alive(points)));
  });
  module.def("gauss_grid", gauss_grid_from);
  module.def("ring_grid", ring_grid_from);
  module.def("sphere_grid", sphere_grid);
  module.def("spherical_design",
             [](Index t) { return to_python(released([&] { return spherical_design(t); })); });
}

}  // namespace hyperinterp::bindings
