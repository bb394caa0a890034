// Iterations with a symmetric positive operator G, which acts on each column of a matrix.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

using ColumnMap = FunctionRef<Matrix(const ConstMatrixRef&)>;

struct EigenvalueRange {
  double low, high;
};

/// The Lanczos iteration, until both ends move by less than `precision` in three steps. It also
/// stops once G is seen to be too ill-conditioned to iterate with.
EigenvalueRange extreme_eigenvalues(ColumnMap gram, Index size, double precision);

struct Solution {
  Matrix x;
  /// The largest relative residual of a column, in the preconditioner's norm.
  double residual;
};

/// Solves G x = b for each column b, by conjugate gradients. `precondition` applies about G^-1.
Solution conjugate_gradients(ColumnMap gram, const ConstMatrixRef& right, double tolerance,
                             Index most_steps, const ColumnMap* precondition = nullptr);

}  // namespace hyperinterp
