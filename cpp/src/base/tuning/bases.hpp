// Tuning constants for bases and their recurrences.
#pragma once

#include <array>

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Streaming a basis

/// Columns in a panel. They take 16 kB, and so stay in the first-level cache.
inline constexpr Index kPanel = 64;

/// Fields that share one pass over the basis. With so many, the basis costs little beside the
/// products, and more would only push the sums out of the cache.
inline constexpr Index kFieldGroup = 192;

/// A task takes enough tiles that their costs for one point add up to between these bounds. Within
/// them it aims at this many tasks, so that threads finish together.
inline constexpr Index kLeastTileTaskCost = 8'000, kMostTileTaskCost = 400'000, kTileTasks = 32;

/// The cost, in multiply-adds a point, that is charged for loading a tile and calling the basis.
inline constexpr Index kTileOverhead = 20;

/// Harmonics are written point by point from this degree on, where a pack of orders is well filled,
/// and for enough points to repay their table. A task takes a share of them, but at most 16 MB.
inline constexpr Index kLeastRowDegree = 7, kLeastRowPoints = 64, kRowTasks = 8,
                       kRowTaskEntries = 1 << 21;

/// Each task of an analysis keeps its own sums, which are added in a fixed order. These limit their
/// memory, to 16 MB where two tasks allow it, and the work of adding them.
inline constexpr Index kPartialSumEntries = 2'000'000, kMostPartialSums = 32, kLeastSumTiles = 4;

/// A Gram matrix up to this size takes under 3 MB, so each task can have its own. It is shared by
/// up to this many tasks, each with enough tiles to repay adding its matrix to the others.
inline constexpr Index kSmallGram = 600, kGramTasks = 16, kGramTaskTiles = 16;

/// Tiles that are gathered for one update of a Gram matrix. A large matrix does not stay in the
/// cache, so it is passed over less often.
inline constexpr Index kSmallGramSlab = 4, kLargeGramSlab = 16;

/// Looking for an interrupt reads the clock. So it is done once in several tiles, for each tile
/// only above the first cost a point, and for each degree only above the second.
inline constexpr Index kInterruptTiles = 16, kSlowBasisCost = 20'000, kSlowReplayCost = 10'000'000;

/// Up to this degree, a harmonic or Zernike polynomial whose recurrence starts from an underflow
/// stays negligible, so nothing is scaled.
inline constexpr Index kUnscaledDegree = 100;

/// A point closer to the axis than this is given the angle zero, since the square of its distance
/// is close to underflow.
inline constexpr double kOnAxis = 1e-140;

/// The gamma function overflows a little above 171, so larger arguments go through logarithms.
inline constexpr double kLargestGammaArgument = 160;

// Building a recurrence

/// A direction whose squared singular value is below this share of the largest is a relation that
/// the points obey, and not a new function. It leaves room for rounding in the Gram matrix.
inline constexpr double kRankTolerance = 1e-12;

/// A new function should have length 1. With a squared length below this, it was rounding.
inline constexpr double kLeastTrueLength = 1e-3;

/// A partial correction below this is not worth replaying at every point.
inline constexpr double kNegligibleCorrection = 1e-12;

/// Nor is a complete one below this, which is the rounding of its own sums.
inline constexpr double kRoundingCorrection = 4e-15;

/// A coordinate that varies by less than this share of its size is taken to be constant, since its
/// variation is rounding. Across a small cap the radial coordinate truly varies very little, so the
/// sphere has a lower limit.
inline constexpr double kFlatSpread = 1e-14, kFlatSpreadOnSphere = 1e-16;

/// The share of a column that must be new for it to give the next function. A smaller share is
/// tried only if too few columns passed, because it amplifies rounding.
inline constexpr std::array kIndependence{1e-4, 1e-10, 0.0};

/// Tiles in a task that only whitens their coordinates.
inline constexpr Index kStartTaskTiles = 64;

/// A sweep over the tiles keeps a matrix of sums for each task, in 32 MB where two tasks allow it.
/// It adds a pair of tasks for each so many tiles, so that two threads get equal shares.
inline constexpr Index kSweepSumEntries = 4'000'000, kSweepPairTiles = 24;

/// Columns in a step down the triangle of a symmetric product. It must be a multiple of the pack
/// length, and is one of kKernelColumns too.
inline constexpr Index kTriangleStep = 24;

/// A second replay is scaled by this, so that it rounds differently. Any number with a full
/// mantissa would do.
inline constexpr double kReplayFactor = 1.2345678901234567;

/// Tasks that compare the two replays. The number is fixed so that the sums do not depend on the
/// number of threads.
inline constexpr Index kReplayTasks = 8;

// Sketching a large measure

/// Points in a sample for each basis function, and in addition. The extra ones keep a sample for a
/// low degree from being poor by chance.
inline constexpr Index kSketchOversampling = 5, kSketchExtraPoints = 200;

/// A measure with at most this many times the points of a sample is used whole, since sampling
/// would save little.
inline constexpr double kWholeSketch = 1.5;

/// A sampled basis is accepted if its mean squared norm on the whole measure is below this. An
/// orthonormal one has 1, and a larger one costs digits in its Gram matrix.
inline constexpr double kAcceptedGrowth = 20.0;

/// The most samples that are tried. Each is larger than the last, so this limits the time.
inline constexpr Index kSketchAttempts = 6;

/// From this degree on, a cheap basis of half the degree guides the first sample. Below it, a
/// second attempt costs little anyway.
inline constexpr Index kPilotDegree = 8;

/// With this many points for each in the sample, it has a third of the degree.
inline constexpr double kManyForPilot = 40;

/// Points that are scored at a time, which keeps the memory independent of their number.
inline constexpr Index kScoreSlab = 1 << 16;

/// Rounding is measured on one in this many points of the sample, since only its order of magnitude
/// matters.
inline constexpr Index kProbeStride = 4;

/// A point is a stray if a polynomial of size 1 is missed by this much there, which is far more
/// than rounding.
inline constexpr double kStrayError = 1e-4;

}  // namespace hyperinterp::tuning
