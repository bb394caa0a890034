// Tuning constants for quadrature rules.
#pragma once

#include <cstddef>

#include "hyperinterp/types.hpp"

namespace hyperinterp::tuning {

// Gauss rules

/// A limit on the steps towards a node. It is ample even if all of them are bisections.
inline constexpr int kGaussIterations = 200;

/// A Newton step below this share of the spacing of the nodes leaves an error of about its square,
/// which is below rounding.
inline constexpr double kGaussStep = 1e-9;

/// Newton steps from the asymptotic estimate of a Legendre node, which starts close enough that two
/// reach rounding. The last gives the derivative for the weight.
inline constexpr int kStieltjesIterations = 3;

/// The most terms of Stieltjes' series. It diverges in the end, so it must be cut off.
inline constexpr int kStieltjesTerms = 30;

/// The series stops sooner at a term this small, which no longer changes a double.
inline constexpr double kStieltjesTail = 1e-18;

/// Points in a task where each needs a short iteration of its own.
inline constexpr Index kGeometryTaskPoints = 256;

// Regions

/// Nodes that are added to a rule between two looks for an interrupt.
inline constexpr std::size_t kInterruptNodes = 1 << 16;

/// A patch with less than this share of the area of its disk or region cannot change a sum in
/// double, and is left out.
inline constexpr double kNegligibleArea = 1e-18;

/// Coordinates that differ by less than this share of their size, some ten roundings, are equal.
inline constexpr double kSamePoint = 2e-15;

/// Nodes, beyond twice the exactness, in the rule that stands for a circular segment's measure. The
/// integrands are trigonometric, so the rule is not exact but converges quickly.
inline constexpr Index kArcExtraNodes = 40;

/// The longest chord of a spherical patch. Longer ones need more nodes than their halves together.
inline constexpr double kLongestChord = 0.9;

/// A side of a spherical patch gets exactness / kProjectionDivisor + kProjectionNodes further
/// nodes, because the projection on the sphere is not a polynomial.
inline constexpr Index kProjectionDivisor = 10, kProjectionNodes = 12;

/// In a wide region, a side over which the integrand turns by an angle t gets t / 4 + kPhaseTail
/// t^(1/3) + kPhaseNodes nodes, and kChordNodes for each unit of length. The projection counts as
/// kProjectionDegree further degrees, and t has the margin kWideMargin.
inline constexpr double kPhaseTail = 1.5, kPhaseNodes = 2.5, kChordNodes = 8, kWideMargin = 1.0;
inline constexpr Index kProjectionDegree = 4;

// Meshes

/// Lengths below this share of the largest coordinate are rounding.
inline constexpr double kMeshRounding = 2e-15;
/// Faces cross if they pass through each other by this many roundings. One that is under
/// kSliverWidth such depths wide has no plane to speak of.
inline constexpr double kCrossingDepth = 1e4, kSliverWidth = 1e3;
/// Solid angles that sum to within this of the whole sky cover it once.
inline constexpr double kSkyMismatch = 1e-12;

/// Two unit vectors whose sum is shorter than this do not determine an arc to more than half of the
/// digits.
inline constexpr double kAntipodal = 1e-8;

/// A curve's slope counts as zero below the first share of its largest value, which is its
/// rounding. A turning point is located to the second width in the parameter.
inline constexpr double kSlopeNoise = 1e-14, kTurningWidth = 1e-13;

/// A limit on the steps that find where a curve reaches an x. Bisection alone needs 53.
inline constexpr int kParameterIterations = 100;

/// That search ends at a step this small, which is the spacing of doubles below 1.
inline constexpr double kParameterStep = 1e-16;

/// A control point may cross a line by this share of its size, about two roundings.
inline constexpr double kHullSlack = 4e-16;

/// Halvings of a curve in the test that it stays beside a line. Each brings the control points four
/// times closer to the curve.
inline constexpr int kHullDepth = 5;

/// A rational curve is halved until its weights differ by less than this share, which keeps its
/// poles far from [0, 1].
inline constexpr double kWeightSpread = 0.25;

/// The most halvings for that purpose. By then a piece is shorter than rounding.
inline constexpr int kRationalDepth = 60;

/// A curve whose weights differ by less than this share is a polynomial, to rounding.
inline constexpr double kEqualWeights = 1e-15;

/// No Gauss rule is exact along a rational curve. Where a polynomial one needs n nodes, it gets n /
/// kRationalDivisor + kRationalNodes more.
inline constexpr Index kRationalDivisor = 4, kRationalNodes = 12;

/// Curves are also compared at this share of an interval. It is the golden section, at which a
/// drawn outline is unlikely to touch itself.
inline constexpr double kSecondProbe = 0.381966;

// Compression

/// Exchanges that are applied to the rest of the tableau together, as one matrix product.
inline constexpr Index kExchangeBlock = 32;

/// Columns in a task that scales or copies them.
inline constexpr Index kTableauTaskColumns = 64;

/// That product is split into about this many tasks, with at least this many columns each. It takes
/// so many rows at a time that the block's columns, 128 kB, stay in the second-level cache.
inline constexpr Index kUpdateTasks = 8, kUpdateColumns = 48, kUpdateRows = 512;

/// The points of a tableau have unit length, so an entry below this is rounding, and no pivot.
inline constexpr double kZeroEntry = 1e-14;

/// This is added to a mass before dividing by it, so that an empty row gives a finite rate.
inline constexpr double kLeastMass = 1e-200;

/// An exchange that would only even out the weights is not made on a smaller pivot, which would
/// amplify rounding.
inline constexpr double kLeastOptionalPivot = 1e-4;

/// Passes of exchanges that even out the final weights. Each costs about as much as the
/// elimination.
inline constexpr int kEveningSweeps = 2;

/// The points that those passes may bring back, for each that stays.
inline constexpr double kEveningChoice = 1.5;

/// A refinement should only undo rounding. One that changes a weight by a larger share comes from a
/// nearly singular system, and is dropped.
inline constexpr double kLargestRefinement = 0.01;

/// The rounding that is allowed in the basis of the moments. The Gram matrix of half the degree
/// ends up well below it.
inline constexpr double kMomentTolerance = 2e-11;

/// Groups that one pass of the basis fills, for each moment: enough for three halvings. With many
/// moments their barycentres would pass 125 MB, so there are only enough for two.
inline constexpr Index kGroupsPerMoment = 8, kFewGroupsPerMoment = 4, kManyMoments = 1400;

/// Tasks in a pass over all the points, and groups in a task that averages stored columns. Both are
/// fixed, so that sums do not depend on the number of threads.
inline constexpr Index kMomentTasks = 16, kBarycentreTaskGroups = 16;

/// The rounding that is allowed in the basis which checks a compressed rule, and the error, ten
/// times that, below which the rule is left alone.
inline constexpr double kPolishRounding = 1e-14, kPolishedError = 1e-13;

/// The share that is added to the diagonal of the normal equations, which may be singular.
inline constexpr double kPolishRidge = 1e-11;

/// No weight may lose more than this share, so that all stay positive.
inline constexpr double kLargestPolishDrop = 0.9;

// Compression by sampling

/// With fewer moments, recombination is as quick.
inline constexpr Index kLeastSampledMoments = 150;

/// Points for each function in the sample that the basis is built on. Its squared norm then stands
/// for the leverage to within some 20%.
inline constexpr Index kLeverageOversampling = 16;

/// The rounding that is allowed in that basis, and the error in the moments that is accepted.
inline constexpr double kProductRounding = 2e-12, kSampledError = 3e-11;

/// Products for each moment. With fewer they are a worse conditioned set.
inline constexpr Index kProductsPerMoment = 4;

/// A sample has a node for each moment and each dimension of the region. If that leaves no positive
/// weights it grows by this factor, so many times.
inline constexpr double kSampleGrowth = 1.5;
inline constexpr int kSampleAttempts = 3;

/// While under this share of its weights fail, it only gains nodes around those: so many for each
/// that is there, in so many rounds.
inline constexpr double kLocalFailure = 0.02;
inline constexpr int kLocalRefinement = 3, kLocalRounds = 2;

/// The size of the coordinate for depth, over that of the region. From 0.15 to 0.4 the first sample
/// sufficed on five regions; at 0 and at 1 it failed on two.
inline constexpr double kDepthScale = 0.3;

/// Nodes that are weighed as pivots together. They are taken while their pivots are above this
/// share of the largest.
inline constexpr Index kPivotCandidates = 160;
inline constexpr double kPivotShare = 0.1;

/// The diagonal is about 1. Below this pivot, a Cholesky factor would lose more than three digits.
inline constexpr double kLeastKernelPivot = 1e-6;

/// Beyond that, a point counts as dependent within this distance of the others' span. It is ten
/// times kProductRounding. The distances are measured on so many more mixtures than can be needed.
inline constexpr double kLeastTailPivot = 2e-11;
inline constexpr Index kSpareMixtures = 24;

/// Weights are pushed up to this share of their first estimates, for at most so many steps.
/// The search ends sooner if their negative part does not fall by a third in kPatientSteps.
inline constexpr double kWeightFloor = 0.1;
inline constexpr int kPositivitySteps = 200, kPatientSteps = 12;

// Spherical designs

/// Up to this strength a design has the fewest points that a count of the unknowns allows. Beyond
/// it, antipodal pairs cancel the odd degrees, which makes each step 8 times cheaper.
inline constexpr Index kLargestUnpairedDesign = 30;

/// The error on each harmonic at which a design is done. It is a little above the rounding of the
/// sums.
inline constexpr double kDesignResidual = 2e-14;

/// Limits on the steps with one number of points, and on the numbers that are tried. They only keep
/// a search that has stalled from running for ever.
inline constexpr int kDesignSteps = 400, kDesignAttempts = 50;

/// One spare point is added for each so many equations, or points after a failure. Spare points
/// shorten the iteration.
inline constexpr Index kSparePointDivisor = 200;

/// The damping of Levenberg and Marquardt, in units of the residual. It starts small, since the
/// spiral is a good guess. At the upper limit the steps are too short to make progress.
inline constexpr double kFirstDamping = 1e-2, kLeastDamping = 1e-8, kStalledDamping = 1e6;

/// The factors after a failed step and after a good one. They differ so that the damping cannot
/// cycle.
inline constexpr double kDampingRise = 4, kDampingFall = 3;

/// The least share that is added to the diagonal. Rotating a design changes nothing, so the normal
/// matrix is singular without it.
inline constexpr double kDesignRidge = 1e-12;

/// Points in a task that fills their columns of the normal matrix.
inline constexpr Index kDesignTaskPoints = 16;

}  // namespace hyperinterp::tuning
