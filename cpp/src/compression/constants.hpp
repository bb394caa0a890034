// Constants that several files share. One that a single file uses stands in that file.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// The columns in a task that only scales, copies or permutes them.
inline constexpr Index kTableauTaskColumns = 64;

/// The rows of a tall matrix that are updated at a time. With 32 columns they take 128 kB, and stay
/// in the second-level cache.
inline constexpr Index kUpdateRows = 512;

/// The tasks in a pass that sums moments over all the nodes. The number is fixed, so that the sums
/// do not depend on the number of threads.
inline constexpr Index kMomentTasks = 16;

/// The passes of exchanges that follow an elimination, and lower the sum of the squared weights.
/// That sum sets how much noise the rule passes on. Chosen by hand: fewer passes leave the weights
/// less even, and each pass costs about as much as the elimination.
inline constexpr int kBalancingSweeps = 2;

/// The weights of a compressed rule are not corrected if the error in its moments is below this.
/// It is ten times the rounding that polish() allows in the basis which measures that error.
inline constexpr double kPolishedError = 1e-13;

/// The largest error in a moment with which a sampled rule is accepted. It is about a third of
/// kOrthonormality, which the compressed rule must keep.
inline constexpr double kSampledError = 3e-11;

/// The search for positive weights projects each onto at least this share of its first estimate.
/// Chosen by trial: with a floor of zero the iterates would only approach positive weights in the
/// limit, and a high floor may leave no solution.
inline constexpr double kWeightFloor = 0.1;

}  // namespace hyperinterp
