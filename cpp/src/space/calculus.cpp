// Derivatives as approximants. A classical basis has formulas on its coefficients. In any other, a
// derivative is sampled where a rule determines it, and analysed.
#include "space/calculus.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/derivatives.hpp"
#include "discretize/basis_checks.hpp"
#include "evaluate/native.hpp"
#include "hyperinterp/detail/ring_transform.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/space.hpp"
#include "solve/least_squares.hpp"

namespace hyperinterp {
namespace {

/// On a chart of the sphere a derivative is no polynomial, and takes this many more degrees.
constexpr Index kChartExcess = 16;
/// Where a space may not hold a derivative, that is checked at this many points, to this error.
constexpr Index kCheckedSlopes = 256;
constexpr double kDerivativeError = 1e-6;

/// Turns a polynomial of a space, known by its values at `places`, into its coefficients.
struct Expander {
  ProblemPointer problem;
  Matrix places;

  [[nodiscard]] Matrix expand(const Matrix& values) const { return problem->fit(values); }
};

/// For the Chebyshev basis of a chart's box, at points of that box.
Expander box_expander(const OrthonormalBasis& chart) {
  const Space box = space_like(chart, domains::box(chart.box.col(0), chart.box.col(1), true));
  return {box.plan().problem(), box.nodes()};
}

Expander expander_of(const Space& space) {
  const Plan& plan = space.plan();
  const OrthonormalBasis& basis = *plan.basis();
  if (basis.family == Family::harmonic) {
    const Space whole(domains::sphere(), space.degree());
    return {whole.plan().problem(), whole.nodes()};
  }
  if (basis.family == Family::chart) {
    Expander found = box_expander(basis);
    if (basis.frame.size() == 0) return found;
    Matrix lifted(3, found.places.cols());
    for (Index j = 0; j < lifted.cols(); ++j) {
      const double u = found.places(0, j);
      const double v = found.places(1, j);
      const double w = std::sqrt(std::max(1 - u * u - v * v, 0.0));
      for (Index k = 0; k < 3; ++k)
        lifted(k, j) = (u * basis.frame(0, k) + v * basis.frame(1, k) + w * basis.frame(2, k)) /
                       std::sqrt(u * u + v * v + w * w);
    }
    return {found.problem, lifted};
  }
  plan.rule()->check_unchanged();
  if (plan.domain()->is_discrete() || plan.exact() == true) return {plan.problem(), space.nodes()};
  const CubaturePointer rule = basis.has_axis_degrees()
                                   ? Space(plan.domain(), space.axis_degrees()).plan().rule()
                                   : plan.domain()->cheapest_rule(2 * space.degree());
  return {std::make_shared<LeastSquares>(choose_transform(rule, plan.basis(), Reuse::few), true),
          rule->points()};
}

/// One component of gradients that lie point after point.
Matrix component_of(const Matrix& slopes, Index dimension, Index axis) {
  Matrix values(slopes.rows() / dimension, slopes.cols());
  for (Index i = 0; i < values.size(); ++i) values(i) = slopes(i * dimension + axis);
  return values;
}

Matrix slopes_along(const OrthonormalBasis& basis, const Matrix& coefficients, const Matrix& places,
                    Index axis) {
  require_memory(to_double(places.size()) * to_double(coefficients.cols()),
                 "the gradients at the nodes");
  Matrix slopes(places.size(), coefficients.cols());
  evaluate_gradient(basis, coefficients, places, slopes);
  return component_of(slopes, places.rows(), axis);
}

/// The space that holds a component of the gradient on the sphere.
Space raised(const Space& space) {
  const Plan& plan = space.plan();
  const OrthonormalBasis& basis = *plan.basis();
  if (plan.is_orthonormal()) return {plan.domain(), space.degree() + 1};
  return {plan.domain(),
          {plan.rule(),
           basis.family == Family::harmonic
               ? OrthonormalBasis::harmonic(space.degree() + 1)
               : OrthonormalBasis::chart(basis.box, basis.frame, space.degree() + kChartExcess)},
          {}};
}

/// A chart of the sphere, and a basis that its points cut short, may not hold a derivative.
void check_derivative(const Approximant& p, const Approximant& result, Index axis) {
  const Plan& plan = result.space().plan();
  const OrthonormalBasis& basis = *plan.basis();
  const Ambient ambient = plan.domain()->ambient();
  const bool is_short = basis.family == Family::recurrence &&
                        to_double(basis.size()) < ambient.polynomials(basis.degree());
  if (!is_short && basis.frame.size() == 0) return;
  Matrix places = representative_points(*plan.rule(), kCheckedSlopes);
  for (Index j = 0; is_short && j + 1 < places.cols(); ++j) {
    add_to(places.col(j), places.col(j + 1), 1 / 3.0);
    places.col(j) *= ambient.is_sphere() ? 1 / places.col(j).norm() : 0.75;
  }
  const Matrix slopes = p.gradient(places);
  Matrix misses = result(places);
  add_to(misses, component_of(slopes, ambient.dimension, axis), -1.0);
  const double floor = peak(p(places)) / std::max(longest_side(plan.domain()->box()), kTiny);
  const double error = peak(misses) / std::max({peak(slopes), floor, kTiny});
  if (error <= kDerivativeError) return;
  warn(
      text("the derivative differs from the gradient by %.1e of its size, since %s; give the fit a "
           "domain",
           error,
           is_short ? "the points do not determine the polynomial between them"
                    : "the points reach too far around the sphere"));
}

Approximant differentiate(const Approximant& p, Index axis, const Space& target,
                          const Expander& expander) {
  Matrix terms = expander.expand(
      slopes_along(*p.space().plan().basis(), p.coefficients(), expander.places, axis));
  const OrthonormalBasis& basis = *target.plan().basis();
  const Ambient ambient = target.plan().domain()->ambient();
  for (Index k = 0; !ambient.is_sphere() && k < terms.cols(); ++k)
    std::fill(terms.col(k).data() + basis.grading.offsets[basis.degree()],
              terms.col(k).data() + terms.rows(), 0.0);
  Approximant result(target, {std::move(terms), p.parts()});
  check_derivative(p, result, axis);
  return result;
}

/// In a chart's coordinates u the surface Laplacian is the flat one less E^2 + E, with E = u .
/// grad.
Matrix laplacian_in_chart(const OrthonormalBasis& chart, const Matrix& terms) {
  const Expander box = box_expander(chart);
  const auto along = [&](const Matrix& of, Index axis) {
    return box.problem->transform().synthesize(partial_derivative(chart, of, axis));
  };
  const Matrix coordinates = transposed(box.places);
  Matrix radial = filled_matrix(coordinates.rows(), terms.cols(), 0.0);
  Matrix sum = radial;
  for (Index axis = 0; axis < 2; ++axis) {
    const Matrix slopes = along(terms, axis);
    add_to(radial, times_rows(slopes, coordinates.col(axis)));
    add_to(sum, along(box.expand(slopes), axis));
  }
  add_to(sum, radial, -1.0);
  for (Index axis = 0; axis < 2; ++axis)
    add_to(sum, times_rows(along(box.expand(radial), axis), coordinates.col(axis)), -1.0);
  return box.expand(sum);
}

/// The tangential gradient is that of the harmonic extension into the ball, less its radial part.
/// That part is x times the sum of l c_l Y_l. The result has the degree of `higher`, which is one
/// more.
Matrix harmonic_derivative(const Approximant& p, Index axis, const Space& higher) {
  const Expander sphere = expander_of(higher);
  const Grading& grading = p.space().plan().basis()->grading;
  const Index size = grading.size();
  Matrix radial = filled_matrix(higher.size(), p.columns(), 0.0);
  assign(radial.topRows(size),
         times_rows(p.coefficients(), grading.expand(Vector::LinSpaced(
                                          grading.degree() + 1, 0, to_double(grading.degree())))));
  Matrix terms = sphere.expand(times_rows(sphere.problem->transform().synthesize(radial),
                                          transposed(sphere.places.middleRows(axis, 1)).col(0)));
  terms *= -1;
  Matrix extension(3 * size, p.columns());
  harmonic_gradient(p.coefficients(), extension);
  add_to(terms.topRows(size), extension.middleRows(axis * size, size));
  return terms;
}

}  // namespace

Matrix expand_in(const Space& space, FunctionRef<Matrix(const Matrix&)> values) {
  const Expander expander = expander_of(space);
  return expander.expand(values(expander.places));
}

Approximant Approximant::derivative(Index axis) const {
  const Ambient ambient = space().plan().domain()->ambient();
  if (axis < 0 || axis >= ambient.dimension)
    refuse(text("axis must be below the %td coordinates of a point, got %td", ambient.dimension,
                axis));
  const OrthonormalBasis& basis = *space().plan().basis();
  if (has_derivative_formula(basis) && !ambient.is_sphere())
    return {space(), {partial_derivative(basis, coefficients(), axis), parts()}};
  const Space target = ambient.is_sphere() ? raised(space()) : space();
  if (basis.family == Family::harmonic)
    return {target, {harmonic_derivative(*this, axis, target), parts()}};
  return differentiate(*this, axis, target, expander_of(target));
}

Approximant Approximant::laplacian() const {
  const OrthonormalBasis& basis = *space().plan().basis();
  const Ambient ambient = space().plan().domain()->ambient();
  if (basis.family == Family::harmonic) {
    Vector eigenvalues(basis.degree() + 1);
    for (Index n = 0; n <= basis.degree(); ++n) eigenvalues[n] = -to_double(n) * to_double(n + 1);
    return {space(), {times_rows(coefficients(), basis.grading.expand(eigenvalues)), parts()}};
  }
  if (basis.frame.size() > 0)
    return {space(), {laplacian_in_chart(basis, coefficients()), parts()}};
  if (has_derivative_formula(basis)) {
    Matrix sum = filled_matrix(basis.size(), columns(), 0.0);
    for (Index axis = 0; axis < ambient.dimension; ++axis)
      add_to(sum, partial_derivative(basis, partial_derivative(basis, coefficients(), axis), axis));
    return {space(), {std::move(sum), parts()}};
  }
  const Expander own = expander_of(space());
  const Space middle = ambient.is_sphere() ? raised(space()) : space();
  const Expander between = ambient.is_sphere() ? expander_of(middle) : own;
  Matrix sum = filled_matrix(own.places.cols(), coefficients().cols(), 0.0);
  for (Index axis = 0; axis < ambient.dimension; ++axis) {
    const Approximant slope = differentiate(*this, axis, middle, between);
    add_to(sum, slopes_along(*middle.plan().basis(), slope.coefficients(), own.places, axis));
  }
  return {space(), {own.expand(sum), parts()}};
}

}  // namespace hyperinterp
