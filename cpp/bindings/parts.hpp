// The parts of the extension module.
#pragma once

#include <pybind11/pybind11.h>

namespace hyperinterp::bindings {

void bind_runtime(pybind11::module_& module);
void bind_quadrature(pybind11::module_& module);
void bind_basis(pybind11::module_& module);
void bind_polynomial(pybind11::module_& module);
void bind_transform(pybind11::module_& module);
void bind_shrink(pybind11::module_& module);

}  // namespace hyperinterp::bindings
