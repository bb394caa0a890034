// What compression by sampling needs to know of a rule.
#pragma once

#include "hyperinterp/detail/basis.hpp"

namespace hyperinterp {

struct RuleSummary {
  /// The basis q, which is nearly orthonormal and has half the exactness as its degree.
  BasisPointer basis;
  /// The coefficients of the random polynomials g, as columns.
  Matrix random_coefficients;
  /// Entry (a, b) is the rule's integral of q_a g_b.
  Matrix moments;
  /// Each weight, times the squared norm of the basis at its node.
  Vector leverages;
  /// The nodes, with one more coordinate for their depth in the region.
  Matrix places;
};

/// The dimension of the polynomials up to the exactness.
Index moment_count(Index dimension, Index exactness, bool on_sphere);

/// Builds the basis on a sample of the nodes, and then takes one pass over them all.
RuleSummary summary_of(const ConstMatrixRef& nodes, const ConstVectorRef& weights, Index exactness,
                       bool on_sphere);

}  // namespace hyperinterp
