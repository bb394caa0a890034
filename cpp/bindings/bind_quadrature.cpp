#include "convert.hpp"
#include "hyperinterp/curved.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp::bindings {
namespace {

py::tuple to_tuple(const Rule& rule) {
  return py::make_tuple(to_array(rule.nodes), to_array(rule.weights));
}

py::tuple to_tuple(const Selection& selection) {
  return py::make_tuple(to_array(selection.indices), to_array(selection.weights), selection.error);
}

template <Rule (*Make)(const ConstMatrixRef&, Index)>
py::tuple rule_of(const Array& shape, Index exactness) {
  return to_tuple(released([&] { return Make(matrix(shape), exactness); }));
}

Bezier curve_of(const Array& control) { return matrices<Bezier>({control}).front(); }

}  // namespace

void bind_quadrature(py::module_& module) {
  module.def("gauss_jacobi", [](Index n, double alpha, double beta) {
    const GaussRule rule = released([&] { return gauss_jacobi(n, alpha, beta); });
    return py::make_tuple(to_array(rule.nodes), to_array(rule.gaps), to_array(rule.weights));
  });
  module.def("disk_union_rule", rule_of<disk_union_rule>);
  module.def("triangles_rule", rule_of<triangles_rule>);
  module.def("spherical_triangles_rule", rule_of<spherical_triangles_rule>);
  module.def("disk_union_contains", [](const Array& disks, const Array& points, double slack) {
    return filled(matrix(points).cols(), 1, [&](MatrixRef out) {
      disk_union_contains(matrix(disks), matrix(points), slack, out.col(0));
    });
  });
  module.def("recombine", [](const Array& values, const Array& weights) {
    return to_tuple(released([&] { return recombine(matrix(values), vector(weights)); }));
  });
  module.def("compress",
             [](const Array& nodes, const Array& weights, Index exactness, bool on_sphere) {
               return to_tuple(released(
                   [&] { return compress(matrix(nodes), vector(weights), exactness, on_sphere); }));
             });
  module.def("spherical_design",
             [](Index t) { return to_array(released([&] { return spherical_design(t); })); });
  module.def("bezier_pieces", [](const Array& control, const Array& knots) {
    return to_list(bezier_pieces(curve_of(control), vector(knots)));
  });
  module.def("trace", [](const Array& control, const Array& parameters) {
    return to_array(trace(curve_of(control), vector(parameters)));
  });
  py::class_<CurvedRegion>(module, "CurvedRegion", py::module_local())
      .def(py::init([](const std::vector<Array>& arrays) {
        const std::vector<Bezier> curves = matrices<Bezier>(arrays);
        return released([&] { return CurvedRegion(curves); });
      }))
      .def("rule",
           [](const CurvedRegion& region, Index exactness) {
             return to_tuple(released([&] { return region.rule(exactness); }));
           })
      .def("contains", [](const CurvedRegion& region, const Array& points, double slack) {
        return filled(matrix(points).cols(), 1,
                      [&](MatrixRef out) { region.contains(matrix(points), slack, out.col(0)); });
      });
}

}  // namespace hyperinterp::bindings
