#include "estimate/standard_error.hpp"

#include <cmath>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "hyperinterp/detail/linalg.hpp"

namespace hyperinterp {
namespace {

/// Up to this many coefficients, their whole covariance matrix is formed (18 MB).
constexpr Index kDenseCovariance = 1500;
/// Beyond that, this many simulated fields give a standard error to about 4%.
constexpr Index kNoiseProbes = 400;
/// Directions with less than this share of the largest variance are rounding.
constexpr double kCovarianceRank = 1e-15;

}  // namespace

StandardError::StandardError(ProblemPointer problem, Vector variances)
    : problem_(std::move(problem)),
      variances_(std::move(variances)),
      step_(kWorkingDoubles / problem_->rule().count() + 1) {}

Vector StandardError::at(const ConstVectorRef& gains, const ConstMatrixRef& points,
                         const Lazy<std::unique_ptr<const Variance>>& kept) const {
  const OrthonormalBasis& basis = problem_->basis();
  const Index count = points.cols();
  Vector errors = filled_vector(count, 0.0);
  if (count <= std::min(basis.size(), kNoiseProbes)) {
    const Vector factors = times(times(problem_->weights(), problem_->weights()), variances_);
    for (Index first = 0; first < count; first += step_) {
      const Index some = std::min(step_, count - first);
      const Matrix rows = times_rows(basis.vandermonde(points.middleCols(first, some)), gains);
      assign(errors.segment(first, some), norms(influence(rows), factors));
    }
    return errors;
  }
  const bool dense = basis.size() <= kDenseCovariance;
  const auto covariance = [&]() -> const Matrix& {
    return factor_.get([&] { return dense ? covariance_factor() : Matrix(); });
  };
  if (dense && basis.family != OrthonormalBasis::Family::chart)
    return kept
        .get([&] {
          return std::make_unique<const Variance>(basis, times_rows(covariance(), gains));
        })
        ->deviations(points);
  const Matrix& factor = covariance();
  const Index columns = dense ? factor.cols() : kNoiseProbes;
  const Index step = std::min(step_, kWorkingDoubles / count + 1);
  for (Index first = 0; first < columns; first += step) {
    const Index some = std::min(step, columns - first);
    const Matrix part = dense ? Matrix(factor.middleCols(first, some)) : simulated(first, some);
    const Matrix values = evaluate(basis, times_rows(part, gains), points);
    for (Index k = 0; k < some; ++k) {
      for (Index j = 0; j < count; ++j) errors[j] += square(values(j, k));
    }
  }
  for (double& error : errors) error = std::sqrt(error);
  return errors;
}

Matrix StandardError::influence(Matrix columns) const {
  return problem_->transform().synthesize(problem_->solve(std::move(columns), kStatisticTolerance));
}

Matrix StandardError::covariance_factor() const {
  const Index size = problem_->basis().size();
  const Vector scales = times(problem_->weights(), variances_);
  Matrix covariance(size, size);
  for (Index first = 0; first < size; first += step_) {
    Matrix units = filled_matrix(size, std::min(step_, size - first), 0.0);
    for (Index i = 0; i < units.cols(); ++i) units(first + i, i) = 1.0;
    const Matrix products = problem_->analyze(times_rows(influence(units), scales));
    assign(covariance.middleCols(first, units.cols()),
           problem_->solve(products, kStatisticTolerance));
  }
  return transposed(pivoted_factor(covariance, size, kCovarianceRank * peak(covariance)));
}

Matrix StandardError::simulated(Index first, Index count) const {
  Vector spreads = variances_;
  for (double& each : spreads) each = std::sqrt(each / to_double(kNoiseProbes));
  const Matrix noise = times_rows(random_signs(problem_->rule().count(), count, first), spreads);
  return problem_->solve(problem_->analyze(noise), kStatisticTolerance);
}

}  // namespace hyperinterp
