// Tuning constants for shrinkage.
#pragma once

#include <array>
#include <cstdint>

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// The choice of lambda

/// Coefficients in a task of the risk estimate, which does more for each than a threshold does.
inline constexpr Index kRiskChunk = 1 << 14;

/// The half-width, in standard deviations of the noise, of the kernel that smooths the hard
/// threshold's jump. A narrower one has less bias and more variance.
inline constexpr double kJumpWidth = 1.5;

/// Leading bits of the mantissa that pick the bin of a threshold. That gives 64 bins an octave, so
/// that few thresholds are left to sort.
inline constexpr int kRiskBinBits = 6;

/// The number of bins, which then reach 16 octaves to each side of the noise. Fewer coefficients
/// than twice this are simply sorted.
inline constexpr std::int64_t kRiskBins = 2048;

/// The range of thresholds that is searched, in standard deviations of the noise. Below it almost
/// nothing is removed, and Gaussian noise almost never exceeds it.
inline constexpr double kLeastThreshold = 0.02, kGreatestThreshold = 8.0;

/// The same for lambda times the penalty of a ridge: from no effect to removing nearly all.
inline constexpr double kLeastRidge = 1e-12, kGreatestRidge = 1e6;

/// The range keeps at least this ratio when its top has to be lowered.
inline constexpr double kLeastSearchRatio = kGreatestThreshold / kLeastThreshold;

/// The springback divides by 1 - t alpha, so t alpha is kept below this.
inline constexpr double kSpringbackMargin = 0.999;

/// Steps in each grid of the search. A later grid spans two steps of the one before, and so is six
/// times finer.
inline constexpr std::array kSearchSteps{48, 12, 12};

/// Jumps of the hard threshold that are tried after those grids.
inline constexpr Index kSearchedTeeth = 24;

/// Noise below this share of the data changes nothing, and squares in units of it could overflow.
inline constexpr double kNegligibleNoise = 1e-100;

// Empirical Bayes

/// A band spans this fraction of its degree, about 4%, and at least one degree. The number of bands
/// then grows only as the logarithm of the degree.
inline constexpr Index kBandDivisor = 24;

/// A density whose logarithm is below the first, or a likelihood that is below the best by the
/// second, is set to zero. Neither matters, and their products would be slow subnormal numbers.
inline constexpr double kLeastLogDensity = -400, kLeastLogEvidence = -60;

/// The weights of a step in the level count as geometric where they differ from that by less.
inline constexpr double kIgnoredWeight = 1e-9;

// The parameters of the prior itself are a fitted model, and are tabulated in shrink/prior.cpp.

}  // namespace hyperinterp::tuning
