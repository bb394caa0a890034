// The contents of the extension module, which the module of each instruction set links.
#include "parts.hpp"

PYBIND11_MODULE(HYPERINTERP_MODULE, module) {
  using namespace hyperinterp::bindings;
  bind_runtime(module);
  bind_basis(module);
  bind_quadrature(module);
  bind_domain(module);
  bind_operators(module);
  bind_space(module);
  bind_evaluator(module);
  bind_chunked(module);
  bind_search(module);
  bind_kernels(module);
}
