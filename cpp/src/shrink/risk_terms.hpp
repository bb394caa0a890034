// The terms of Stein's risk estimate, one for each coefficient, in units of sigma.
#pragma once

#include "shrink/field.hpp"

namespace hyperinterp {

/// A batch of terms for the soft threshold. While a coefficient is kept, it adds
/// linear * lambda + (root * lambda)^2 to the estimate. From its threshold, |a| / penalty, on, it
/// adds the constant. A term whose root is zero does not depend on lambda, and must be skipped.
struct SoftTerms {
  static constexpr Index kSize = 64;
  alignas(64) double threshold[kSize], constant[kSize], linear[kSize], root[kSize];
  /// How far the estimate drops at the threshold, and the negative part of `linear`.
  alignas(64) double jump[kSize], fall[kSize];
};

struct RiskTerms {
  const Shrinkage& how;
  Field field;
  const ConstVectorRef& variances;
  double sigma;

  /// The sum of terms begin, ..., end - 1, where `end` is a multiple of the pack length or the last
  /// term's end. Unless `whole`, it leaves out the filter's own bias.
  [[nodiscard]] double sum_over(Index begin, Index end, double lambda, bool whole) const;
  /// Writes terms first, ..., first + count - 1 to the batch.
  void soft_terms(Index first, Index count, SoftTerms& batch) const;
};

}  // namespace hyperinterp
