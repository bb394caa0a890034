// The quick way in for one point, which skips NumPy and the checks of the Python layer.
#pragma once

#include <array>
#include <cmath>

#include "convert.hpp"
#include "hyperinterp/space.hpp"

namespace hyperinterp::bindings {

using Coordinates = std::array<double, 32>;

/// True if the object is a float (if `plain`), or a row, list or tuple of `count` floats.
inline bool read_point(py::handle object, Index count, bool plain, Coordinates& point) {
  PyObject* raw = object.ptr();
  if (plain) {
    point[0] = PyFloat_Check(raw) ? PyFloat_AS_DOUBLE(raw) : NAN;
  } else if (Py_TYPE(raw) == py::detail::npy_api::get().PyArray_Type_ && Array::check_(object)) {
    const auto array = py::reinterpret_borrow<Array>(object);
    if (array.ndim() != 1 || array.size() != count) return false;
    std::memcpy(point.data(), array.py::array::data(), count * sizeof(double));
  } else if ((PyList_CheckExact(raw) || PyTuple_CheckExact(raw)) && Py_SIZE(raw) == count) {
    for (Index k = 0; k < count; ++k) {
      PyObject* item = PySequence_Fast_ITEMS(raw)[k];
      point[k] = PyFloat_Check(item) ? PyFloat_AS_DOUBLE(item) : NAN;
    }
  } else {
    return false;
  }
  return std::all_of(point.begin(), point.begin() + count,
                     [](double x) { return std::isfinite(x); });
}

/// The first field at one valid point, or None for any other input.
inline py::object at_point(const Approximant& p, py::handle object) {
  const Ambient ambient = p.space().plan().domain()->ambient();
  Coordinates x{};
  if (ambient.dimension > std::ssize(x) ||
      !read_point(object, ambient.dimension, ambient.kind == Ambient::Kind::line, x) ||
      (ambient.is_sphere() &&
       std::abs(x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 1) > Ambient::kUnitTolerance)) {
    return py::none();
  }
  return py::float_(p.polynomial().at(x.data()));
}

}  // namespace hyperinterp::bindings
