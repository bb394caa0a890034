// A long Jacobi series at many points, at a cost for each that does not depend on its degree.
//
// With x = cos(a), a polynomial of degree L is a sum of waves in a, of frequencies up to L. One
// cosine transform samples it at equally spaced angles, eight to the shortest wave. Interpolation
// through the 32 nearest samples is then right to rounding.
#pragma once

#include "hyperinterp/detail/lazy.hpp"
#include "hyperinterp/detail/polynomial.hpp"
#include "hyperinterp/measures.hpp"

namespace hyperinterp {

class IntervalSeries final : public Polynomial {
 public:
  IntervalSeries(const JacobiMeasure& measure, const BasisPointer& basis, Matrix coefficients);

  /// It takes the direct sums for few points, and outside the interval.
  void evaluate(const ConstMatrixRef& points, MatrixRef out) const override;
  /// The values (M x k) at signed shares of the interval (see Atlas), for a caller that will ask
  /// for several times as many as the degree.
  [[nodiscard]] Matrix at_shares(const Vector& shares) const;

 private:
  /// The samples of each field, mirrored beyond both ends. It is empty if they would lose digits.
  [[nodiscard]] const Matrix& samples() const;
  [[nodiscard]] Matrix summed_at_gaps(const Vector& gaps) const;
  void interpolate(const Vector& shares, MatrixRef out) const;

  JacobiMeasure measure_;
  Lazy<Matrix> samples_;
  Lazy<BasisPointer> by_gap_;
};

}  // namespace hyperinterp
