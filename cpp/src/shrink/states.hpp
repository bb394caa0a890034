// The vector loops of the prior's forward-backward algorithm.
//
// A state has an entry for each level, shape and chain, with the chains fastest. The chains are the
// rates of the fall, or several bands, and share a pack.
#pragma once

#include <array>

#include "hyperinterp/runtime.hpp"

namespace hyperinterp::states {

inline constexpr Index kLevels = 56, kShapes = 5, kRates = 7, kChains = 8;
inline constexpr Index kMixtures = kLevels * kShapes, kSize = kMixtures * kChains;

using PerChain = std::array<double, kChains>;

/// A random step in the level, or the transpose of one. The ends keep what passes them. Beyond some
/// reach its weights fall geometrically, so the far levels count through two running sums.
class LevelMove {
 public:
  /// weight(chain, offset) need not be normalised. The other chains are set to zero.
  LevelMove(Index chains, FunctionRef<double(Index, double)> weight, bool transposed);

  void apply(const double* from, double* to) const;

 private:
  void apply_inside(Index chain, const double* from, double* to) const;
  void apply_ends(Index chain, const double* from, double* to) const;

  /// Entry kLevels + d is the weight of the level d above the result's.
  alignas(64) std::array<PerChain, 2 * kLevels + 1> weights_{};
  /// For the lower and the upper side: what passes that end from each level, the ratio of
  /// neighbouring weights in the tail, and the distance at which the tail starts.
  std::array<std::array<PerChain, kLevels>, 2> passing_{};
  std::array<PerChain, 2> ratios_{};
  std::array<std::array<Index, kChains>, 2> reaches_{};
  bool transposed_;
};

/// Independent moves of the shape and of the rate, each as entries [from][to].
struct Switches {
  alignas(64) std::array<PerChain, kRates> rates{};
  std::array<std::array<double, kShapes>, kShapes> shapes{};

  /// Works in place, and multiplies by `factor`.
  void apply(double factor, double* state) const;
};

/// Turns the logarithms of kMixtures likelihoods into shares of the largest.
void exponentiate(double* values);

/// Multiplies the probabilities of each mixture by its evidence, and returns their sum.
double weigh(const double* evidence, const double* state, double* out);

/// For each mixture, the sum over the chains of past * future.
void sum_over_chains(const double* past, const double* future, double* out);

}  // namespace hyperinterp::states
