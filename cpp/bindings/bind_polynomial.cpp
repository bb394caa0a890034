#include <array>
#include <cmath>

#include "convert.hpp"
#include "hyperinterp/patched.hpp"

namespace hyperinterp::bindings {
namespace {

using Point = std::array<double, 32>;

/// True if the object is a float (if `plain`), or a row, list or tuple of `count` floats.
bool read_point(py::handle object, Index count, bool plain, Point& point) {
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

py::cpp_function at_point(const std::shared_ptr<Polynomial>& polynomial, bool plain, double unit) {
  return [polynomial, plain, unit](py::handle object) -> py::object {
    Point point{};
    const Index count = polynomial->dimension();
    if (count > std::ssize(point) || !read_point(object, count, plain, point) ||
        std::abs(point[0] * point[0] + point[1] * point[1] + point[2] * point[2] - 1) > unit) {
      return py::none();
    }
    return py::float_(polynomial->at(point.data()));
  };
}

}  // namespace

void bind_polynomial(py::module_& module) {
  py::class_<Polynomial, std::shared_ptr<Polynomial>>(module, "Polynomial", py::module_local())
      .def(py::init([](const std::shared_ptr<Basis>& basis, const Array& coefficients) {
        return std::make_shared<Polynomial>(basis, matrix(coefficients));
      }))
      .def("at_point", at_point)
      .def("evaluate", [](const Polynomial& polynomial, const Array& points) {
        return filled(matrix(points).cols(), polynomial.fields(),
                      [&](MatrixRef out) { polynomial.evaluate(matrix(points), out); });
      });
  py::class_<PatchedPolynomial, Polynomial, std::shared_ptr<PatchedPolynomial>>(
      module, "PatchedPolynomial", py::module_local())
      .def(py::init([](const Recurrence& basis, const Array& coefficients, const Array& scales,
                       const Array& lower, const Array& upper) {
        return std::make_shared<PatchedPolynomial>(basis, matrix(coefficients), vector(scales),
                                                   vector(lower), vector(upper));
      }));
}

}  // namespace hyperinterp::bindings
