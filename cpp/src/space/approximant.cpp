#include <cmath>

#include "base/dense.hpp"
#include "base/neighbours.hpp"
#include "estimate/linearization.hpp"
#include "estimate/standard_error.hpp"
#include "evaluate/gradient.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/space.hpp"
#include "kriging/mean.hpp"
#include "kriging/projection.hpp"
#include "shrink/parts.hpp"
#include "solve/samples.hpp"

namespace hyperinterp {
namespace {

/// At this many points for each node, a gradient is quicker as the values of its components.
constexpr Index kPointsPerDerivative = 3;

/// Adds to the errors (M x k) the noise at the nearest node where each field has a sigma.
void add_noise(const ConstMatrixRef& nodes, const Report& report, const ConstMatrixRef& points,
               Matrix& errors) {
  const Index count = nodes.cols();
  std::optional<NeighbourTree> tree;
  if (report.profile.size() > 1) tree.emplace(nodes);
  std::vector<Index> nearest(points.cols());
  std::vector<Neighbour> near;
  for (Index k = 0; report.sigma && k < errors.cols(); ++k) {
    // Where a field has a sigma for each of its values, it has none in its gaps.
    const bool has_gaps =
        report.profile.size() > count && report.missing && !report.missing->col(k).all();
    for (Index j = 0; tree && (k == 0 || has_gaps) && j < points.cols(); ++j) {
      tree->find_among(points.col(j).data(), 1, near,
                       [&](Index i) { return !has_gaps || !(*report.missing)(i, k); });
      nearest[j] = near.front().index;
    }
    const Vector profile = variances_of_field(report.profile, count, k);
    for (Index j = 0; j < errors.rows(); ++j)
      errors(j, k) = std::hypot(errors(j, k), (*report.sigma)[k] * std::sqrt(profile[nearest[j]]));
  }
}

}  // namespace

struct Approximant::State {
  Space space;
  Fitted fitted;
  std::vector<Linearization> linearizations;
  Lazy<Report> report{};
  Lazy<std::optional<Vector>> held_out{};
  Lazy<std::shared_ptr<const Polynomial>> polynomial{}, derivatives{};
  Lazy<std::shared_ptr<const Gradient>> gradient{};
  Lazy<Hyperinterpolant> completed{};
  /// That of the first field. A whole batch's would take too much room.
  Lazy<std::unique_ptr<const Variance>> variance{};
};

Approximant::Approximant(Space space, Fitted fitted)
    : Approximant(std::move(space), std::move(fitted), {}) {}

Approximant::Approximant(Space space, Fitted fitted, std::vector<Linearization> linearizations)
    : state_(new State{std::move(space), std::move(fitted), std::move(linearizations)}) {
  require((uses_posterior() || stored_coefficients().rows() == state_->space.size()) &&
              (parts() == 1 || parts() == 2) && columns() % parts() == 0,
          "each basis function needs a coefficient, and each complex field two columns");
  require(kriging() == nullptr || kriging()->columns() == columns(),
          "the data of the kriging fit do not match its coefficients");
  if (uses_posterior()) static_cast<void>(polynomial());  // That checks the coefficients.
  const Index stated = std::ssize(state_->linearizations);
  require(stated == 0 || stated * parts() == columns(),
          "each field needs a linearization, or none may have one");
}

const Space& Approximant::space() const { return state_->space; }
const Matrix& Approximant::stored_coefficients() const { return state_->fitted.coefficients; }
Index Approximant::parts() const { return state_->fitted.parts; }
const std::optional<Vector>& Approximant::lambdas() const { return state_->fitted.lambdas; }

bool Approximant::uses_posterior() const {
  return kriging() != nullptr && kriging()->uses_posterior();
}

const Matrix& Approximant::coefficients() const {
  const Matrix& stored = stored_coefficients();
  if (stored.rows() == space().size() && !(kriging() != nullptr && kriging()->keeps_posterior()))
    return stored;
  const Plan& plan = space().plan();
  const Hyperinterpolant& found = state_->completed.get(
      [&] { return complete_projection(*kriging(), plan.domain(), plan.basis(), stored); });
  if (!found.warning.empty()) warn(found.warning);
  return found.coefficients;
}

const std::vector<Linearization>& Approximant::linearizations() const {
  return state_->linearizations;
}

const std::vector<Index>& Approximant::unfitted() const { return state_->fitted.unfitted; }

const Report& Approximant::report() const {
  return state_->report.get(
      [&] { return state_->fitted.report ? state_->fitted.report() : Report{}; });
}

const Polynomial& Approximant::polynomial() const {
  return *state_->polynomial.get([&]() -> std::shared_ptr<const Polynomial> {
    const OrthonormalBasis& basis = *space().plan().basis();
    if (!uses_posterior()) return make_polynomial(basis, coefficients());
    return std::make_shared<KrigedMean>(state_->fitted.kriging, basis, stored_coefficients());
  });
}

Matrix Approximant::operator()(const ConstMatrixRef& points) const {
  space().plan().domain()->ambient().check(points, "points");
  Matrix values(points.cols(), columns());
  polynomial().evaluate(points, values);
  return values;
}

Matrix Approximant::gradient(const ConstMatrixRef& points) const {
  space().plan().domain()->ambient().check(points, "points");
  Matrix slopes(points.size(), columns());
  const Plan& plan = space().plan();
  if (uses_posterior()) {
    dynamic_cast<const KrigedMean&>(polynomial())
        .gradient(points, plan.domain()->ambient().is_sphere(), slopes);
    return slopes;
  }
  // Replaying the recurrence's derivative takes four times as long as its values.
  if (plan.basis()->has_full_rank() && plan.exact() == true && !plan.domain()->is_discrete() &&
      points.cols() >= kPointsPerDerivative * plan.rule()->count()) {
    const Polynomial& derivatives = *state_->derivatives.get([&] {
      return make_polynomial(*plan.basis(), all_derivatives(points.rows(), [&](Index axis) {
        return derivative(axis).coefficients();
      }));
    });
    gradient_from(derivatives, points, slopes);
    return slopes;
  }
  state_->gradient
      .get([&] { return std::make_shared<const Gradient>(*plan.basis(), coefficients()); })
      ->evaluate(points, slopes);
  return slopes;
}

void Approximant::sample(const CubaturePointer& rule, MatrixRef out) const {
  const Plan& plan = space().plan();
  require(out.rows() == rule->count() && out.cols() == columns(), "the output has the wrong shape");
  const bool is_polynomial =
      !uses_posterior() ||
      (!kriging()->keeps_posterior() && plan.basis()->family == OrthonormalBasis::Family::harmonic);
  if (!is_polynomial || !has_grid_transform(*rule, *plan.basis())) {
    plan.domain()->ambient().check(rule->points(), "the rule's nodes");
    polynomial().evaluate(rule->points(), out);
  } else if (rule == plan.rule()) {
    plan.transform().synthesize_into(coefficients(), out);
  } else {
    choose_transform(rule, plan.basis())->synthesize_into(coefficients(), out);
  }
}

Vector Approximant::integral() const {
  const Plan& plan = space().plan();
  if (plan.is_orthonormal())
    return transposed(coefficients().topRows(1)) * std::sqrt(plan.domain()->volume());
  plan.rule()->check_unchanged();
  const Matrix values = times_rows((*this)(plan.rule()->points()), plan.rule()->weights());
  Vector sums(values.cols());
  for (Index k = 0; k < sums.size(); ++k) sums[k] = total(values.col(k));
  return sums;
}

Vector Approximant::norm() const {
  const Plan& plan = space().plan();
  if (plan.is_orthonormal()) return join_norms(norms(coefficients()), parts());
  plan.rule()->check_unchanged();
  return join_norms(norms((*this)(plan.rule()->points()), plan.rule()->weights()), parts());
}

const KrigingModel* Approximant::kriging() const { return state_->fitted.kriging.get(); }

const std::optional<Vector>& Approximant::held_out_error() const {
  const auto& make = state_->fitted.held_out;
  return state_->held_out.get([&] { return make ? std::optional(make()) : std::nullopt; });
}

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
  static const Flags no_gaps;
  static const Matrix no_factors;
  const Report& found = report();
  return problem_of_field(space().plan().problem(), found.missing ? *found.missing : no_gaps,
                          found.emphasis ? *found.emphasis : no_factors, field);
}

Approximant Approximant::select_kriged(const std::vector<Index>& fields) const {
  require(kriging() != nullptr, "this is not a kriging fit");
  std::vector<Index> chosen;
  for (const Index k : fields) {
    require(k >= 0 && k < columns() / parts(), "there is no such field");
    for (Index part = 0; part < parts(); ++part) chosen.push_back(k * parts() + part);
  }
  const Report& whole = report();
  Report some{.profile = variances_of_fields(whole.profile, space().nodes().cols(), fields)};
  if (whole.sigma) some.sigma = take_rows(*whole.sigma, fields);
  if (whole.errors) some.errors = take_rows(*whole.errors, fields);
  if (whole.missing) some.missing = (*whole.missing)(Eigen::all, fields);
  if (whole.outliers) some.outliers = (*whole.outliers)(Eigen::all, fields);
  Fitted fitted{.coefficients = take_columns(stored_coefficients(), chosen),
                .parts = parts(),
                .report = [some] { return some; },
                .kriging = kriging()->select(chosen)};
  if (const std::optional<Vector>& errors = held_out_error())
    fitted.held_out = [kept = Vector(take_rows(*errors, fields))] { return kept; };
  return {space(), std::move(fitted)};
}

Matrix Approximant::standard_error(const ConstMatrixRef& points, bool of_new_value) const {
  space().plan().domain()->ambient().check(points, "points");
  const Report& found = report();
  Matrix errors;
  // A kriging fit knows the noise that it has learnt place by place.
  bool has_noise = !of_new_value || !found.sigma;
  if (const KrigingModel* model = kriging()) {
    // Only a polynomial can miss the posterior mean, so only its values are needed.
    const Matrix fitted = model->keeps_every_posterior()
                              ? filled_matrix(points.cols(), columns(), 0.0)
                              : (*this)(points);
    const Matrix each = model->standard_errors(points, fitted, of_new_value);
    errors = filled_matrix(points.cols(), columns() / parts(), 0.0);
    for (Index k = 0; k < columns(); ++k) {
      for (Index j = 0; j < errors.rows(); ++j)
        errors(j, k / parts()) = std::hypot(errors(j, k / parts()), each(j, k));
    }
    has_noise = has_noise || peak(model->data().given) == 0;
  } else {
    errors = error_of_fit(points);
  }
  if (!has_noise) add_noise(space().nodes(), found, points, errors);
  return errors;
}

Matrix Approximant::error_of_fit(const ConstMatrixRef& points) const {
  const Report& found = report();
  const Plan& plan = space().plan();
  if (!found.gains || !found.sigma) {
    throw std::invalid_argument(
        "this approximant has no noise model. That takes a fit to values in memory, on a rule that "
        "determines it, with sigma given or enough nodes to estimate it. An approximant made from "
        "coefficients has none");
  }
  plan.domain()->ambient().check(points, "points");
  plan.rule()->check_unchanged();
  const Index count = plan.rule()->count();
  // Fields in turn that have the same problem and the same noise share the covariance.
  ProblemPointer latest;
  std::optional<StandardError> model;
  Matrix errors = filled_matrix(points.cols(), found.sigma->size(), 0.0);
  for (Index k = 0; k < errors.cols(); ++k) {
    if ((*found.sigma)[k] == 0) continue;
    const ProblemPointer problem = problem_of(k);
    const Linearization kind = linearizations().empty()
                                   ? unstated_linearization(*plan.problem(), *problem)
                                   : linearizations()[k];
    const Linearized linear = linearize(problem, kind, found.gains->col(k));
    if (!model || linear.problem != latest || found.profile.size() > count)
      model.emplace(latest = linear.problem, variances_of_field(found.profile, count, k));
    const Lazy<std::unique_ptr<const Variance>> passing;
    assign(errors.col(k),
           times(model->at(linear.gains, points, k == 0 ? state_->variance : passing),
                 found.sigma->segment(k, 1)));
  }
  return errors;
}

std::optional<Vector> Approximant::noise_floor(Index field) const {
  const Report& found = report();
  if (!found.gains || !found.sigma) return {};
  require(field >= 0 && field < found.sigma->size(), "there is no such field");
  const ProblemPointer problem = problem_of(field);
  const Vector profile = variances_of_field(found.profile, problem->rule().count(), field);
  Vector floor = problem->grading().average(problem->noise_response(profile).variances);
  for (double& each : floor) each = (*found.sigma)[field] * std::sqrt(each);
  return floor;
}

}  // namespace hyperinterp
