// The part of a ring transform's plan that finds where each recurrence starts.
//
// Near the axis, the functions of a high order m begin as rho^m, which may underflow, and stay
// negligible for many terms. For each order and block of rings, this runs the recurrence with the
// scaling of basis/polar.hpp until a term is large enough to matter, and records its state there.
#include "base/simd.hpp"
#include "basis/polar.hpp"
#include "hyperinterp/detail/ring_transform.hpp"
#include "transform/ring_block.hpp"

namespace hyperinterp {
namespace {

/// Terms are skipped until one in the block reaches this size. The basis functions are of order 1,
/// so smaller terms are a digit below the rounding of a sum.
constexpr double kSignificantTerm = 1e-17;
/// The size is checked once in this many steps, which are too few for a value to overflow.
constexpr Index kSignificanceStride = 4;
/// A starting value below this is set to zero, since arithmetic on subnormal numbers is slow.
constexpr double kFlushedStart = 1e-280;

}  // namespace

using namespace simd;

Index RingTransform::block_size() { return kRingBlock; }

void RingTransform::plan_starts(Index block, const std::vector<double>& constants) {
  const Index slot = block * kRingBlock;
  RingBlock::Packs power;
  RingBlock::Packs power_level = {};
  std::ranges::fill(power, splat(1.0));
  for (Index m = 0; m <= degree_; ++m) {
    const double constant = constants[m] / (sphere_ ? legendre_step(m + 1, m) : 1.0);
    double* state = starts_.data() + 2 * (m * slots() + slot);
    RingBlock::Packs level;
    for (int i = 0; i < kPacks; ++i) {
      if (m > 0) power[i] *= load(&radius_[slot + i * kLanes]);
      const Mask small = power[i] < 1.0 / kScaleLimit;
      power[i] = small ? power[i] * kScaleStep : power[i];
      level[i] = power_level[i] = small ? power_level[i] + 1.0 : power_level[i];
      store(state + i * kLanes, Pack{});
      store(state + kRingBlock + i * kLanes, power[i] * constant);
    }
    RingBlock rings(&variable_[slot], state);
    for (Index k = 0; k < terms(m); k += kSignificanceStride) {
      RingBlock before = rings;
      Pack peak{};
      rings.run(&steps_[order_offsets_[m]], k, std::min(k + kSignificanceStride, terms(m)),
                [&](Index /*k*/, const RingBlock::Packs& p) {
                  for (int i = 0; i < kPacks; ++i)
                    peak = level[i] > 0.0 ? peak : max(peak, abs(p[i]));
                });
      if (largest(peak) > kSignificantTerm) {
        for (int i = 0; i < kPacks; ++i) {
          for (Pack* value : {&before.older[i], &before.latest[i]}) {
            for (const double l : {0.0, 1.0}) *value = level[i] > l ? *value / kScaleStep : *value;
            *value = ((level[i] > 2.0) | (abs(*value) < kFlushedStart)) ? Pack{} : *value;
          }
        }
        before.save(state);
        first_term_[m * (slots() / kRingBlock) + block] = k;
        break;
      }
      for (int i = 0; i < kPacks; ++i) {
        const Mask large = abs(rings.latest[i]) > kScaleLimit;
        const Pack factor = large ? splat(1.0 / kScaleStep) : splat(1.0);
        rings.older[i] *= factor;
        rings.latest[i] *= factor;
        level[i] = large ? level[i] - 1.0 : level[i];
      }
    }
    // If this order is negligible throughout on the block, so are all higher ones, which start
    // smaller still.
    if (first_term_[m * (slots() / kRingBlock) + block] > degree_) return;
  }
}

}  // namespace hyperinterp
