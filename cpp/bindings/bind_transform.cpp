#include "convert.hpp"
#include "hyperinterp/ring_transform.hpp"
#include "hyperinterp/sphere_window.hpp"
#include "hyperinterp/tensor_transform.hpp"

namespace hyperinterp::bindings {

void bind_transform(py::module_& module) {
  py::class_<TensorTransform>(module, "TensorTransform", py::module_local())
      .def(py::init([](const std::vector<Array>& tables, const std::vector<Array>& arrays) {
        std::vector<Vector> weights;
        weights.reserve(arrays.size());
        for (const Array& array : arrays) weights.emplace_back(vector(array));
        return TensorTransform(matrices(tables), weights);
      }))
      .def("analyze",
           [](const TensorTransform& plan, const Array& values) {
             return filled(plan.size(), matrix(values).cols(),
                           [&](MatrixRef out) { plan.analyze(matrix(values), out); });
           })
      .def("synthesize", [](const TensorTransform& plan, const Array& coefficients) {
        return filled(plan.count(), matrix(coefficients).cols(),
                      [&](MatrixRef out) { plan.synthesize(matrix(coefficients), out); });
      });

  py::class_<RingTransform>(module, "RingTransform", py::module_local())
      .def(py::init([](Index degree, const Array& radii, const Array& heights, const Array& weights,
                       double first_angle) {
        return released([&] {
          return RingTransform(degree, vector(radii), vector(heights), vector(weights),
                               first_angle);
        });
      }))
      .def("analyze",
           [](const RingTransform& plan, const Array& spectra) {
             return filled(plan.size(), matrix(spectra).cols() / plan.rings(),
                           [&](MatrixRef out) { plan.analyze(matrix(spectra), out); });
           })
      .def("synthesize",
           [](const RingTransform& plan, const Array& coefficients, Index orders) {
             return filled(2 * orders, plan.rings() * matrix(coefficients).cols(),
                           [&](MatrixRef out) { plan.synthesize(matrix(coefficients), out); });
           })
      .def("analyze_squared", [](const RingTransform& plan, const Array& sums) {
        return filled(plan.size(), 1,
                      [&](MatrixRef out) { plan.analyze_squared(matrix(sums), out.col(0)); });
      });
  module.def("harmonic_gradient", [](const Array& coefficients) {
    const auto in = matrix(coefficients);
    return filled(3 * in.rows(), in.cols(), [&](MatrixRef out) { harmonic_gradient(in, out); });
  });

  py::class_<SphereWindow> window(module, "SphereWindow", py::module_local());
  window.attr("width") = SphereWindow::kWidth;
  window.attr("oversampling") = SphereWindow::kOversampling;
  window
      .def(py::init([](const Array& points, Index period) {
        return released([&] { return SphereWindow(matrix(points), period); });
      }))
      .def("corrections", [](const SphereWindow& plan,
                             Index degree) { return to_array(plan.corrections(degree)); })
      .def("interpolate",
           [](const SphereWindow& plan, const Array& grid) {
             return filled(plan.count(), 1,
                           [&](MatrixRef out) { plan.interpolate(matrix(grid), out.col(0)); });
           })
      .def("spread", [](const SphereWindow& plan, const Array& values, const Array& weights) {
        return filled(plan.period(), plan.colatitudes(),
                      [&](MatrixRef out) { plan.spread(vector(values), vector(weights), out); });
      });
}

}  // namespace hyperinterp::bindings
