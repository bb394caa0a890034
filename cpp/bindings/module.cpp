// The entry point, which alone is built once for each instruction set.
#include "parts.hpp"

PYBIND11_MODULE(HYPERINTERP_MODULE, module) {
  using namespace hyperinterp::bindings;
  bind_runtime(module);
  bind_quadrature(module);
  bind_basis(module);
  bind_polynomial(module);
  bind_transform(module);
  bind_shrink(module);
}
