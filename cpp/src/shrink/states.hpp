// The vector loops of the prior's forward-backward algorithm. A state holds Prior::kMixtures
// probabilities for each of `rates` rates.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// Multiplies the probabilities of each mixture by its evidence, and normalises them.
void weigh_states(Index rates, const double* evidence, const double* state, double* out);

/// For each mixture, the sum over the rates of past * future.
void sum_over_rates(Index rates, const double* past, const double* future, double* out);

}  // namespace hyperinterp
