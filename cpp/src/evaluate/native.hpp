// What the evaluation of values and of gradients both need to know of a basis. "Native" functions
// are those that the basis computes, before any change of basis makes them orthonormal.
#pragma once

#include <functional>

#include "hyperinterp/detail/orthonormal_basis.hpp"

namespace hyperinterp {

using Family = OrthonormalBasis::Family;

/// Whether the native functions are products that are best summed one axis at a time.
bool is_separable(const OrthonormalBasis& basis);
/// The native functions as a basis. For a chart or a mapped basis, that is a classical one.
OrthonormalBasis native_basis(const OrthonormalBasis& basis);
/// For those two, the function from points to the coordinates that it takes. For any other it is
/// empty.
using CoordinateChange = std::function<Matrix(const ConstMatrixRef&)>;
CoordinateChange native_coordinates(const OrthonormalBasis& basis);
/// The root mean square of each polynomial on the basis's region.
Vector typical_sizes(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients);
/// The multiply-adds in the direct sum of so many polynomials at a point.
double direct_cost(const OrthonormalBasis& basis, Index fields);

}  // namespace hyperinterp
