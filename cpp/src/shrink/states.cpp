#include "shrink/states.hpp"

#include "base/simd.hpp"
#include "base/tuning/shrink.hpp"
#include "shrink/prior.hpp"

namespace hyperinterp {

using namespace simd;

static_assert(Prior::kLevels % kLanes == 0);

void weigh_states(Index rates, const double* evidence, const double* state, double* out) {
  const Index size = rates * Prior::kMixtures;
  Pack total{};
  for (Index first = 0; first < size; first += Prior::kMixtures) {
    for (Index i = 0; i < Prior::kMixtures; i += kLanes) {
      const Pack value = load(evidence + i) * load(state + first + i);
      store(out + first + i, value);
      total += value;
    }
  }
  const double inverse = 1 / sum(total);
  for (Index i = 0; i < size; i += kLanes) {
    store(out + i, load(out + i) * inverse + tuning::kLeastStateProbability);
  }
}

void sum_over_rates(Index rates, const double* past, const double* future, double* out) {
  for (Index i = 0; i < Prior::kMixtures; i += kLanes) {
    Pack total{};
    for (Index at = i; at < rates * Prior::kMixtures; at += Prior::kMixtures) {
      total += load(past + at) * load(future + at);
    }
    store(out + i, total);
  }
}

}  // namespace hyperinterp
