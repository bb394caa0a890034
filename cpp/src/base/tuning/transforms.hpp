// Constants that choose between transforms, and that size their work. None changes a result beyond
// rounding.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Memory

/// A request below this is granted without a look at the system, which would cost more than it.
inline constexpr double kUncheckedBytes = 1 << 24;
/// Work on many fields is cut into groups of about this many doubles (32 MB).
inline constexpr Index kWorkingDoubles = 1 << 22;
/// Work on many points is cut into slabs of this many, so that its memory does not grow with them.
inline constexpr Index kSlabPoints = 1 << 20;
/// A transform keeps the basis at its nodes if that takes no more doubles than this (160 MB).
inline constexpr double kKeptValues = 2e7;
/// Scattered points that can be condensed do without those values from this many on.
inline constexpr double kCondensedValues = 6e6;
/// An iteration forms the Gram matrix of up to this many functions (32 MB).
inline constexpr Index kLargestKeptGram = 2000;

// The FFT

/// A butterfly's cost for each term grows with its radix. Larger primes go through a convolution.
inline constexpr Index kLargestRadix = 47;
/// Once a part of a batch is this small it fits a 32 kB first-level cache, and takes all its
/// stages.
inline constexpr Index kFourierCachedDoubles = 3072;
/// The values that one task transforms, which take a few microseconds.
inline constexpr Index kFourierGrain = 1 << 11;
/// A long sequence is folded only into at least this many rows, which fill the widest register.
inline constexpr Index kLeastFold = 8;
/// A sequence below this length is too short for idle lanes to matter.
inline constexpr Index kShortSequence = 64;
/// Below this degree the vectorised recurrence is as quick as the cosine transform's scalar steps.
inline constexpr Index kLeastCosineDegree = 256;

// Rings

/// Fields that share one run of the recurrence, up to kWideGroupDegree. Beyond it half as many do,
/// since their spectra would no longer fit the caches.
inline constexpr Index kRingGroup = 8;
inline constexpr Index kWideGroupDegree = 600;
/// Small fields are grouped until their spectra fill a 1 MB second-level cache.
inline constexpr Index kCachedSpectra = 1 << 17;

// Rough times on the sphere in nanoseconds, which choose between the non-uniform FFT and direct
// sums

inline constexpr double kNufftSetupTime = 6e5;
inline constexpr double kNufftTimePerTerm = 150;
inline constexpr double kNufftTimePerPoint = 50;
/// For one harmonic at one point: to compute it, and to add it to one field.
inline constexpr double kHarmonicTime = 0.6;
inline constexpr double kSumTime = 0.04;

// Product bases at any points

/// From this degree on, the sums along the leading axis are long enough to repay a matrix product.
inline constexpr Index kLeastSeparableDegree = 16;
/// Columns of that product at a time. Few keep it close to the triangle of a total degree.
inline constexpr Index kSeparableColumns = 12;
/// Multiply-adds in one task, which take about 0.1 ms.
inline constexpr Index kSeparableGrain = 1 << 21;

// Scattered points

/// Tiles and columns in one product of Chebyshev moments, which then stays in the nearest caches. A
/// task takes at least so many such slabs, and there are at most so many tasks.
inline constexpr Index kMomentTiles = 2, kMomentColumns = 12, kMomentTaskSlabs = 32,
                       kMostMomentTasks = 32;
/// With fewer points than this any basis is quick.
inline constexpr Index kFewestMomentPoints = 4000;
/// From this degree on, it is too ill-conditioned if a cell of a grid of this side is empty.
inline constexpr Index kGapDegree = 12, kGapCells = 10;
/// A basis from moments loses about 3e-13 times the square of its largest mix over the first.
inline constexpr double kLargestMomentMix = 12;
/// For Zernike polynomials the loss is about 2e-15 times the square of its longest column.
inline constexpr double kLargestPolarMix = 60;
/// Points are round if each of so many sectors has one within this share of the radius from the
/// rim.
inline constexpr Index kRimSectors = 32;
inline constexpr double kRimWidth = 0.02;
/// From this many fields on, and up to so many nodes, analysis is one large product.
inline constexpr Index kProductFields = 96, kProductNodes = 4096;
/// Condensing pays if it replaces this many points by each node of its grid.
inline constexpr double kPointsPerCondensedNode = 10;
/// Below this degree the recurrence is as cheap as the Chebyshev basis that would replace it.
inline constexpr Index kLeastCondensedDegree = 4;
inline constexpr Index kLeastPatchedDegree = 3;
/// More fields than these share the cost of one replay, and gain nothing from condensing or
/// patches.
inline constexpr Index kMostCondensedFields = 4;
inline constexpr Index kMostPatchedFields = 16;
/// The most that a box's weight times the square of a basis function may be. Rounding grows by it.
inline constexpr double kCondensedGrowth = 1e4;
/// A box is looked for while it would replace so many points by each node.
inline constexpr Index kLeastCondensing = 2;
/// Strips are cut off a box if they hold less than one in so many of its points, or too few to
/// count.
inline constexpr Index kStripDivisor = 5;
/// Angles that are tried for a box, and the points that judge them.
inline constexpr Index kBoxTurns = 24, kTurningSample = 400;
/// A polynomial that is used once gets patches from so many points for each function on.
inline constexpr Index kPatchedExcess = 20;
/// A box's grid is rounded to the coordinates, so its side must be at least this share of them.
inline constexpr double kResolvedBox = 1e-2;
/// A mix whose entries stay within this factor of its first may be applied to a Gram matrix.
inline constexpr double kMildMix = 100;
/// Columns of a mix in one product, which stops at the end of their degrees.
inline constexpr Index kMixColumns = 192;
/// Points whose basis values are mixed at a time, when the mix is not mild.
inline constexpr Index kGramRows = 2048;

}  // namespace hyperinterp::tuning
