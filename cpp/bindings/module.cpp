// The entry point, which alone is built once for each instruction set.
#include <pybind11/pybind11.h>

namespace hyperinterp::bindings {
void bind_runtime(pybind11::module_& module);
void bind_quadrature(pybind11::module_& module);
void bind_basis(pybind11::module_& module);
void bind_transform(pybind11::module_& module);
void bind_shrink(pybind11::module_& module);
}  // namespace hyperinterp::bindings

PYBIND11_MODULE(HYPERINTERP_MODULE, module) {
  using namespace hyperinterp::bindings;
  bind_runtime(module);
  bind_quadrature(module);
  bind_basis(module);
  bind_transform(module);
  bind_shrink(module);
}
