// Between NumPy and Eigen. A C-ordered (n, m) array is a column-major m x n matrix, with no copy.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <vector>

#include "hyperinterp/types.hpp"
#include "parts.hpp"

namespace hyperinterp::bindings {
namespace py = pybind11;
/// An array that views a byte buffer, as an unpickled one may, can start at any address.
constexpr int kAligned = py::detail::npy_api::NPY_ARRAY_ALIGNED_;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast | kAligned>;
using IndexArray = py::array_t<Index, py::array::c_style | kAligned>;
}  // namespace hyperinterp::bindings

/// pybind11's own caster makes an empty array for each argument, which small calls would notice.
template <>
struct pybind11::detail::type_caster<hyperinterp::bindings::Array> {
  using Array = hyperinterp::bindings::Array;
  PYBIND11_TYPE_CASTER(Array, const_name("numpy.ndarray"));

  type_caster() : value(reinterpret_steal<Array>(handle())) {}
  bool load(handle source, bool /*convert*/) {
    const bool usable =
        isinstance<Array>(source) && check_flags(source.ptr(), hyperinterp::bindings::kAligned);
    value = usable ? reinterpret_borrow<Array>(source) : Array::ensure(source);
    return static_cast<bool>(value);
  }
  static handle cast(const handle& source, return_value_policy /*policy*/, handle /*parent*/) {
    return source.inc_ref();
  }
};

namespace hyperinterp::bindings {

inline Eigen::Map<const Matrix> matrix(const Array& array) {
  require(array.ndim() == 2, "expected an array with two axes");
  return {array.data(), array.shape(1), array.shape(0)};
}

inline Eigen::Map<const Vector> vector(const Array& array) { return {array.data(), array.size()}; }

/// Runs the function without the GIL.
template <class Function>
auto released(const Function& function) {
  const py::gil_scoped_release release;
  return function();
}

/// A new array for a rows x cols matrix, which fill(matrix) writes without the GIL.
inline Array filled(Index rows, Index cols, FunctionRef<void(MatrixRef)> fill) {
  Array result({cols, rows});
  Eigen::Map<Matrix> out(result.mutable_data(), rows, cols);
  released([&] { fill(out); });
  return result;
}

inline Array to_array(const Matrix& value) {
  return Array({value.cols(), value.rows()}, value.data());
}
inline Array to_array(const Vector& value) { return Array(value.size(), value.data()); }

inline py::array_t<Index> to_array(const std::vector<Index>& value) {
  return py::array_t<Index>(static_cast<Index>(value.size()), value.data());
}

template <class Result = Matrix>
std::vector<Result> matrices(const std::vector<Array>& arrays) {
  std::vector<Result> result;
  result.reserve(arrays.size());
  for (const Array& array : arrays) {
    require(Result::RowsAtCompileTime < 0 || matrix(array).rows() == Result::RowsAtCompileTime,
            "an array has the wrong shape");
    result.emplace_back(matrix(array));
  }
  return result;
}

template <class Matrices>
py::list to_list(const Matrices& values) {
  py::list result;
  for (const auto& value : values) result.append(to_array(Matrix(value)));
  return result;
}

}  // namespace hyperinterp::bindings
