// A kriging fit, from samples to an approximant.
#pragma once

#include "hyperinterp/space.hpp"

namespace hyperinterp {

struct KrigingJob {
  DomainPointer domain;
  CubaturePointer rule;
  /// The space that the result must be in, if there is one.
  const Space* space = nullptr;
  std::optional<Index> degree{};
  /// The variance of each node's unknown noise, over that of an average measurement.
  Vector shares = Vector::Ones(1);
  bool robust = false;
  /// Whether each value is the mean of several measurements, which the report is then about.
  bool are_means = false;
};

Approximant krige(const Kriging& op, const Samples& samples, const KrigingJob& job);

/// The shares that make a rule's weights the precisions of its values.
Vector shares_of_weights(const Cubature& rule);

}  // namespace hyperinterp
