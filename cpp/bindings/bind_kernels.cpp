// Single kernels, which the benchmarks time on their own.
#include "convert.hpp"

namespace hyperinterp::bindings {

void bind_kernels(py::module_& module) {
  module.def("matmul", [](const Array& a, const Array& b) {
    return filled(matrix(b).rows(), matrix(a).cols(),
                  [&](MatrixRef out) { multiply(matrix(b), matrix(a), out); });
  });
  module.def("soft_threshold", [](const Array& a, const Array& filter, const Array& lambda) {
    const Vector one = Vector::Ones(1);
    return filled(matrix(a).rows(), matrix(a).cols(), [&](MatrixRef out) {
      shrink({Threshold::soft, one, vector(filter)}, matrix(a), vector(lambda), out);
    });
  });
}

}  // namespace hyperinterp::bindings
