// The basis that is orthonormal for a rule's own nodes and weights, for regions and points alike.
//
// The constructions form a ladder, from the quickest to the most precise:
//
//     1. a classical basis changed by a Cholesky factor, if many points fill an ellipse or a
//     parallelogram;
//     2. the block recurrence, on all the nodes or on a sample of them;
//     3. if a few weights dominate, the recurrence for equal weights, and then weighted QR;
//     4. the block recurrence in double-double arithmetic.
//
// The first that passes the caller's check is taken.
#pragma once

#include "hyperinterp/discretization.hpp"

namespace hyperinterp {

/// What a check found wrong with a basis.
struct BasisFaults {
  /// The number of polynomials that it should hold, and does not.
  Index lost = 0;
  /// Its error, and the error that is allowed.
  double error = 0.0, tolerance = 0.0;

  [[nodiscard]] bool any() const { return lost > 0 || !(error <= tolerance); }
};

struct CheckedBasis {
  Discretization built;
  BasisFaults faults;
};

/// The first basis without faults, or else the one with the least. `box` holds the nodes. It throws
/// UndeterminedError if every construction breaks down.
CheckedBasis build_basis(const CubaturePointer& rule, Ambient ambient, Index degree,
                         const Matrix& box, FunctionRef<BasisFaults(const Discretization&)> check);

/// The paper's construction alone: weighted QR of the product Chebyshev basis of the box.
Discretization basis_by_qr(const CubaturePointer& rule, Index degree, const Matrix& box);

}  // namespace hyperinterp
