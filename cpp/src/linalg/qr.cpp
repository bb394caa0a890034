// Householder QR of a tall matrix, by blocks of rows that stay in the cache.
#include <cmath>

#include "base/tuning/linalg.hpp"
#include "hyperinterp/runtime.hpp"
#include "linalg/kernel.hpp"
#include "linalg/panels.hpp"

namespace hyperinterp {

Matrix inverse_qr_factor(View a) {
  const Index n = a.cols;
  require(a.rows >= n, "QR needs at least as many rows as columns");
  const Index parts = std::clamp<Index>(a.rows / (tuning::kQrRowsPerColumn * n + tuning::kQrRows),
                                        1, tuning::kMostQrTasks);
  std::vector<Matrix> factors(parts, Matrix::Zero(n, n));
  parallel_for(parts, [&](Index part) {
    const Index first = a.rows * part / parts;
    absorb_rows(a.block(first, 0, a.rows * (part + 1) / parts - first, n), factors[part]);
  });
  Matrix& lower = factors[0];
  for (Index part = 1; part < parts; ++part) absorb_rows(view(factors[part]).transposed(), lower);
  for (Index j = 0; j < n; ++j) lower.col(j) *= std::copysign(1.0, lower(j, j));
  // The inverse X comes from R X = I, and not from X R = I. The input times X is Q R X, so the
  // first is the residual that must be small.
  Matrix inverse = Matrix::Identity(n, n);
  solve_right(view(lower), true, false, inverse);
  return inverse.transpose();
}

}  // namespace hyperinterp
