// Sums of polynomials over many scattered points, through a few stand-in nodes.
//
// The sum of a polynomial of degree n over weighted points depends only on their moments up to n.
// One pass over the points finds those moments, at a cost per point that is far below that of the
// basis. Signed weights on a few fixed nodes with the same moments then stand in for all the
// points: with n = L for inner products, and with n = 2 L for the Gram matrix.
//
// That keeps its digits only where the basis stays moderate on all the stand-in nodes. So the nodes
// must follow the shape of the points, and there are three layouts of them.
#pragma once

#include "hyperinterp/cubature.hpp"

namespace hyperinterp {

class ReducedMeasure {
 public:
  ReducedMeasure() = default;
  ReducedMeasure(const ReducedMeasure&) = delete;
  ReducedMeasure& operator=(const ReducedMeasure&) = delete;
  virtual ~ReducedMeasure() = default;

  /// What Transform::method() reports.
  [[nodiscard]] virtual const char* name() const = 0;
  /// out (d x k) = V^T W f, where V holds the native functions at the points.
  virtual void products(const ConstMatrixRef& values, MatrixRef out) const = 0;
  /// V^T W V, for any weights that are zero at the strays.
  [[nodiscard]] virtual Matrix gram(const ConstVectorRef& weights) const = 0;
  /// The few points that these sums leave out.
  [[nodiscard]] virtual std::vector<Index> strays() const { return {}; }

  /// The weights of `count` points, with zeros at the strays.
  [[nodiscard]] Vector without_strays(const ConstVectorRef& weights, Index count) const {
    const std::vector<Index> left_out = strays();
    Vector kept = weights;
    if (!left_out.empty() && weights.size() == 1) kept.setConstant(count, weights[0]);
    for (const Index j : left_out) kept[j] = 0.0;
    return kept;
  }
};

using ReducedPointer = std::shared_ptr<const ReducedMeasure>;

/// For any shape, and a recurrence that is nearly orthonormal on the points: a grid in each of a
/// few boxes that cover them.
ReducedPointer reduce_in_boxes(CubaturePointer rule, OrthonormalPointer basis);
/// For the product Chebyshev basis of a rectangle in the plane. Its moments give the sums directly.
ReducedPointer reduce_in_rectangle(CubaturePointer rule, Matrix box, Index degree);
/// For the Chebyshev basis of a box with a degree for each axis. Its moments give the Gram matrix.
ReducedPointer reduce_along_axes(CubaturePointer rule, OrthonormalPointer basis);
/// For the Zernike polynomials of a disk or an annulus that holds the points: a few rings.
ReducedPointer reduce_on_rings(CubaturePointer rule, Circle disk, Index degree);

}  // namespace hyperinterp
