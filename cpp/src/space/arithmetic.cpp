// Sums of approximants that lie in different spaces on one domain.
#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/product_order.hpp"
#include "space/calculus.hpp"

namespace hyperinterp {
namespace {

/// The highest degree along each axis.
AxisDegrees degrees_along_axes(const Space& space) {
  const Plan& plan = space.plan();
  return ProductOrder::of(plan.basis()->grading, plan.domain()->ambient().dimension).highest();
}

bool holds_space(const Space& whole, const Space& part) {
  if (whole.axis_degrees().empty()) return whole.degree() >= part.degree();
  return std::ranges::equal(whole.axis_degrees(), degrees_along_axes(part), std::greater_equal{});
}

/// Whether the functions of both bases come from one list, so that coefficients can just be copied.
bool are_nested(const OrthonormalBasis& a, const OrthonormalBasis& b) {
  return a.family == b.family && a.recurrence() == nullptr && a.mix.size() + b.mix.size() == 0 &&
         same_measures(a.measures, b.measures) && a.disk == b.disk &&
         a.frame.size() == b.frame.size() && a.frame == b.frame;
}

void require_one_domain(const Space& a, const Space& b) {
  const Domain& first = *a.plan().domain();
  const Domain& second = *b.plan().domain();
  const bool are_alike = (a.plan().is_orthonormal() && b.plan().is_orthonormal()) ||
                         are_nested(*a.plan().basis(), *b.plan().basis());
  if (first.fingerprint() == second.fingerprint() && are_alike) return;
  refuse(
      text("approximants must share a basis, or else a domain, and these are on %s and %s; "
           "fit the values of one in the space of the other",
           first.name().c_str(), second.name().c_str()));
}

Approximant combination(const Approximant& p, const Approximant& q, double sign) {
  require(p.columns() == q.columns() && p.parts() == q.parts(),
          "both approximants must have the same fields");
  const Space both = common_space(p.space(), q.space());
  Matrix sum = p.coefficients_in(both);
  add_to(sum, q.coefficients_in(both), sign);
  return {both, {std::move(sum), p.parts()}};
}

}  // namespace

Space common_space(const Space& a, const Space& b) {
  require_one_domain(a, b);
  if (holds_space(a, b)) return a;
  if (holds_space(b, a)) return b;
  AxisDegrees degrees = degrees_along_axes(a);
  std::ranges::transform(degrees, degrees_along_axes(b), degrees.begin(), std::ranges::max);
  const DomainPointer& domain = a.plan().domain();
  if (!a.plan().is_orthonormal())
    return {domain,
            {a.plan().rule(), OrthonormalBasis::tensor_chart(a.plan().basis()->box, degrees)},
            {}};
  const Index degree = std::max(a.degree(), b.degree());
  const bool has_total = a.axis_degrees().empty() || b.axis_degrees().empty();
  if (has_total &&
      domain->ambient().polynomials(degree) < tensor_size(degrees, std::ssize(degrees)))
    return {domain, degree};
  return {domain, degrees};
}

Matrix Approximant::coefficients_in(const Space& other) const {
  const OrthonormalBasis& from = *space().plan().basis();
  const OrthonormalBasis& to = *other.plan().basis();
  if (&from == &to) return coefficients();
  require_one_domain(space(), other);
  require(holds_space(other, space()), "the space does not hold the polynomial");
  if (!are_nested(from, to))
    return expand_in(other,
                     [&](const Matrix& points) { return evaluate(from, coefficients(), points); });
  if (const Index axes = std::ssize(from.measures); axes > 0)
    return reordered(coefficients(), ProductOrder::of(from.grading, axes),
                     ProductOrder::of(to.grading, axes));
  Matrix padded = filled_matrix(to.size(), columns(), 0.0);
  assign(padded.topRows(from.size()), coefficients());
  return padded;
}

Approximant operator+(const Approximant& p, const Approximant& q) { return combination(p, q, 1); }
Approximant operator-(const Approximant& p, const Approximant& q) { return combination(p, q, -1); }

}  // namespace hyperinterp
