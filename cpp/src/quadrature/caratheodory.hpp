#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// Changes the weights of the M columns of `values` (D x M), keeping their weighted sum, until at
/// most D are positive. Weights may start at zero. Then it makes `sweeps` passes of exchanges that
/// lower the sum of the squared weights.
void caratheodory(const Matrix& values, Vector& weights, int sweeps);

/// Corrects the weights of the columns of a square matrix, so that their sum meets the target to
/// rounding. Leaves them alone if the correction is not small.
void refine_weights(const Matrix& values, const Vector& target, Vector& weights);

}  // namespace hyperinterp
