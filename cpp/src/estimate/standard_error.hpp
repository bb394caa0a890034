// The pointwise standard error of a fit, with its operator linearised.
#pragma once

#include "estimate/variance.hpp"
#include "solve/least_squares.hpp"

namespace hyperinterp {

/// For noise with some relative variance at each node. The fit at x is v^T G^-1 A^T W f, with v the
/// gains times the basis at x.
class StandardError {
 public:
  StandardError(ProblemPointer problem, Vector variances);

  /// At each point, for a sigma of 1. `kept` holds what later calls with the same gains can reuse.
  [[nodiscard]] Vector at(const ConstVectorRef& gains, const ConstMatrixRef& points,
                          const Lazy<std::unique_ptr<const Variance>>& kept) const;

 private:
  /// A G^-1 v, for each column v.
  [[nodiscard]] Matrix influence(Matrix columns) const;
  /// Columns whose outer products sum to the covariance of the least-squares coefficients.
  [[nodiscard]] Matrix covariance_factor() const;
  /// Fits of noise, which stand in for such columns.
  [[nodiscard]] Matrix simulated(Index first, Index count) const;

  ProblemPointer problem_;
  Vector variances_;
  /// Fields that are transformed at a time.
  Index step_;
  Lazy<Matrix> factor_;
};

}  // namespace hyperinterp
