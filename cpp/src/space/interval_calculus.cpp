// What only a polynomial of one variable has: its roots and its antiderivative.
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/derivatives.hpp"
#include "evaluate/roots.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/space.hpp"
#include "shrink/parts.hpp"

namespace hyperinterp {
namespace {

/// A polynomial stands for a function only to some accuracy. Where it comes that close to zero, the
/// function is taken to touch it. That allowance is at most this, so that a coarse fit keeps its
/// own roots. It is a convention, which the manual states.
constexpr double kWidestTouch = 1e-9;
/// A root that is vague by this share of the interval causes a warning. A triple one is less so.
constexpr double kWarnedFlatShare = 0.01;
/// A series whose last terms are below this share of its norm has converged, and they show its
/// error. Larger ones belong to a polynomial that is meant as it is.
constexpr double kConvergedTail = 1e-9;

/// The same polynomial as a Jacobi series on an interval. For points on a line, that is their
/// range.
Approximant on_interval(const Approximant& p, const char* what) {
  const Plan& plan = p.space().plan();
  if (plan.domain()->ambient().dimension != 1)
    refuse(text("%s needs a polynomial of one variable, and this is on %s", what,
                plan.domain()->name().c_str()));
  if (!plan.domain()->is_discrete()) return p;
  const Matrix& box = plan.domain()->box();
  const Space chebyshev(domains::interval(box(0), box(1), -0.5, -0.5), p.space().degree());
  Matrix terms(chebyshev.size(), p.columns());
  chebyshev.analyze(evaluate(*plan.basis(), p.coefficients(), chebyshev.nodes()), terms);
  return {chebyshev, {std::move(terms), p.parts()}};
}

/// Only approximate() reports errors without a noise level, and those are relative to the largest
/// value of each field.
std::optional<Vector> relative_errors(const Approximant& p) {
  return p.report().sigma ? std::nullopt : p.report().errors;
}

/// About the largest modulus of each field.
Vector largest_values(const Approximant& p) {
  Matrix values(p.space().nodes().cols(), p.columns());
  p.space().synthesize(p.coefficients(), values);
  Vector largest(values.cols());
  for (Index k = 0; k < largest.size(); ++k) largest[k] = std::max(peak(values.col(k)), kTiny);
  return join_norms(largest, p.parts());
}

}  // namespace

Vector Approximant::roots() const {
  const Approximant series = on_interval(*this, "finding roots");
  require(columns() == 1, "roots are found for one real field at a time");
  const Matrix& terms = series.coefficients();
  const Index degree = terms.rows() - 1;
  const JacobiMeasure measure = series.space().plan().basis()->measures.front();
  const Polynomial on_unit(jacobi_basis({.alpha = measure.alpha, .beta = measure.beta}, degree),
                           terms);

  // A term is largest at the ends, by about the root of its degree, and later terms would add to
  // it.
  const double tail = peak(terms.bottomRows(std::min<Index>(2, degree + 1))) / norms(terms)[0];
  double accuracy = tail < kConvergedTail ? 2 * tail * std::sqrt(to_double(degree)) : 0.0;
  if (const std::optional<Vector> errors = relative_errors(*this)) accuracy = 2 * (*errors)[0];
  const auto [found, flat_from, flat_to] = real_roots(
      [&](const Matrix& points) {
        Matrix values(points.cols(), 1);
        on_unit.evaluate(points, values);
        return values;
      },
      degree, std::min(accuracy, kWidestTouch));
  Vector roots(std::ssize(found));
  const double half = (measure.upper - measure.lower) / 2;
  if (flat_to - flat_from > 2 * kWarnedFlatShare) {
    warn(text(
        "the polynomial is zero to within its accuracy at least from %.4g to %.4g. That stretch is "
        "given as one root, and the function may have none there, or many",
        measure.lower + half * (1 + flat_from), measure.lower + half * (1 + flat_to)));
  }
  for (Index i = 0; i < roots.size(); ++i) {
    const double end = found[i] < 0 ? measure.lower : measure.upper;
    roots[i] = std::abs(found[i]) == 1 ? end
                                       : std::clamp(measure.lower + half + half * found[i],
                                                    measure.lower, measure.upper);
  }
  return roots;
}

Approximant Approximant::antiderivative() const {
  const Approximant series = on_interval(*this, "an antiderivative");
  const Space higher(series.space().plan().domain(), series.space().degree() + 1);
  const OrthonormalBasis& basis = *higher.plan().basis();
  const JacobiMeasure& measure = basis.measures.front();
  Matrix terms = jacobi_antiderivative(measure, series.coefficients());
  const Matrix at_start = evaluate(basis, terms, filled_matrix(1, 1, measure.lower));
  add_to(terms.topRows(1), at_start, -std::sqrt(measure.mass()));
  const Approximant result(higher, {std::move(terms), parts()});
  // An error of e in the values adds up to at most e times the length of the interval.
  const auto report = [p = *this, result, length = measure.upper - measure.lower] {
    std::optional<Vector> errors = relative_errors(p);
    if (errors)
      *errors = length * times(*errors, largest_values(p).cwiseQuotient(largest_values(result)));
    return Report{.errors = errors};
  };
  return {higher, {.coefficients = result.coefficients(), .parts = parts(), .report = report}};
}

}  // namespace hyperinterp
