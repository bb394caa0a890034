// From a patch to a piece: what cutting its series at a total degree costs, and the monomial form
// of the rest.
#pragma once

#include "evaluate/patch.hpp"
#include "evaluate/piece_table.hpp"

namespace hyperinterp {

/// Entry n < count is the sum of the absolute coefficients of a field above the total degree n.
/// Since |T_k| <= 1, it bounds the error of dropping them.
Vector sums_beyond_degrees(const Tensor& terms, Index field, Index count);

/// The axis whose halving lowers that sum most, or -1 if the sum is zero. Halving divides the term
/// of T_k by about 2^k, so this is the axis along which those terms have the highest mean degree.
/// The fields count relative to their scales.
Index roughest_axis(const Tensor& terms, const Vector& scales, Index degree);

/// About the nanoseconds that a point takes, with so many pieces of so many terms.
double expected_time(Index terms, double pieces);

class PieceForm {
 public:
  PieceForm(Index axes, Index degree);

  [[nodiscard]] const Matrix& exponents() const { return exponents_; }
  [[nodiscard]] Index size() const { return exponents_.cols(); }
  /// The monomial coefficients of the terms that a piece keeps, for each field in turn. They are as
  /// well conditioned as the Chebyshev ones, because those fall by far more than 1 + sqrt(2) with
  /// each degree.
  [[nodiscard]] Vector coefficients(const Tensor& terms) const;

 private:
  struct Contribution {
    Index to, from;
    double factor;
  };
  Matrix exponents_;
  /// For each axis, the sparse matrix that turns its Chebyshev polynomials into powers.
  std::vector<std::vector<Contribution>> conversions_;
};

}  // namespace hyperinterp
