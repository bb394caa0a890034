// The Gram matrix of the products q_a g_b at some points, and its blocked, pivoted Cholesky factor.
#include "compression/random_products.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/random.hpp"
#include "compression/constants.hpp"
#include "compression/positive_weights.hpp"
#include "hyperinterp/detail/basis_matrix.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

/// Each block of pivots is chosen among this many candidates. Chosen by trial: fewer make the
/// matrix products thin, and more make the candidates' own factorisation dear.
constexpr Index kPivotCandidates = 160;
/// Threshold pivoting: a candidate is accepted while its pivot is above this share of the largest.
/// A lower share gives larger blocks, but lets the entries of the tableau grow.
constexpr double kPivotShare = 0.1;
/// The diagonal of the Gram matrix is about 1, so below this pivot its Cholesky factor would lose
/// more than three digits. From there on factorize_tail() takes over.
constexpr double kLeastKernelPivot = 1e-6;
/// A vector within this distance of the span of the pivots counts as dependent on them. It is ten
/// times the rounding that is allowed in the basis (kProductRounding, in rule_summary.cpp).
constexpr double kLeastTailPivot = 2e-11;
/// To find up to k more pivots, the sketch has k + k / 4 rows and this many more. Chosen by hand:
/// with too few the sketch distorts the distances, and more take longer.
constexpr Index kSpareSketchRows = 24;

}  // namespace

RandomProducts::RandomProducts(const BasisPointer& basis, const Matrix& coefficients,
                               const ConstMatrixRef& points)
    : basis_(basis->size(), points.cols()), scales_(points.cols()) {
  BasisMatrix(basis, points).vandermonde(basis_);
  parallel_ranges(count(), kLoopTaskWork / basis_.rows(), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      scales_[j] = 1 / dot_product(basis_.rows(), &basis_(0, j), &basis_(0, j));
      basis_.col(j) *= std::sqrt(scales_[j]);
    }
  });
  random_values_ = product(coefficients.transpose(), basis_);
}

RandomProducts RandomProducts::subset(const std::vector<Index>& indices) const {
  RandomProducts some;
  some.basis_ = take_columns(basis_, indices);
  some.random_values_ = take_columns(random_values_, indices);
  some.scales_ = take(scales_, indices);
  return some;
}

Matrix RandomProducts::sum(const Vector& masses) const {
  return product(basis_, times_rows(transposed(random_values_), masses));
}

Vector RandomProducts::inner_products(const Matrix& table) const {
  const Matrix images = product(table.transpose(), basis_);
  Vector result(count());
  for (Index j = 0; j < count(); ++j)
    result[j] = dot_product(images.rows(), &images(0, j), &random_values_(0, j));
  return result;
}

void RandomProducts::fill_gram(Index row, Index column, MatrixRef out, bool lower) const {
  if (lower) out.setZero();
  multiply(basis_.middleCols(row, out.rows()).transpose(), basis_.middleCols(column, out.cols()),
           out, Update::assign, lower);
  parallel_ranges(out.rows(), kUpdateRows, [&](Index begin, Index end) {
    const Matrix second = product(random_values_.middleCols(row + begin, end - begin).transpose(),
                                  random_values_.middleCols(column, out.cols()));
    out.middleRows(begin, end - begin).array() *= second.array();
  });
}

Matrix RandomProducts::gram() const {
  Matrix result(count(), count());
  fill_gram(0, 0, result, true);
  return result;
}

std::vector<Index> RandomProducts::next_pivots(const View& factor, Index most) const {
  // The largest diagonal entries belong to neighbouring points, of which only one would be
  // accepted. So the candidates are ranked by the diagonal times a random factor. Compare randomly
  // pivoted Cholesky (Chen, Epperly, Tropp and Webber, arXiv:2207.06503).
  const Index done = factor.cols;
  std::vector<std::pair<double, Index>> ranked;
  ranked.reserve(count() - done);
  Index best = done;
  for (Index j = done; j < count(); ++j) {
    ranked.emplace_back(-remaining_[j] * std::sqrt(uniform_hash(j, done)), j);
    if (remaining_[j] > remaining_[best]) best = j;
  }
  ranked[best - done].first = -kInfinity;
  std::vector<Index> candidates(std::min(kPivotCandidates, count() - done));
  std::ranges::nth_element(ranked, ranked.begin() + std::ssize(candidates) - 1);
  for (std::size_t k = 0; k < candidates.size(); ++k) candidates[k] = ranked[k].second;
  std::ranges::sort(candidates);

  Matrix rows(std::ssize(candidates), done);
  parallel_ranges(done, kTableauTaskColumns, [&](Index begin, Index end) {
    for (Index k = begin; k < end; ++k) {
      for (Index i = 0; i < rows.rows(); ++i)
        rows(i, k) = factor.data[k * factor.col_stride + candidates[i]];
    }
  });
  Matrix left = subset(candidates).gram();
  multiply(rows, rows.transpose(), left, Update::subtract, true);
  for (Index k = 0; k < left.cols(); ++k) {
    for (Index i = 0; i < k; ++i) left(i, k) = left(k, i);
  }
  const Matrix small =
      pivoted_factor(left, most, std::max(kPivotShare * remaining_[best], kLeastKernelPivot));
  std::vector<Index> pivots(small.rows());
  for (Index k = 0; k < small.rows(); ++k) {
    small.row(k).maxCoeff(&pivots[k]);
    pivots[k] = candidates[pivots[k]];
  }
  return pivots;
}

void RandomProducts::swap_to_front(std::vector<Index> pivots, Index done, MatrixRef factor,
                                   std::vector<Index>& order) {
  const Index width = std::ssize(pivots);
  for (Index k = 0; k < width; ++k) {
    const Index to = done + k;
    const Index from = pivots[k];
    std::replace(pivots.begin() + k + 1, pivots.end(), to, from);
    basis_.col(to).swap(basis_.col(from));
    random_values_.col(to).swap(random_values_.col(from));
    std::swap(scales_[to], scales_[from]);
    std::swap(remaining_[to], remaining_[from]);
    std::swap(order[to], order[from]);
  }
  parallel_ranges(factor.cols(), kTableauTaskColumns, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      for (Index k = 0; k < width; ++k) std::swap(factor(done + k, j), factor(pivots[k], j));
    }
  });
}

void RandomProducts::factorize_tail(MatrixRef factor, const Matrix& table, Vector& row,
                                    std::vector<Index>& order) {
  const Index done = row.size();
  const Index rest = count() - done;
  const Index most = factor.cols() - done;
  const Index size = most + most / 4 + kSpareSketchRows;
  // Row i of the sketch is (s_i . q) (t_i . g), for random signs s_i and t_i.
  const Matrix first = random_signs(size, basis_.rows(), 1);
  const Matrix second = random_signs(size, random_values_.rows(), 2) / std::sqrt(to_double(size));
  Matrix sketch = product(first, basis_);
  sketch.array() *= product(second, random_values_).array();
  solve_right(factor.block(0, 0, done, done).transpose(), false, false, sketch.leftCols(done));
  MatrixRef left = sketch.rightCols(rest);
  multiply(sketch.leftCols(done), factor.block(done, 0, rest, done).transpose(), left,
           Update::subtract);
  Vector table_residual = product(first, table).cwiseProduct(second).rowwise().sum();
  multiply(sketch.leftCols(done), row, table_residual, Update::subtract);
  row.conservativeResize(factor.cols());
  const auto dot = [&](const double* x, Index j) { return dot_product(size, x, &left(0, j)); };
  Vector lengths = left.colwise().squaredNorm();
  std::vector<Index> pivots;
  for (Index pivot = 0; std::ssize(pivots) < most; pivots.push_back(done + pivot)) {
    if (!(lengths.maxCoeff(&pivot) > square(kLeastTailPivot))) break;
    const Vector direction = left.col(pivot) / std::sqrt(lengths[pivot]);
    const Index place = done + std::ssize(pivots);
    row[place] = direction.dot(table_residual);
    table_residual -= row[place] * direction;
    double* column = &factor(done, place);
    parallel_ranges(rest, kLoopTaskWork / size + 1, [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j) {
        column[j] = dot(direction.data(), j);
        add_multiple(size, -column[j], direction.data(), &left(0, j));
        lengths[j] = dot(&left(0, j), j);
      }
    });
  }
  const Index rank = done + std::ssize(pivots);
  swap_to_front(std::move(pivots), done, factor.leftCols(rank), order);
  row.conservativeResize(rank);
}

Vector RandomProducts::factorize(MatrixRef factor, const Matrix& table, std::vector<Index>& order) {
  order.resize(count());
  std::iota(order.begin(), order.end(), 0);
  remaining_ = random_values_.colwise().squaredNorm();
  Index done = 0;
  while (done < factor.cols()) {
    report_progress("compression", 0.3 * to_double(done) / to_double(factor.cols()));
    std::vector<Index> pivots =
        next_pivots(view(factor).block(0, 0, count(), done), factor.cols() - done);
    const Index width = std::ssize(pivots);
    if (width == 0) break;
    swap_to_front(std::move(pivots), done, factor.leftCols(done), order);
    const Index rest = count() - done;
    MatrixRef panel = factor.block(done, done, rest, width);
    fill_gram(done, done, panel, false);
    multiply(factor.block(done, 0, rest, done), factor.block(done, 0, width, done).transpose(),
             panel, Update::subtract);
    // A failure spoils only this panel, and leaves a lower rank.
    if (!cholesky(panel.topRows(width))) break;
    solve_right(panel.block(0, 0, width, width).transpose(), false, false,
                panel.bottomRows(rest - width));
    done += width;
    parallel_ranges(rest - width, kLoopTaskWork / width, [&](Index begin, Index end) {
      for (Index k = 0; k < width; ++k) {
        for (Index i = begin; i < end; ++i) remaining_[done + i] -= square(panel(width + i, k));
      }
    });
  }
  Vector row = inner_products(table).head(done);
  solve_lower(factor, row);
  if (done < factor.cols()) factorize_tail(factor, table, row, order);
  return row;
}

}  // namespace hyperinterp
