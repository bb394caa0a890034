#include "fit/standard_error.hpp"

#include <cmath>

#include "base/dense.hpp"
#include "base/tuning/fits.hpp"
#include "base/tuning/transforms.hpp"
#include "hyperinterp/linalg.hpp"

namespace hyperinterp {

StandardError::StandardError(ProblemPointer problem, Vector profile)
    : problem_(std::move(problem)),
      profile_(std::move(profile)),
      step_(tuning::kWorkingDoubles / problem_->rule().count() + 1) {}

Vector StandardError::at(const ConstVectorRef& gains, const ConstMatrixRef& points) const {
  const OrthonormalBasis& basis = problem_->basis();
  const Index count = points.cols();
  Vector errors = filled_vector(count, 0.0);
  if (count <= std::min(basis.size(), tuning::kNoiseProbes)) {
    const Vector factors = times(times(problem_->weights(), problem_->weights()), profile_);
    for (Index first = 0; first < count; first += step_) {
      const Index some = std::min(step_, count - first);
      const Matrix rows = times_rows(basis.vandermonde(points.middleCols(first, some)), gains);
      assign(errors.segment(first, some), norms(influence(rows), factors));
    }
    return errors;
  }
  const bool dense = basis.size() <= tuning::kDenseCovariance;
  const Matrix& factor = factor_.get([&] { return dense ? covariance_factor() : Matrix(); });
  if (dense && basis.family != OrthonormalBasis::Family::chart) {
    // The basis is streamed once, and only the functions that the operator keeps are summed.
    const Matrix scaled = basis.to_native(times_rows(factor, gains));
    Index used = scaled.rows();
    while (used > 0 && peak(scaled.row(used - 1)) == 0) --used;
    const Index grain = tuning::kErrorBlock;
    parallel_ranges(count, grain, [&](Index begin, Index end) {
      const Scratch values(basis.size(), end - begin);
      Sampled(basis.native, points.middleCols(begin, end - begin)).vandermonde(*values);
      const Matrix sums = product(view(scaled).block(0, 0, used, scaled.cols()).transposed(),
                                  view(*values).block(0, 0, used, end - begin));
      if (sums.size() > 0) assign(errors.segment(begin, end - begin), norms(sums));
    });
    return errors;
  }
  const Index columns = dense ? factor.cols() : tuning::kNoiseProbes;
  const Index step = std::min(step_, tuning::kWorkingDoubles / count + 1);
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
  return problem_->transform().synthesize(
      problem_->solve(std::move(columns), tuning::kStatisticTolerance));
}

Matrix StandardError::covariance_factor() const {
  const Index size = problem_->basis().size();
  const Vector scales = times(problem_->weights(), profile_);
  Matrix covariance(size, size);
  for (Index first = 0; first < size; first += step_) {
    Matrix units = filled_matrix(size, std::min(step_, size - first), 0.0);
    for (Index i = 0; i < units.cols(); ++i) units(first + i, i) = 1.0;
    const Matrix products = problem_->analyze(times_rows(influence(units), scales));
    assign(covariance.middleCols(first, units.cols()),
           problem_->solve(products, tuning::kStatisticTolerance));
  }
  return transposed(pivoted_factor(covariance, size, tuning::kCovarianceRank * peak(covariance)));
}

Matrix StandardError::simulated(Index first, Index count) const {
  Vector spreads = profile_;
  for (double& each : spreads) each = std::sqrt(each / real(tuning::kNoiseProbes));
  const Matrix noise = times_rows(random_signs(problem_->rule().count(), count, first), spreads);
  return problem_->solve(problem_->analyze(noise), tuning::kStatisticTolerance);
}

}  // namespace hyperinterp
