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

// Direct solvers

/// Up to this size a Cholesky factor is quicker than the iterations that it replaces.
inline constexpr Index kSmallProblem = 200;
/// Up to this size an ill-conditioned problem is factored, in seconds, from about kDirectValues
/// basis values (400 MB).
inline constexpr Index kLargestDirect = 4000, kDirectValues = 50'000'000;
/// The condition number of the weighted basis values that leaves a fit some six digits, and that of
/// a penalised Gram matrix that leaves it three.
inline constexpr double kDirectConditionLimit = 1e10, kPenalisedConditionLimit = 1e13;
/// Each refinement multiplies the error by about that condition number times the rounding.
inline constexpr Index kRefinements = 3;
/// The splitting's step, over the inverse of G's largest entry; its relaxation; the relative step
/// at which it stops; and the multiply-adds after which it gives up.
inline constexpr double kSplittingStep = 300, kOverrelaxation = 1.6, kSplittingTolerance = 1e-11,
                        kSplittingWork = 5e9;
/// A fit that leaves the range of its data by this many times that range is warned of.
inline constexpr double kFarOutside = 2;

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
/// Coefficients whose noise differs by this factor are far from independent.
inline constexpr double kEntangledSpread = 10;
/// A residual with this many degrees of freedom is good to a fifth, and leads the other sources.
inline constexpr double kTrustedFreedom = 16;
/// The relative standard error of robust_scale, times the square root of its number of values.
inline constexpr double kRobustSpread = 0.85;
/// The moduli of a Gaussian with mean square 1: their median, the reach within which robust_scale
/// averages, and their mean square within it.
inline constexpr double kGaussianMedian = 0.6745, kGaussianReach = 2.8, kGaussianCore = 0.9554;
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
/// Nodes that are closer than this share of their extent are at one place.
inline constexpr double kOnePlace = 1e-9;
/// If this share of the stencils see only equal values, the values are rounded, or mostly zero.
inline constexpr double kFlatStencils = 0.05;
/// Noise of this many half steps of a lattice hides the lattice.
inline constexpr double kLatticeSteps = 4;
/// A monomial with less than this left, on offsets of size 1, depends on the others.
inline constexpr double kStencilRank = 1e-13;

// Lambda on an inexact rule

/// A chosen lambda may move the fit by this many times the noise. Otherwise it is divided by
/// kRestraint, up to so many times.
inline constexpr double kLargestMove = 2, kRestraint = 10;
inline constexpr Index kMostRestraints = 30;

/// A field's gaps give it a basis of its own once they amplify some coefficient's noise this much.
inline constexpr double kOwnBasisGrowth = 5;

// Outliers

/// Huber's threshold, which costs Gaussian data 4% of their efficiency.
inline constexpr double kHuber = 1.5;
/// Gaussian noise passes this many sigma once in 16,000 values.
inline constexpr double kRejection = 4.0;
/// A round ends once no fitted value moves by this share of the noise, or after this many steps.
inline constexpr double kSettledShare = 0.05;
inline constexpr Index kMostRobustSteps = 150;
/// The set of outliers usually settles within five rounds.
inline constexpr Index kMostRobustRounds = 40;
/// Clean data are taken to have outliers with about this probability. Of such values, kFarShare
/// pass kRejection, with room for the error of the scale.
inline constexpr double kFalseAlarm = 0.002, kFarShare = 1e-4;
/// With this many values for each function, least squares predicts the outliers, to this tolerance
/// and within this many steps.
inline constexpr Index kOversampledFit = 5, kMostPredictionSteps = 100;
inline constexpr double kPredictionTolerance = 1e-6;
/// Within this many multiply-adds the values that are kept get a least-squares fit of their own. It
/// predicts the others if there are kDirectExcess of them for each function.
inline constexpr double kDirectRefit = 3e8, kDirectExcess = 2.5;
/// A miss of this share of the field's spread is gross, even if its neighbours miss too.
inline constexpr double kGrossMiss = 0.25;
/// A spike is this many times the range of the middle 80% from the median, alone among so many
/// neighbours.
inline constexpr double kSpikeRanges = 4;
inline constexpr Index kSpikeNeighbours = 7;
/// If this share of the values are taken for outliers, the user is told.
inline constexpr double kWarnedOutliers = 0.35;
/// A leverage below this changes the limit by under 5%.
inline constexpr double kLeastNotedLeverage = 0.1;
/// Values are tied if one makes up this share of them, or if at most this share are distinct. Where
/// under kFewestUntied differ from the common one, those are outliers and not the signal.
inline constexpr double kTiedShare = 0.25, kFewestUntied = 0.08;
/// Neighbours are consulted if there are this many functions for each value, or if the residual is
/// kModelError times the noise.
inline constexpr double kFineFit = 0.05, kModelError = 2;
/// Clipping needs this many values for each function, to leave most of an outlier in its residual.
inline constexpr double kClippedExcess = 2;
/// A value is judged on the scale of its neighbours, itself included, up to this many times the
/// noise. A gross burst of outliers is still beyond that.
inline constexpr Index kFeatureNeighbours = 9;
inline constexpr double kWidestFeature = 8.0;
/// Residuals from which each step takes its scale.
inline constexpr Index kScaleSample = 1 << 15;
/// Residuals below this share of the values are rounding. Variances are kept above the same share.
inline constexpr double kRoundingNoise = 1e-11;
inline constexpr double kLeastProfile = 1e-12;

// Error bars

/// Up to this many coefficients, their whole covariance matrix is formed (18 MB).
inline constexpr Index kDenseCovariance = 1500;
/// Beyond that, this many simulated fields give a standard error to about 4%.
inline constexpr Index kNoiseProbes = 400;
/// Points in a task that multiplies their basis values by the covariance's factor.
inline constexpr Index kErrorBlock = 384;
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
/// The first space has this degree. The search goes on while the best degree is within kNearTop of
/// the highest one tried, or the squared residual is kStructureOverNoise times the noise's and
/// above kResolvedShare of the data.
inline constexpr Index kFirstTop = 8;
inline constexpr double kNearTop = 0.7, kStructureOverNoise = 1.3, kResolvedShare = 1e-9;
/// An unsafe degree counts as the best if it leaves less than this share of the squared error. On
/// mere noise every higher degree seems to gain a little.
inline constexpr double kNotedGain = 0.9;
/// Even without such a sign it looks this far past twice the best degree, up to kHighestExplored,
/// and within kExploredWork multiply-adds or kFewestExplored functions.
inline constexpr Index kWidestPlateau = 20, kHighestExplored = 100;
inline constexpr double kExploredWork = 3e8, kFewestExplored = 120;
/// Every degree below this is ranked, and beyond it one in each 1 + degree / this.
inline constexpr Index kEveryDegreeBelow = 200;
/// Leverages are taken at a sample of the points, of about this many basis values (64 MB).
inline constexpr Index kRankedValues = 1 << 23, kFewestRankedPoints = 4000;
/// Of a large batch, this many fields and groups of fields choose for all.
inline constexpr Index kMostRankedFields = 64, kMostRankedGroups = 9;
/// What is added to the leave-one-out error, as a share of the residual: the first times the mean
/// of (h / (1 - h))^2, and the second times the mean leverage h, since the least of many estimates
/// is low.
inline constexpr double kCostOfExposure = 1, kCostOfChoice = 0.4;
/// A swing is allowed while the error that it makes is below kHarmlessSwing of the data's spread,
/// up to kWorstSwing. No higher degree is tried once it is not allowed, and is above
/// kHopelessSwing.
inline constexpr double kHarmlessSwing = 0.02, kWorstSwing = 1e6, kHopelessSwing = 1e4;
/// A degree is unsafe if its error one spacing beyond the points is this many times the data's
/// spread.
/// Only the coefficients count that the operator passes with a slope above kPassingSlope.
inline constexpr double kLargestEdgeError = 2, kPassingSlope = 0.45;
/// On a line, new points often fall several spacings out. There a degree is also unsafe if the fit
/// moves by kLargestLeap spreads in one spacing, with an error of kDoubtfulLeap.
inline constexpr double kLargestLeap = 2, kDoubtfulLeap = 0.3;
/// An unsafe degree is taken if it divides the squared error by kBoldGain. From kWarnedGain on, the
/// user is told of it.
inline constexpr double kBoldGain = 5, kWarnedGain = 1.7;
/// Residuals below this share of the largest coefficient are rounding, and so is a variation of the
/// values below the second.
inline constexpr double kExactFit = 1e-13, kLeastVariationShare = 1e-10;

// Derivatives

/// On a chart of the sphere a derivative is no polynomial, and takes this many more degrees.
inline constexpr Index kChartExcess = 16;
/// Where a space may not hold a derivative, that is checked at this many points, to this error.
inline constexpr Index kCheckedSlopes = 256;
inline constexpr double kDerivativeError = 1e-6;

/// At this many points for each node, a gradient is quicker as the values of its components.
inline constexpr Index kPointsPerDerivative = 3;

// Data in chunks

/// Points in the sample that builds the basis, for each basis function.
inline constexpr double kChunkOversampling = 12;

}  // namespace hyperinterp::tuning
