// Outliers, by reweighting through the space's own transforms.
#pragma once

#include "fit/least_squares.hpp"
#include "fit/screening.hpp"
#include "hyperinterp/samples.hpp"

namespace hyperinterp {

struct Cleaned {
  /// The values, with each outlier replaced by what the others predict.
  Matrix values;
  Flags outliers;
};

Cleaned replace_outliers(const ProblemPointer& problem, const Samples& samples);

}  // namespace hyperinterp
