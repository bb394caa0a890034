#include <cmath>

#include "base/dense.hpp"
#include "fit/standard_error.hpp"
#include "hyperinterp/space.hpp"
#include "shrink/parts.hpp"

namespace hyperinterp {

struct Approximant::State {
  Space space;
  Fitted fitted;
  Lazy<Report> report{};
  Lazy<std::shared_ptr<const Polynomial>> polynomial{};
};

Approximant::Approximant(Space space, Fitted fitted)
    : state_(new State{std::move(space), std::move(fitted)}) {
  require(coefficients().rows() == state_->space.size() && (parts() == 1 || parts() == 2) &&
              coefficients().cols() % parts() == 0,
          "each basis function needs a coefficient, and each complex field two columns");
}

const Space& Approximant::space() const { return state_->space; }
const Matrix& Approximant::coefficients() const { return state_->fitted.coefficients; }
Index Approximant::parts() const { return state_->fitted.parts; }
const std::optional<Vector>& Approximant::lambdas() const { return state_->fitted.lambdas; }

const Report& Approximant::report() const {
  return state_->report.get(
      [&] { return state_->fitted.report ? state_->fitted.report() : Report{}; });
}

const Polynomial& Approximant::polynomial() const {
  return *state_->polynomial.get(
      [&] { return make_polynomial(*space().plan().basis(), coefficients()); });
}

Matrix Approximant::operator()(const ConstMatrixRef& points) const {
  space().plan().domain()->ambient().check(points, "points");
  Matrix values(points.cols(), coefficients().cols());
  polynomial().evaluate(points, values);
  return values;
}

Matrix Approximant::gradient(const ConstMatrixRef& points) const {
  space().plan().domain()->ambient().check(points, "points");
  Matrix slopes(points.size(), coefficients().cols());
  evaluate_gradient(*space().plan().basis(), coefficients(), points, slopes);
  return slopes;
}

void Approximant::sample(const CubaturePointer& rule, MatrixRef out) const {
  const Plan& plan = space().plan();
  require(out.rows() == rule->count() && out.cols() == coefficients().cols(),
          "the output has the wrong shape");
  if (!has_grid_transform(*rule, *plan.basis())) {
    plan.domain()->ambient().check(rule->points(), "the rule's nodes");
    polynomial().evaluate(rule->points(), out);
  } else if (rule == plan.rule()) {
    plan.transform().synthesize_into(coefficients(), out);
  } else {
    choose_transform(rule, plan.basis())->synthesize_into(coefficients(), out);
  }
}

Vector Approximant::integral() const {
  return transposed(coefficients().topRows(1)) * std::sqrt(space().plan().domain()->volume());
}

Vector Approximant::norm() const { return join_norms(norms(coefficients()), parts()); }

Matrix Approximant::spectrum() const {
  const Grading& grading = space().plan().basis()->grading;
  const Matrix& terms = coefficients();
  Matrix power = filled_matrix(grading.degree() + 1, terms.cols() / parts(), 0.0);
  for (Index k = 0; k < terms.cols(); ++k) {
    for (Index n = 0; n <= grading.degree(); ++n) {
      for (Index l = grading.offsets[n]; l < grading.offsets[n + 1]; ++l) {
        power(n, k / parts()) += square(terms(l, k));
      }
    }
  }
  return power;
}

ProblemPointer Approximant::problem_of(Index field) const {
  const std::optional<Flags>& missing = report().missing;
  const ProblemPointer& whole = space().plan().problem();
  return missing && missing->col(field).any() ? whole->without(&(*missing)(0, field)) : whole;
}

Matrix Approximant::standard_error(const ConstMatrixRef& points) const {
  const Report& found = report();
  const Plan& plan = space().plan();
  if (!found.gains || !found.sigma) {
    throw std::invalid_argument(
        "this approximant has no noise model. That takes a fit to values in memory, on a rule that "
        "determines it, with sigma given or enough nodes to estimate it");
  }
  plan.domain()->ambient().check(points, "points");
  plan.rule()->check_unchanged();
  const StandardError whole(plan.problem(), found.profile);
  Matrix errors(points.cols(), found.sigma->size());
  for (Index k = 0; k < errors.cols(); ++k) {
    const ProblemPointer problem = problem_of(k);
    const StandardError gappy(problem, found.profile);
    const StandardError& model = problem == plan.problem() ? whole : gappy;
    assign(errors.col(k), times(model.at(found.gains->col(k), points), found.sigma->segment(k, 1)));
  }
  return errors;
}

std::optional<Vector> Approximant::noise_floor(Index field) const {
  const Report& found = report();
  if (!found.gains || !found.sigma) return {};
  require(field >= 0 && field < found.sigma->size(), "there is no such field");
  const ProblemPointer problem = problem_of(field);
  Vector floor = problem->grading().average(problem->noise_response(found.profile).variances);
  for (double& each : floor) each = (*found.sigma)[field] * std::sqrt(each);
  return floor;
}

}  // namespace hyperinterp
