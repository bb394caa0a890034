// The variance of a fit at any point. If the covariance of the coefficients is F F^T, it is
//
//     v(x) = |F^T Phi(x)|^2,
//
// a polynomial of twice the fit's degree. The direct sum costs d^2 a point, so many points take
// patches. Squaring also squares the growth beyond the region, so those patches are many and small.
// Their samples therefore come from a few large patches of the polynomials F^T Phi themselves, one
// axis at a time.
#pragma once

#include "evaluate/patched_function.hpp"

namespace hyperinterp {

class Variance {
 public:
  /// The basis must not be a chart.
  Variance(const OrthonormalBasis& basis, const Matrix& factor);
  Variance(const Variance&) = delete;
  Variance& operator=(const Variance&) = delete;

  /// The square root of v at each point.
  [[nodiscard]] Vector deviations(const ConstMatrixRef& points) const;

 private:
  /// A patch of F^T Phi, and the cell that it is on.
  using Factors = std::pair<AtlasCell, std::shared_ptr<const ChebyshevPatch>>;

  void sum_directly(const ConstMatrixRef& points, MatrixRef out) const;
  /// The largest accurate one that holds the cell.
  [[nodiscard]] Factors factors_around(const AtlasCell& cell) const;
  [[nodiscard]] Tensor sample(const AtlasCell& cell, const Lengths& nodes) const;

  BasisPointer native_;
  /// The root of the mean of v over the region. The rest is relative to that.
  double typical_;
  /// F^T for the native functions, without its last columns if they are zero.
  Matrix rows_;
  /// These two are null if there can be no patches.
  std::unique_ptr<const PatchSource> factors_;
  std::unique_ptr<const PatchedFunction> patched_;
  /// These are large, and are kept only during a call. One that is not accurate is null.
  mutable std::map<AtlasCell, std::shared_ptr<const ChebyshevPatch>> factor_patches_;
  mutable std::mutex mutex_;
};

}  // namespace hyperinterp
