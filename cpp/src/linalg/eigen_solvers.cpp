// Eigen's decompositions, in one file because they are slow to compile.
#include <Eigen/Eigenvalues>

#include "hyperinterp/linalg.hpp"
#include "hyperinterp/runtime.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {

Matrix inverse_qr_factor(View input) {
  const Index m = input.rows;
  const Index n = input.cols;
  require(m >= n, "QR needs at least as many rows as columns");
  Matrix a(m, n);
  parallel_ranges(n, 8, [&](Index begin, Index end) {
    copy(input.block(0, begin, m, end - begin), &a(0, begin), m);
  });
  for (Index j = 0; j < n; ++j) {
    auto column = a.col(j).tail(m - j);
    double tau = 0.0;
    double beta = 0.0;
    column.makeHouseholderInPlace(tau, beta);
    column[0] = 1.0;
    parallel_ranges(n - j - 1, 100'000 / m + 1, [&](Index begin, Index end) {
      for (Index k = j + 1 + begin; k < j + 1 + end; ++k) {
        auto target = a.col(k).tail(m - j);
        target -= (tau * column.dot(target)) * column;
      }
    });
    column[0] = beta;
    if (beta < 0.0) a.row(j).tail(n - j) *= -1.0;
  }
  Matrix inverse = Matrix::Identity(n, n);
  solve_right(view(a).block(0, 0, n, n), false, false, inverse);
  return inverse;
}

Vector tridiagonal_eigenvalues(const Vector& diagonal, const Vector& off_diagonal) {
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(diagonal, off_diagonal, Eigen::EigenvaluesOnly);
  return solver.eigenvalues();
}

}  // namespace hyperinterp
