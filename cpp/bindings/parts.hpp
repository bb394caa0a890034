// The parts of the extension module.
#pragma once

#include <pybind11/pybind11.h>

namespace hyperinterp::bindings {

void bind_runtime(pybind11::module_& module);
void bind_basis(pybind11::module_& module);
void bind_quadrature(pybind11::module_& module);
void bind_domain(pybind11::module_& module);
void bind_operators(pybind11::module_& module);
void bind_space(pybind11::module_& module);
void bind_evaluator(pybind11::module_& module);
void bind_chunked(pybind11::module_& module);
void bind_search(pybind11::module_& module);
void bind_kernels(pybind11::module_& module);

}  // namespace hyperinterp::bindings
