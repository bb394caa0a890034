#include "hyperinterp/space.hpp"

#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/errors.hpp"
#include "hyperinterp/host.hpp"
#include "solve/samples.hpp"
#include "space/batch.hpp"
#include "space/calculus.hpp"
#include "space/kriged.hpp"

namespace hyperinterp {
namespace {

/// Weights whose sum misses the volume by this share were probably meant for another measure.
constexpr double kVolumeMismatch = 0.1;
/// A fit that leaves the range of its data by this many times that range is warned of. A
/// polynomial that rings at a jump stays well within it.
constexpr double kFarOutside = 2;
/// The fit to a constant may leave it by this share, through rounding in an ill-conditioned solve.
constexpr double kConstantSlack = 1e-5;
/// The range is checked in at most this many columns of a batch.
constexpr Index kMostCheckedColumns = 64;

void check_rule(const DomainPointer& domain, const CubaturePointer& rule) {
  if (!rule) return;
  domain->check_nodes(*rule, "the rule's nodes");
  const double ratio = rule->source() == 0 ? rule->total_weight() / domain->volume() : 1.0;
  if (!(std::abs(ratio - 1) < kVolumeMismatch)) {
    warn(
        text("the rule's weights sum to %.6g, but the volume of %s is %.6g; scale them, or "
             "lambda and filters will act at another strength",
             rule->total_weight(), domain->name().c_str(), domain->volume()));
  }
}

Space build_space(const DomainPointer& domain, const AxisDegrees& degrees,
                  const CubaturePointer& rule) {
  require(domain != nullptr, "a space needs a domain");
  check_rule(domain, rule);
  const bool exact = !rule && !domain->is_discrete();
  return {domain, domain->discretize_by_axis(degrees, rule),
          exact ? std::optional(true) : std::nullopt};
}

Space build_space(const DomainPointer& domain, Index degree, const CubaturePointer& rule,
                  BasisMethod method) {
  require(domain != nullptr && degree >= 0, "a space needs a domain, and a degree of at least 0");
  check_rule(domain, rule);
  Discretization parts = domain->discretize(degree, rule, method);
  const bool exact = domain->is_exact(*parts.rule, degree);
  return {domain, std::move(parts), exact ? std::optional(true) : std::nullopt};
}

/// Warns if a fit, somewhere in its domain, is far outside the range of its data.
void check_range(const Approximant& p, const Samples& samples) {
  const Domain& domain = *p.space().plan().domain();
  const std::vector<Index> columns = spread_sample(samples.values.cols(), kMostCheckedColumns);
  const Matrix fitted = evaluate(*p.space().plan().basis(), take_columns(p.coefficients(), columns),
                                 domain.probes(p.space().degree()));
  for (Index c = 0; c < fitted.cols(); ++c) {
    const Index field = columns[c] / samples.parts;
    double low = kInfinity;
    double high = -kInfinity;
    for (Index j = 0; j < samples.values.rows(); ++j) {
      if (samples.missing.size() > 0 && samples.missing(j, field)) continue;
      low = std::min(low, samples.values(j, columns[c]));
      high = std::max(high, samples.values(j, columns[c]));
    }
    if (low > high || std::ranges::count(p.unfitted(), field) > 0) continue;
    // A penalty may draw the fit towards zero, and rounding moves that of a constant a little.
    const double room = kFarOutside * (high - low) + kConstantSlack * std::max(-low, high);
    const double floor = (p.lambdas() ? std::min(low, 0.0) : low) - room;
    const double ceiling = (p.lambdas() ? std::max(high, 0.0) : high) + room;
    const double least = fitted.col(c).minCoeff();
    const double most = fitted.col(c).maxCoeff();
    if (!(least < floor || most > ceiling)) continue;
    warn(
        text("the data run from %.3g to %.3g, but where %s has none the fit reaches %.3g; lower "
             "the degree, or take operators::kriging(), which fills gaps",
             low, high, domain.name().c_str(), low - least > most - high ? least : most));
    return;
  }
}

void check_shapes_for(const Plan& plan, const ConstMatrixRef& values,
                      const ConstMatrixRef& coefficients) {
  plan.rule()->check_unchanged();
  require(values.rows() == plan.rule()->count() && coefficients.rows() == plan.basis()->size() &&
              values.cols() == coefficients.cols(),
          "the values or the coefficients have the wrong shape");
}

}  // namespace

Plan::Plan(DomainPointer domain, Discretization parts, std::optional<bool> exact)
    : domain_(std::move(domain)), parts_(std::move(parts)), exact_(exact) {
  require(domain_ && parts_.rule && parts_.basis, "a space needs a rule and a basis");
  const Ambient ambient = domain_->ambient();
  require(
      basis()->dimension() == ambient.dimension && rule()->ambient().dimension == ambient.dimension,
      "the domain, the rule and the basis differ in dimension");
  if (ambient.is_sphere() && !rule()->ambient().is_sphere()) {
    ambient.check(rule()->points(), "the rule's nodes");
  }
}

const ProblemPointer& Plan::problem() const {
  return problem_.get([&] {
    return std::make_shared<const LeastSquares>(
        parts_.transform ? parts_.transform : choose_transform(rule(), basis()), exact_);
  });
}

bool Plan::is_orthonormal() const {
  return !domain_->is_discrete() || basis()->recurrence() != nullptr || basis()->mix.size() > 0;
}

const Transform& Plan::transform() const { return problem()->transform(); }

Space::Space(const DomainPointer& domain, Index degree, const CubaturePointer& rule,
             BasisMethod method)
    : Space(build_space(domain, degree, rule, method)) {}

Space::Space(const DomainPointer& domain, const AxisDegrees& degrees, const CubaturePointer& rule)
    : Space(build_space(domain, degrees, rule)) {}

Space space_like(const OrthonormalBasis& basis, const DomainPointer& domain) {
  return basis.has_axis_degrees() ? Space(domain, basis.grading.axis_degrees)
                                  : Space(domain, basis.degree());
}

Space::Space(DomainPointer domain, Discretization parts, std::optional<bool> exact)
    : plan_(std::make_shared<Plan>(std::move(domain), std::move(parts), exact)) {}

void Space::analyze(const ConstMatrixRef& values, MatrixRef out) const {
  check_shapes_for(*plan_, values, out);
  plan_->transform().analyze_into(values, out);
}

void Space::synthesize(const ConstMatrixRef& coefficients, MatrixRef out) const {
  check_shapes_for(*plan_, out, coefficients);
  plan_->transform().synthesize_into(coefficients, out);
}

Approximant Space::fit(const ConstMatrixRef& values, const OperatorPointer& op) const {
  require(!std::isnan(peak(values)),
          "values must be finite; mark missing ones in Samples::missing");
  return fit_samples({values}, op);
}

Approximant Space::fit_samples(const Samples& samples, const OperatorPointer& op,
                               bool robust) const {
  const Cubature& rule = *plan_->rule();
  rule.check_unchanged();
  samples.check(rule.count());
  const DomainPointer& domain = plan_->domain();
  if (const Kriging* kriging = as_kriging(op)) {
    // A quadrature's weights say nothing of the noise, but those of a set of points do.
    // A basis that is orthonormal on a set of points cannot hold the result between them.
    const bool needs_basis = domain->is_discrete() && plan_->is_orthonormal();
    const KrigingJob job{domain,
                         plan_->rule(),
                         needs_basis ? nullptr : plan_->basis(),
                         degree(),
                         domain->is_discrete() ? variances_of_weights(rule) : ones(),
                         robust,
                         false,
                         axis_degrees()};
    if (needs_basis) return krige(*kriging, samples, job);
    return {*this, krige_fields(*kriging, samples, job).fitted};
  }
  if (!plan_->is_orthonormal())
    return space_like(*plan_->basis(), domain).fit_samples(samples, op, robust);
  try {
    Approximant fitted = fit_batch(*this, samples, op, robust);
    if (!domain->is_discrete() && (!rule.exactness() || samples.missing.size() > 0))
      check_range(fitted, samples);
    return fitted;
  } catch (const UndeterminedError& error) {
    if (!domain->is_discrete()) {
      warn(std::string(error.what()) +
           ". This fit uses the basis that is orthonormal on those nodes: it holds only near them, "
           "and its integral is their weighted sum");
    }
  }
  const std::vector<Index> kept = indices_where(rule.count(), [&](Index j) {
    return entry(rule.weights(), j) > 0 && (samples.missing.size() == 0 || !samples.missing(j, 0));
  });
  return space_like(*plan_->basis(), domains::point_set(rule.subset(kept)))
      .fit_samples(*select_nodes(samples, kept), op, robust);
}

Path Space::path(const Samples& samples, const Operator& op,
                 const std::optional<Vector>& lambdas) const {
  plan_->rule()->check_unchanged();
  samples.check(plan_->rule()->count());
  if (!plan_->is_orthonormal())
    return space_like(*plan_->basis(), plan_->domain()).path(samples, op, lambdas);
  return trace_path(plan_->problem(), samples, op, lambdas);
}

Certificate Space::certify() const {
  if (plan_->is_orthonormal()) return hyperinterp::certify(*plan_->domain(), plan_->transform());
  const Matrix& box = plan_->basis()->box;
  return space_like(*plan_->basis(),
                    box.size() > 0 ? domains::box(box.col(0), box.col(1), true) : domains::sphere())
      .certify();
}

}  // namespace hyperinterp
