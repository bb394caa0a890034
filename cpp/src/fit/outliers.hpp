// Outliers, by reweighting through the space's own transforms.
#pragma once

#include "fit/least_squares.hpp"
#include "hyperinterp/samples.hpp"

namespace hyperinterp {

struct Cleaned {
  /// The values, with each outlier replaced by what the others predict.
  Matrix values;
  Flags outliers;
};

Cleaned replace_outliers(const ProblemPointer& problem, const Samples& samples);

/// What equal values say of a scale. Most residuals of counts or of rain can be nearly zero.
struct Ties {
  /// Half the step of values that lie on a lattice, and otherwise zero.
  double floor = 0.0;
  /// A value that is so common that only the others can give the scale.
  std::optional<double> common{};
};
Ties find_ties(std::vector<double> values);

/// Whether the residuals beyond the limit, in units of their scale, are too many or too large for
/// Gaussian noise on `count` values.
bool are_significant(const std::vector<double>& scores, Index count);

}  // namespace hyperinterp
