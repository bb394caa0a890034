#include "convert.hpp"
#include "hyperinterp/shrink.hpp"

namespace hyperinterp::bindings {
namespace {

/// Keeps the arrays that a Shrinkage borrows.
struct OwnedShrinkage {
  Threshold kind;
  Array penalties, filter;
  double alpha;

  [[nodiscard]] Shrinkage borrow(bool complex) const {
    return {kind, vector(penalties), vector(filter), alpha, complex};
  }
};

}  // namespace

void bind_shrink(py::module_& module) {
  py::enum_<Threshold>(module, "Threshold", py::module_local())
      .value("soft", Threshold::soft)
      .value("hard", Threshold::hard)
      .value("springback", Threshold::springback)
      .value("ridge", Threshold::ridge);
  py::class_<OwnedShrinkage>(module, "Shrinkage", py::module_local())
      .def(py::init<Threshold, Array, Array, double>())
      .def("apply",
           [](const OwnedShrinkage& self, const Array& coefficients, bool complex,
              const Array& lambdas) {
             const auto in = matrix(coefficients);
             return filled(in.rows(), in.cols(), [&](MatrixRef out) {
               shrink(self.borrow(complex), in, vector(lambdas), out);
             });
           })
      .def("slopes",
           [](const OwnedShrinkage& self, const Array& coefficients, bool complex,
              const Array& lambdas) {
             const auto in = matrix(coefficients);
             return filled(in.rows() / (complex ? 2 : 1), in.cols(), [&](MatrixRef out) {
               shrink_slopes(self.borrow(complex), in, vector(lambdas), out);
             });
           })
      .def("risk",
           [](const OwnedShrinkage& self, const Array& coefficients, bool complex,
              const Array& variances, double sigma, const Array& lambdas) {
             return to_array(released([&] {
               return estimate_risk(self.borrow(complex), vector(coefficients), vector(variances),
                                    sigma, vector(lambdas));
             }));
           })
      .def("choose", [](const OwnedShrinkage& self, const Array& coefficients, bool complex,
                        const Array& variances, const Array& sigmas) {
        return to_array(released([&] {
          return choose_lambda(self.borrow(complex), matrix(coefficients), vector(variances),
                               vector(sigmas));
        }));
      });
  module.def(
      "empirical_bayes", [](const Array& coefficients, bool complex, const IndexArray& offsets,
                            const Array& variances, const Array& sigmas, bool slopes) {
        const auto in = matrix(coefficients);
        const std::vector<Index> degrees(offsets.data(), offsets.data() + offsets.size());
        return filled(slopes ? variances.size() : in.rows(), in.cols(), [&](MatrixRef out) {
          empirical_bayes(in, complex, degrees, vector(variances), vector(sigmas), slopes, out);
        });
      });
}

}  // namespace hyperinterp::bindings
