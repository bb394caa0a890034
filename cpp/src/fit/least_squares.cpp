#include "fit/least_squares.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "base/tuning/fits.hpp"
#include "base/tuning/transforms.hpp"
#include "domain/point_set.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/reductions.hpp"

namespace hyperinterp {
namespace {

/// Minimises x G x / 2 - b x plus the penalty, with Nesterov's momentum if that is convex.
Matrix proximal_gradient(const LinearMap& gram, const Matrix& right, Matrix current,
                         const Penalty& penalty, double step, double lowest) {
  if (penalty.concavity >= lowest) {
    warn(
        text("on nodes that are not an exact rule this penalty makes the problem non-convex (the "
             "Gram matrix's least eigenvalue is %.3g), so the fit is a local minimiser",
             lowest));
  }
  const double rate = std::sqrt(std::min(tuning::kEigenvalueMargin * step * lowest, 1.0));
  const double momentum = penalty.concavity > 0 ? 0.0 : (1 - rate) / (1 + rate);
  Vector sizes = norms(current);
  const Vector pulls = norms(right);
  for (Index k = 0; k < sizes.size(); ++k) {
    sizes[k] = std::max({sizes[k], tuning::kLeastShrunkShare * step * pulls[k], kTiny});
  }
  const double folds = tuning::kProximalFolds / (momentum > 0 ? rate : rate * rate);
  const auto most = static_cast<Index>(
      std::clamp(folds, tuning::kFewestProximalSteps, tuning::kMostProximalSteps));
  Matrix ahead = current;
  double worst = 0.0;
  for (Index i = 0; i < most; ++i) {
    Matrix descended = ahead;
    add_to(descended, gram(ahead), -step);
    add_to(descended, right, step);
    Matrix following = penalty.proximal(descended);
    const Vector changes = weighted_distance(following, ahead, ones());
    worst = 0.0;
    for (Index k = 0; k < sizes.size(); ++k) worst = std::max(changes[k] / sizes[k], worst);
    if (worst <= tuning::kSolveTolerance) return following;
    ahead = following;
    add_to(ahead, following, momentum);
    add_to(ahead, current, -momentum);
    current = std::move(following);
  }
  warn(text("the regularised iteration stopped at a relative step of %.1e", worst));
  return current;
}

}  // namespace

LeastSquares::LeastSquares(TransformPointer transform, std::optional<bool> exact, Vector present)
    : transform_(std::move(transform)), present_(std::move(present)) {
  if (present_.size() > 0) weights_ = times(rule().weights(), present_);
  if (exact) exact_.get([&] { return *exact; });
}

ProblemPointer LeastSquares::without(const bool* missing) const {
  Vector present(rule().count());
  for (Index j = 0; j < present.size(); ++j) present[j] = missing[j] ? 0.0 : 1.0;
  return std::make_shared<LeastSquares>(transform_, false, std::move(present));
}

Cubature::Weights LeastSquares::weights() const {
  return present_.size() > 0 ? Cubature::Weights(weights_.data(), weights_.size())
                             : rule().weights();
}

Index LeastSquares::count() const {
  return count_.get([&] {
    const Cubature::Weights all = weights();
    const Index absent = std::count(all.data(), all.data() + all.size(), 0.0);
    return absent == all.size() ? 0 : rule().count() - absent;
  });
}

double LeastSquares::effective_count() const {
  return effective_count_.get([&] {
    return weights().size() == 1 ? real(count()) : square(total(weights()) / norms(weights())[0]);
  });
}

const Stencils& LeastSquares::stencils() const {
  return stencils_.get([&] { return make_stencils(rule(), present_); });
}

bool LeastSquares::is_exact() const {
  return exact_.get([&] { return is_identity(basis().size(), basis().size()); });
}

bool LeastSquares::is_exact_for_filters() const {
  return exact_for_filters_.get([&] {
    const Index degree = basis().degree();
    return is_identity(grading().offsets[degree / 2 + 1],
                       grading().offsets[std::max<Index>(degree, 1)]);
  });
}

bool LeastSquares::is_identity(Index columns, Index rows) const {
  Matrix probe = random_signs(basis().size(), 1);
  std::fill(probe.data() + columns, probe.data() + probe.size(), 0.0);
  const Matrix image = stream_gram(probe);
  return weighted_distance(image.topRows(rows), probe.topRows(rows), ones())[0] <=
         tuning::kExactGram * norms(probe)[0];
}

Matrix LeastSquares::analyze(const ConstMatrixRef& values) const {
  if (present_.size() == 0) return transform_->analyze(values);
  return transform_->analyze(times_rows(values, present_));
}

Matrix LeastSquares::stream_gram(const ConstMatrixRef& coefficients) const {
  if (present_.size() == 0) return transform_->apply_gram(coefficients);
  return analyze(transform_->synthesize(coefficients));
}

const LinearMap& LeastSquares::gram() const {
  return gram_.get([&] {
    LinearMap prepared = transform_->prepare_gram(weights());
    if (!prepared) prepared = [this](const ConstMatrixRef& c) { return stream_gram(c); };
    return prepared;
  });
}

EigenvalueRange LeastSquares::bounds() const {
  return bounds_.get(
      [&] { return extreme_eigenvalues(gram(), basis().size(), tuning::kBoundsPrecision); });
}

void LeastSquares::require_determined() const {
  const Index degree = basis().degree();
  if (count() < basis().size()) refuse_too_few(count(), degree, grading().degree_of(count()) - 1);
  if (bounds().low * tuning::kConditionLimit < bounds().high) {
    throw UndeterminedError(
        text("the %td nodes leave gaps in which they do not determine a polynomial of degree %td: "
             "the Gram matrix's eigenvalues run from at most %.1e to %.3g",
             count(), degree, bounds().low, bounds().high));
  }
}

Matrix LeastSquares::solve(Matrix right, double tolerance) const {
  if (is_exact()) return right;
  require_determined();
  Solution solution = conjugate_gradients(gram(), right, tolerance, tuning::kMostGradientSteps);
  if (!(solution.residual <= tolerance)) {
    warn(text("the least-squares iteration stopped at a residual of %.1e", solution.residual));
  }
  return std::move(solution.x);
}

Matrix LeastSquares::minimize(const Operator& op, const Spectrum& spectrum, const Matrix& right,
                              Shrunken start) const {
  if (is_exact()) return std::move(start.coefficients);
  const double step = std::min(1 / (tuning::kStepMargin * bounds().high), 1.0);
  const std::optional<Penalty> penalty = op.penalty(spectrum, start.lambdas, step);
  if (!penalty) return std::move(start.coefficients);
  return proximal_gradient(gram(), right, std::move(start.coefficients), *penalty, step,
                           bounds().low);
}

std::optional<Vector> residuals_by_pythagoras(const Vector& whole, const Vector& explained) {
  Vector result(whole.size());
  for (Index k = 0; k < whole.size(); ++k) {
    const double left = 1 - square(explained[k] / std::max(whole[k], kTiny));
    if (!(left > tuning::kLeastResidualShare)) return {};
    result[k] = whole[k] * std::sqrt(left);
  }
  return result;
}

Vector LeastSquares::residuals(const ConstMatrixRef& values, const Matrix& coefficients) const {
  if (is_exact()) {
    if (auto quick = residuals_by_pythagoras(norms(values, weights()), norms(coefficients)))
      return *quick;
  }
  return transform_->residuals(values, coefficients, weights());
}

NoiseResponse LeastSquares::noise_response(const Vector& profile) const {
  if (profile.size() > 1) return measure_response(profile);
  return unit_response_.get([&] { return measure_response(ones()); });
}

NoiseResponse LeastSquares::measure_response(const Vector& profile) const {
  const Index nodes = rule().count();
  const Index size = basis().size();
  const bool even = profile.size() == 1 && rule().weights().size() == 1;
  const Vector weighted = times(weights(), profile);
  const double energy = total(weighted) * (weighted.size() == 1 ? real(nodes) : 1.0);
  if (is_exact()) {
    Vector variances = even ? filled_vector(size, weights()[0]) : transform_->variances(profile);
    // The sum of the variances is that of the weighted leverages.
    const double left = energy - total(variances);
    return {std::move(variances), left};
  }
  // Otherwise noise itself is fitted, and what comes out is pooled over each degree.
  const Index probes = std::clamp<Index>(tuning::kWorkingDoubles / nodes, 2,
                                         std::max<Index>(tuning::kProbedCoefficients / size, 2));
  Vector spreads = profile;
  for (double& each : spreads) each = std::sqrt(each);
  const Matrix right = analyze(times_rows(random_signs(nodes, probes), spreads));
  const Matrix fitted = solve(right, tuning::kStatisticTolerance);
  Vector squares = filled_vector(size, 0.0);
  double explained = 0.0;
  for (Index i = 0; i < fitted.size(); ++i) {
    squares[i % size] += square(fitted(i)) / real(probes);
    explained += fitted(i) * right(i) / real(probes);
  }
  return {grading().expand(grading().average(squares)),
          energy - (even ? real(size) * rule().weights()[0] : explained)};
}

}  // namespace hyperinterp
