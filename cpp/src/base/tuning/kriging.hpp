// Constants of kriging. Variances are in units of the prior's, and lengths, where they are learnt,
// in units of the points' spread along each axis.
#pragma once

#include <array>
#include <limits>

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Rounding

/// Every observation has at least this variance, which is some hundred roundings of a correlation.
/// It limits a fit to noise-free data to about seven digits.
inline constexpr double kJitter = 1e-12;
/// Values stay between this and its inverse, and a variance above its square, so that products and
/// ratios of variances are still doubles.
inline constexpr double kSmallestKrigedValue = 1e-100;
inline constexpr double kLeastVariance = 1e-250;
/// The variance of an observation that is to have no effect.
inline constexpr double kPaddingVariance = 1e40;
/// An axis along which the points spread by less than this share of their size is constant.
inline constexpr double kCoordinateRounding = 1e-13;
/// Two rows are one row repeated if their values agree to kSameValue of the spread, and their
/// places to kSamePlace of the points' spacing, which allows for coordinates that were rounded.
inline constexpr double kSameValue = 1e-10, kSamePlace = 0.01;
/// The width of evenly spaced points, over their spread.
inline constexpr double kEvenWidth = 3.46;
/// Noise that is given as zero counts as this share of the values' size.
inline constexpr double kLeastGivenNoise = 1e-15;

// Learning the prior

/// The smoothnesses that are tried. Neighbours differ in their predictions by a percent or two.
inline constexpr std::array kSmoothnesses{
    0.3, 0.5, 0.75, 1.0, 1.5, 2.5, 4.5, 8.0, std::numeric_limits<double>::infinity()};
/// Beyond this the mixture that tabulates a correlation is too narrow for its nodes.
inline constexpr double kHighestFiniteSmoothness = 50;
/// A term of the likelihood has this many observations, the predicted one included.
inline constexpr Index kConditioningWidth = 25;
/// The terms that are taken: all the first ones, and a sample of the rest. They give each parameter
/// to a few percent.
inline constexpr Index kEarlyTerms = 400, kLaterTerms = 1600;
/// Sets that one task works through, in about 0.1 ms, and that are held at a time (40 MB).
inline constexpr Index kSetGrain = 128, kSetsAtOnce = 1 << 15;
/// Where the search starts: ranges, and ratios of the noise's variance to the field's.
inline constexpr std::array kFirstRanges{0.1, 0.5, 2.5};
inline constexpr std::array kFirstNuggets{1e-6, 1e-3, 0.1};
/// A second search starts from the best of shorter ranges, this factor apart, if that loses no more
/// than kPromisingLoss of log-likelihood for each term.
inline constexpr double kRangeLadder = 2.5, kPromisingLoss = 0.3;
/// Limits. A longer range changes nothing but the amplitude, and loses digits.
inline constexpr double kShortestRange = 1e-5, kLongestRange = 100, kLargestNugget = 1e4,
                        kMostStretch = 100;
/// The penalties, in units of the log-likelihood. They decide only where the data are few. That on
/// anisotropy is this times log cosh of the logarithm of the ratio of the ranges.
inline constexpr double kAnisotropyPenalty = 4;
/// The logarithms of the smoothness and the range have normal priors. An infinite smoothness is
/// penalised as kSmoothestPenalised, from which the data can hardly tell it.
inline constexpr double kUsualSmoothness = 1.2, kSmoothnessSpread = 1.2, kSmoothestPenalised = 10,
                        kRangeSpread = 2;
/// The nugget is drawn weakly to a usual value, so that a few points do not pass for exact.
inline constexpr double kUsualNugget = 0.01, kNuggetPenalty = 0.1;
/// Newton's method: the step of its differences, which stands well above the rounding of noise-free
/// data; the longest step of a parameter; the curvature of one that the data do not see; the gain
/// in log-likelihood at which it stops; and its most steps.
inline constexpr double kSlopeStep = 0.02, kLongestStep = 3, kLeastCurvature = 0.05,
                        kNegligibleGain = 0.1;
inline constexpr Index kMostNewtonSteps = 25;
/// A smoothness this much less likely than the best ends the walk in its direction.
inline constexpr double kClearlyWorse = 2;
/// A shape that stretches an axis by more than this changes which points are neighbours.
inline constexpr double kNewNeighboursStretch = 1.4;
/// The prior is learnt again on the cells' means if they are this many times fewer than the points.
inline constexpr Index kCondensedGain = 2;
/// Those cells are coarser than the posterior's: their error may have this share of their noise.
inline constexpr double kCondensedError = 0.4;
/// Their prior is dropped if it costs the points this much log-likelihood for each term.
inline constexpr double kRefutingLoss = 0.01;
/// The exact likelihood takes this many cells, in 40 ms. It shortens a range by steps of this
/// factor, which change the error by a few percent, and lowers the amplitude with it.
inline constexpr Index kExactSites = 1500, kMostShortenings = 5;
inline constexpr double kShortening = 0.88;

// Outliers

/// In the first rounds an error may count as large on as little as kStrictScale of the prior's
/// scale.
inline constexpr Index kStrictRounds = 2, kMostScreeningRounds = 6;
inline constexpr double kStrictScale = 0.25;
/// Fewer values than this do not show which of them is wrong.
inline constexpr Index kFewestScreened = 12;

// The posterior

/// A cell is split while its mean's error has more than this share of its noise's variance.
inline constexpr double kMergedError = 0.02;
/// In a very smooth field the errors of many cells have one sign, and do not average out.
inline constexpr double kVerySmoothField = 4, kSmoothMergedError = 0.001;
/// The formula for that error is right for a rough field, and half the truth for a smooth one.
inline constexpr double kCellErrorMargin = 2;
/// About as many sites as the highest degree has coefficients.
inline constexpr Index kMostSites = 300'000;
/// One dense system takes up to this many sites. A smooth field, which needs distant points more
/// and a high degree less, takes more.
inline constexpr Index kDenseSites = 1000, kDenseSmoothSites = 2500;
inline constexpr double kSmoothField = 2;
/// A system of low rank has fewer centres than this, and uses up to that many sites.
inline constexpr Index kMostCentres = 900, kMostLowRankSites = 40'000;
/// It may leave unspanned the variance of this many degrees of freedom. A posterior has dozens.
inline constexpr double kUnspannedFreedom = 2;
inline constexpr Index kSitesForTheMean = 256;
/// The sites of a patch in one, two and three dimensions, which take about a millisecond.
inline constexpr std::array<Index, 3> kPatchSites{160, 384, 640};
/// Up to this share of them lie in the patch or its margin.
inline constexpr double kInnerShare = 0.5;
/// As shares of a patch's longest side: that margin; the narrower one over which it is blended; and
/// the size below which a cell inside it is no more urgent than one just outside.
inline constexpr double kPatchMargin = 0.2, kBlendMargin = 0.1, kNearShare = 0.1;
/// Correlations that one task computes, in about 50 microseconds, and points whose features are
/// held at a time.
inline constexpr Index kCorrelationGrain = 1 << 14, kFeatureRows = 1024;
/// Doubles that a fit needs for each point, beside those for each field.
inline constexpr double kKrigingDoubles = 40;

// Errors

inline constexpr Index kFewestForErrors = 3;
/// The held-out error is taken on up to this many points, which give it to 1% if errors are
/// Gaussian.
inline constexpr Index kHeldOutPoints = 5000;
/// Dividing by 1 - h magnifies the error of a leverage h: rounding, or that of blending patches.
inline constexpr double kMostExactLeverage = 0.999, kMostBlendedLeverage = 0.5;

// The polynomial

/// The box reaches beyond the points by this share of each side, so that new points just outside
/// are still predicted. A side without length gets at least kThinnestSide of its coordinate.
inline constexpr double kBoxMargin = 0.1, kThinnestSide = 1e-3;
/// A patch of the sphere gets a chart if the corners of its box stay within this of the axis.
inline constexpr double kWidestChart = 0.9;
/// The degrees that "auto" spans, in one, two and three dimensions. The highest take seconds.
inline constexpr Index kFirstKrigingDegree = 10;
inline constexpr std::array<Index, 3> kHighestKrigingDegrees{16384, 768, 96};
/// A low degree is sampled more finely than it needs, up to the highest degree over this.
inline constexpr Index kOversampledShare = 4;
/// The degree is found to within one part in this many.
inline constexpr Index kDegreeResolution = 16;
/// The probes that measure the polynomial's miss: up to this many, a few for each point of a pool.
inline constexpr Index kProbes = 768, kProbesForEachPoint = 4, kProbePool = 1 << 20;
/// A miss of this share of the posterior's spread adds 1% to the error. Nothing finer than
/// kFinestMiss of the field's variation is sought, which is at least kLeastVariation of its size.
inline constexpr double kAllowedMiss = 0.15, kFinestMiss = 1e-8, kLeastVariation = 1e-5;
/// A miss below this share of the variation is not warned of, and ends the search once a doubling
/// of the degree gains less than kStalledGain.
inline constexpr double kNegligibleMiss = 1e-4, kStalledGain = 2;
/// A degree that raises the error of a prediction by this factor is warned of.
inline constexpr double kWarnedLoss = 1.1;

// Data in chunks

/// Cells along each axis in one, two and three dimensions, finer than the highest degree resolves.
inline constexpr std::array<double, 3> kChunkCells{1 << 20, 1024, 128};
/// The same for the box around a sphere, of whose cells only a shell is occupied.
inline constexpr double kChunkCellsOnSphere = 400;

}  // namespace hyperinterp::tuning
