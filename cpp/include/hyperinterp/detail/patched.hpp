// Polynomials that are evaluated through piecewise Chebyshev series, where the points repay that.
//
// With d basis functions, a direct sum costs O(d) a point, and a recurrence up to O(d^2). On a
// small cell the same polynomial is a short series. evaluate/patched_function.hpp has the method.
#pragma once

#include "hyperinterp/detail/polynomial.hpp"
#include "hyperinterp/detail/recurrence.hpp"
#include "hyperinterp/detail/tensor_transform.hpp"

namespace hyperinterp {

class PatchedFunction;
struct OrthonormalBasis;

class PatchedPolynomial final : public Polynomial {
 public:
  /// `direct` has the same coefficients, which are d x k and belong to the basis's native
  /// functions. `scales` has the typical size of each field on the region.
  PatchedPolynomial(const OrthonormalBasis& basis, Matrix coefficients, const Vector& scales,
                    std::shared_ptr<const Polynomial> direct);
  /// For a recurrence in a box.
  PatchedPolynomial(const Recurrence& basis, Matrix coefficients, Vector scales, Vector lower,
                    const ConstVectorRef& upper);

  void evaluate(const ConstMatrixRef& points, MatrixRef out) const override;
  [[nodiscard]] double at(const double* point) const override;

 private:
  std::shared_ptr<const PatchedFunction> function_;
};

}  // namespace hyperinterp
