// A function that patches can be made of.
#pragma once

#include <functional>

#include "evaluate/patch.hpp"
#include "hyperinterp/detail/orthonormal_basis.hpp"

namespace hyperinterp {

/// Writes the values (M x fields) of a function at points (s x M).
using PointFunction = std::function<void(const ConstMatrixRef&, MatrixRef)>;

/// Costs are counted in multiply-adds at the speed of a matrix product.
struct PatchSource {
  Atlas atlas;
  Index fields;
  /// The nodes along each axis that resolve the function on a cell.
  std::function<Lengths(const AtlasCell&)> nodes;
  /// The values at those nodes.
  std::function<Tensor(const AtlasCell&, const Lengths&)> sample;
  std::function<double(const Lengths&)> sampling_cost;
  /// Whether the function may be far larger on a cell than on its domain, since the atlas covers
  /// more.
  bool may_grow = false;
  /// Whether the nodes are sure to suffice, as they are for a polynomial.
  bool is_polynomial = true;
  /// Whether a direct sum is so slow that cheap patches are made even for few points.
  bool is_sampled_eagerly = false;
};

/// The cost of a product with a matrix along each axis in turn.
double cost_along_axes(const Lengths& from, const Lengths& to, Index fields);
/// The most nodes that the source takes along any axis.
Index longest_series(const PatchSource& source);

/// Whether the sources below exist for the basis: it must have at most three axes.
bool has_patch_source(const OrthonormalBasis& basis);

/// The atlas that suits a basis. The sources below also take any box, off the sphere.
Atlas atlas_of(const OrthonormalBasis& basis);

/// For polynomials with these coefficients in the native functions. A product basis or a basis of
/// rings is sampled one axis at a time, which is far quicker than point by point.
PatchSource polynomial_source(const OrthonormalBasis& basis, const Atlas& atlas,
                              const Matrix& native);

/// Computes a polynomial from the native functions of a basis, at points.
using BasisFunction = std::function<void(const BasisPointer&, const ConstMatrixRef&, MatrixRef)>;
/// For any such polynomial whose degree is at most `power` times that of the basis. `cost` is that
/// of one point.
PatchSource pointwise_source(const OrthonormalBasis& basis, Atlas atlas, Index power, Index fields,
                             double cost, BasisFunction function);

}  // namespace hyperinterp
