// Constants of the domains, their rules and their certificates.
#pragma once

#include <array>

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Coordinates

/// Unit vectors that are closer together than this are a cluster that happens to lie at distance 1.
inline constexpr double kSmallestPatch = 1e-3;
/// Sizes and masses stay between these and their inverses, so that their powers are still doubles.
inline constexpr double kSmallestExtent = 1e-50;
inline constexpr double kSmallestMass = 1e-140;
/// How far outside a point may be, as a share of the coordinates: two roundings in each precision.
inline constexpr double kRoundingSlack = 4e-16;
inline constexpr double kSinglePrecisionSlack = 2e-7;
/// Weights whose sum misses the volume by this share were probably meant for another measure.
inline constexpr double kVolumeMismatch = 0.1;
/// Chords along a curve, which give its box to about 1e-5 of its size.
inline constexpr Index kTraceSteps = 128;
/// Points that one task tests, in about a millisecond.
inline constexpr Index kContainsGrain = 4096;

/// Cells whose volumes miss that of their solid by this share overlap.
inline constexpr double kCellMismatch = 1e-9;

// Accuracy

/// The orthonormality that a space keeps, or warns about. The manual promises it.
inline constexpr double kOrthonormality = 1e-10;
/// An annulus loses at most this times its squared degree over its share of the disk.
inline constexpr double kRadialRounding = 2e-16;
/// The most error that coarse coordinates may cause without a warning.
inline constexpr double kCoarsest = 1e-8;
/// Rounding in the basis above this sends the recurrence to double-double, with room to spare below
/// kOrthonormality.
inline constexpr double kRoundingLimit = 5e-12;
/// A certificate forms the whole Gram matrix of a known basis up to this size, and beyond it some
/// columns, since each costs two transforms.
inline constexpr Index kFullyCertified = 2000;
inline constexpr Index kCertifiedColumns = 12;
/// The relative precision of a certificate's eigenvalues.
inline constexpr double kCertifiedPrecision = 1e-4;

// Compression, whose time grows as the sixth power of the exactness

/// Up to this exactness it takes seconds, and a region's rule is always compressed.
inline constexpr Index kAlwaysCompressed = 60;
/// The same for solids and wide spherical regions, as a number of moments: degree 10 and degree 20.
inline constexpr double kAlwaysCompressedMoments = 1800;
/// Beyond it, a rule is compressed only if that shrinks it by this factor, and if its basis would
/// otherwise take more doubles than this (1.9 GB).
inline constexpr double kCompressedExcess = 60;
inline constexpr double kLargestUncompressed = 2.4e8;
/// A space that is used once skips compression while its basis takes fewer doubles than this.
inline constexpr double kLargestQuickBasis = 6e7;
/// Below this degree a fit is of little use, however intricate the region is.
inline constexpr Index kAlwaysQuickDegree = 12;

// The degrees at which a search for a tolerance gives up, which keep it within about a minute

inline constexpr std::array<Index, 8> kBoxDegreeLimits{65536, 1024, 192, 48, 22, 13, 8, 4};
inline constexpr Index kRingDegreeLimit = 768;
inline constexpr Index kRegionDegreeLimit = 60;

// Scattered points

/// A sample saves work only if the points are this many times more than the functions.
inline constexpr double kStreamedExcess = 12;
/// A fit that can be this many times larger between the points than at them is warned of.
inline constexpr double kSwingLimit = 10.0;
/// The swing is looked for in a sample of the points, beside those where the basis is largest.
inline constexpr Index kSwingSample = 4000;
inline constexpr Index kExposedPoints = 128;
/// Random polynomials that estimate the norm of a basis to an eighth, and the further points that a
/// shortlist by that estimate takes.
inline constexpr Index kExposureProbes = 32, kExposureMargin = 96;
/// Places along each side of a rectangle that the points fill.
inline constexpr Index kCalmGridSide = 12;
/// Places on chords between the points. They hit a hole of a hundredth of the hull almost surely.
inline constexpr Index kHoleProbes = 1024;
/// The same for places in a domain.
inline constexpr Index kDomainProbes = 2500;
/// Weights that differ by more than this cost a sum two digits or more at the light nodes.
inline constexpr double kUnevenWeights = 1e4;
/// A basis must give a polynomial of size 1 back to this, at so many of its points and the extreme
/// ones. The rank test takes points that are within 1e-6 of a curve to lie on it.
inline constexpr double kReproduction = 1e-7;
inline constexpr Index kReproducedPoints = 128;
/// Beyond this many points, that polynomial is only evaluated, unless there is cause for doubt.
inline constexpr Index kAlwaysTestedPoints = 20'000;
/// It does not vary along a side shorter than this share of the coordinate, whose rounding would
/// show.
inline constexpr double kTestedSide = 1e-5;
/// A point with less than this share of the mean weight may be missed by correspondingly more.
inline constexpr double kSlightWeight = 1e-12;
/// Central points are within this many median deviations of the median, along every axis.
inline constexpr double kCentralReach = 4;
/// Points at which the basis is formed at a time.
inline constexpr Index kSwingBlock = 512;

}  // namespace hyperinterp::tuning
