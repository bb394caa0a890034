// Constants of the fits: iterations, the noise level, outliers, error bars and the degree.
#pragma once

#include <array>

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Neighbours

/// A leaf of this many points is quicker to scan than to split again.
inline constexpr Index kLeafPoints = 16;
/// A cell's widest axis is judged from about this many of its points.
inline constexpr Index kExtentSample = 64;
/// A smaller tree is built within a millisecond or two, on one thread.
inline constexpr Index kThreadedTreePoints = 8192;

// Iterations

/// A Gram matrix that is this close to the identity is taken as the identity.
inline constexpr double kExactGram = 1e-10;
/// Beyond this condition number the normal equations lose over five digits, and iterate slowly.
inline constexpr double kConditionLimit = 1e5;
/// The relative residual of a fit, and that of a quantity that only serves a statistic.
inline constexpr double kSolveTolerance = 1e-13;
inline constexpr double kStatisticTolerance = 1e-8;
/// Forty times the square root of kConditionLimit, which is over twice the theoretical bound.
inline constexpr Index kMostGradientSteps = 12'650;
inline constexpr Index kMostLanczosSteps = 1000;
/// A Lanczos step this much shorter than the largest eigenvalue has found all that it can.
inline constexpr double kInvariantSubspace = 1e-11;
/// Step lengths need the extreme eigenvalues only roughly, and then keep these margins from them.
inline constexpr double kBoundsPrecision = 0.02;
inline constexpr double kStepMargin = 1.1;
inline constexpr double kEigenvalueMargin = 0.8;
/// The proximal iteration gets the steps in which theory has its error fall by e this many times.
inline constexpr double kProximalFolds = 80;
inline constexpr double kFewestProximalSteps = 400;
inline constexpr double kMostProximalSteps = 1e5;
/// A fit that is shrunk to nearly nothing is judged against this share of the data.
inline constexpr double kLeastShrunkShare = 1e-2;
/// A squared residual below this share of the whole is formed, since subtracting would lose it.
inline constexpr double kLeastResidualShare = 1e-5;

// Operators

/// A user's filter may leave [0, 1] by this much, through rounding.
inline constexpr double kFilterSlack = 1e-12;
/// A default path has this many lambdas, which draw a smooth curve. It starts at this share of a
/// coefficient's noise, and spans from two to sixteen decades.
inline constexpr Index kPathLength = 120;
inline constexpr double kPathBelowNoise = 1.0 / 30;
inline constexpr double kNarrowestPath = 1e-2;
inline constexpr double kWidestPath = 1e-16;
/// A ridge's path runs from changing nothing visibly to leaving a thousandth.
inline constexpr double kWeakestRidge = 1e-6;
inline constexpr double kStrongestRidge = 1e3;
/// The springback's path stops at this lambda times alpha, short of where it has no minimum.
inline constexpr double kNearlyConcave = 0.99;

// The noise level

/// This many numbers give a scale to about 1%.
inline constexpr Index kNoiseSample = 8192;
/// Coefficients of simulated noise, from which the variances on an inexact rule are pooled.
inline constexpr Index kProbedCoefficients = 1 << 14;
/// One estimate overrules another if it is lower by this many standard errors.
inline constexpr double kSignificance = 2.5;
/// A spectrum of fewer coefficients than the first has no tail, and than the second no slope.
inline constexpr Index kShortestSpectrum = 8;
inline constexpr Index kShortestFloor = 40;
/// A residual with this many degrees of freedom is good to a fifth, and leads the other sources.
inline constexpr double kTrustedFreedom = 16;
/// The relative standard error of robust_scale, times the square root of its number of values.
inline constexpr double kRobustSpread = 0.85;
/// The moduli of a Gaussian with mean square 1: their median, the reach within which robust_scale
/// averages, and their mean square within it. The first is for real numbers, the second for
/// complex.
struct GaussianCore {
  double median, reach, mean_square;
};
inline constexpr std::array<GaussianCore, 2> kGaussianCores{
    {{0.6745, 2.8, 0.9554}, {0.8326, 2.2, 0.9614}}};
/// The signals that may lie over the noise floor fall as these powers of the index. At the top of
/// the spectrum they have kHighestSignal times the noise's power, or that halved up to 17 times.
inline constexpr std::array<double, 6> kSignalSlopes{2, 3, 5, 8, 14, 24};
inline constexpr double kHighestSignal = 2;
inline constexpr Index kSignalHeights = 18;
/// Lone peaks are first cut to kPeakCap times the scale of their band of the spectrum.
inline constexpr double kPeakCap = 4;
inline constexpr Index kShortestBand = 24;
inline constexpr Index kMostBands = 6;
/// What the degree leaves unresolved counts as noise, to this power of its excess over sigma. The
/// limit on the excess leaves data without noise alone.
inline constexpr double kAliasingPower = 0.75;
inline constexpr double kMostAliasing = 6;

// Stencils

/// The order of the differences along a grid's lines, which need a few stencils' length.
inline constexpr Index kLineStencilOrder = 6;
inline constexpr Index kShortestLine = 16;
/// The degree that a scattered stencil cancels in 1, 2, 3 and more dimensions, with about ten
/// nodes.
inline constexpr std::array<Index, 4> kStencilOrders{5, 3, 2, 1};
/// Scattered stencils are made about this many nodes, from a pool of that many, so that their cost
/// does not grow with the data. Fewer than kFewestStencils have no useful median.
inline constexpr Index kScatteredStencils = 2048;
inline constexpr Index kStencilPool = 1 << 16;
inline constexpr Index kFewestStencils = 20;
inline constexpr Index kStencilGrain = 64;
/// A monomial with less than this left, on offsets of size 1, depends on the others.
inline constexpr double kStencilRank = 1e-13;

// Outliers

/// Huber's threshold, which costs Gaussian data 4% of their efficiency.
inline constexpr double kHuber = 1.5;
/// Gaussian noise passes this many sigma once in 16,000 values.
inline constexpr double kRejection = 4.0;
/// A round ends once no fitted value moves by this share of the noise, or after this many steps.
inline constexpr double kSettledShare = 0.05;
inline constexpr Index kMostRobustSteps = 150;
/// A value is judged on the scale of its neighbours, itself included, up to this many times the
/// noise. A gross burst of outliers is still beyond that.
inline constexpr Index kFeatureNeighbours = 9;
inline constexpr double kWidestFeature = 8.0;
/// Residuals from which each step takes its scale.
inline constexpr Index kScaleSample = 1 << 15;
/// Residuals below this share of the values are rounding. Variances are kept above the same share.
inline constexpr double kRoundingNoise = 1e-12;
inline constexpr double kLeastProfile = 1e-12;

// Error bars

/// Up to this many coefficients, their whole covariance matrix is formed (18 MB).
inline constexpr Index kDenseCovariance = 1500;
/// Beyond that, this many simulated fields give a standard error to about 4%.
inline constexpr Index kNoiseProbes = 400;
/// Directions with less than this share of the largest variance are rounding.
inline constexpr double kCovarianceRank = 1e-15;

// The held-out error

/// Each node's own leverage is computed within this many multiply-adds, which take about a second.
inline constexpr double kLeverageWork = 2e10;
/// A leverage this close to 1 is that of a fit that passes through the value whatever it is.
inline constexpr double kLeastLeverageGap = 1e-9;
/// Of very many values a fit keeps about this many, on a number of nodes between these.
inline constexpr Index kHeldOutValues = 1 << 20, kFewestHeldOut = 512, kMostHeldOut = 1 << 14;

// The choice of degree

/// The most basis functions that are tried, which take some seconds.
inline constexpr Index kMostAutoFunctions = 2500;
/// The search goes on while the best degree is within this share of the highest one tried.
inline constexpr double kNearTop = 0.7;
/// Stein's factor is 2. The rest is for the error between the points, and for picking a minimum.
inline constexpr double kCostOfFreedom = 2.4;
/// Noise is taken to be at least this share of the largest coefficient, which is its rounding.
inline constexpr double kExactFit = 1e-14;

// Data in chunks

/// Points in the sample that builds the basis, for each basis function.
inline constexpr double kChunkOversampling = 12;

}  // namespace hyperinterp::tuning
