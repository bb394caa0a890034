// Householder QR of a tall matrix, by blocks of rows that stay in the cache.
#include <cmath>

#include "base/simd.hpp"
#include "hyperinterp/runtime.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

using namespace simd;

constexpr Index kRows = 128;

/// Updates L = R^T, so that R becomes the factor of R stacked on `rows`.
void absorb(const View& rows, Matrix& lower) {
  const Index n = rows.cols;
  Matrix block(kRows, n);
  for (Index first = 0; first < rows.rows; first += kRows) {
    block.setZero();
    copy(rows.block(first, 0, std::min(kRows, rows.rows - first), n), block.data(), kRows);
    for (Index j = 0; j < n; ++j) {
      check_interrupt();
      const double* tail = &block(0, j);
      const double length = std::hypot(lower(j, j), std::sqrt(dot(kRows, tail, tail)));
      if (length == 0.0) continue;
      const double diagonal = -std::copysign(length, lower(j, j));
      const double head = lower(j, j) - diagonal;
      lower(j, j) = diagonal;
      for (Index k = j + 1; k < n; ++k) {
        const double step = (head * lower(k, j) + dot(kRows, tail, &block(0, k))) / diagonal / head;
        lower(k, j) += step * head;
        axpy(kRows, step, tail, &block(0, k));
      }
    }
  }
}

}  // namespace

Matrix inverse_qr_factor(View a) {
  const Index n = a.cols;
  require(a.rows >= n, "QR needs at least as many rows as columns");
  const Index parts = std::clamp<Index>(a.rows / (4 * n + kRows), 1, 8);
  std::vector<Matrix> factors(parts, Matrix::Zero(n, n));
  parallel_for(parts, [&](Index part) {
    const Index first = a.rows * part / parts;
    absorb(a.block(first, 0, a.rows * (part + 1) / parts - first, n), factors[part]);
  });
  Matrix& lower = factors[0];
  for (Index part = 1; part < parts; ++part) absorb(view(factors[part]).transposed(), lower);
  for (Index j = 0; j < n; ++j) lower.col(j) *= std::copysign(1.0, lower(j, j));
  // Solving R X = I, and not X R = I, keeps the product of the input with X near Q.
  Matrix inverse = Matrix::Identity(n, n);
  solve_right(view(lower), true, false, inverse);
  return inverse.transpose();
}

}  // namespace hyperinterp
