#include "discretize/ladder.hpp"

#include <algorithm>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "base/text.hpp"
#include "basis/errors.hpp"
#include "basis/weighted_qr.hpp"
#include "discretize/moment_bases.hpp"
#include "discretize/routes.hpp"
#include "hyperinterp/host.hpp"
#include "transform/inner_products.hpp"

namespace hyperinterp {
namespace {

/// The block recurrence on all the nodes, with its values kept. `extended` forces double-double.
Discretization basis_by_recurrence(const CubaturePointer& rule, Ambient ambient, Index degree,
                                   const Matrix& box, bool extended) {
  const double count = to_double(rule->count());
  const double size = std::min(ambient.polynomials(degree), count);
  require_memory(size * (1.2 * count + 2 * size),
                 text("degree %td on %td nodes", degree, rule->count()));
  BasisMatrix matrix = orthonormalize(rule->points(), rule->weights(), degree,
                                      {.on_sphere = ambient.is_sphere(),
                                       .extended_degree = extended ? degree : 0,
                                       .rounding_limit = kRoundingLimit});
  const OrthonormalPointer basis = OrthonormalBasis::computed(matrix.basis(), box);
  return {rule, basis, std::make_shared<DirectTransform>(rule, basis, std::move(matrix))};
}

/// A recurrence on a sample of the nodes, made orthonormal by the Cholesky factor of its Gram
/// matrix on all of them.
Discretization basis_by_streaming(const CubaturePointer& rule, Ambient ambient, Index degree,
                                  const Matrix& box) {
  require_memory(12 * square(ambient.polynomials(degree)), text("degree %td", degree));
  Matrix gram;
  ReducedPointer measure;
  const auto accept = [&](const BasisPointer& candidate) {
    const OrthonormalPointer trial = OrthonormalBasis::computed(candidate, box);
    measure = reduced_measure(rule, trial);
    gram = reduced_transform(rule, trial, measure)->gram(rule->weights());
    return gram.trace();
  };
  BasisPointer sketch = sketch_basis(rule->points(), rule->weights(), degree, ambient.is_sphere(),
                                     kRoundingLimit, accept);
  const auto basis =
      OrthonormalBasis::computed(std::move(sketch), box, change_of_basis(std::move(gram)));
  return {rule, basis, reduced_transform(rule, basis, std::move(measure))};
}

/// Under equal weights no heavy node can hide a polynomial from the test of rank. Weighted QR then
/// makes that basis orthonormal for the real weights.
Discretization basis_by_reweighting(const CubaturePointer& rule, Ambient ambient, Index degree,
                                    const Matrix& box) {
  BasisMatrix matrix =
      orthonormalize(rule->points(), ones(), degree,
                     {.on_sphere = ambient.is_sphere(), .rounding_limit = kRoundingLimit});
  const OrthonormalPointer even = OrthonormalBasis::computed(matrix.basis(), box);
  const auto basis =
      with_change_of_basis(*even, weighted_qr(*even, rule->points(), rule->weights()).change);
  return {rule, basis, std::make_shared<DirectTransform>(rule, basis, std::move(matrix))};
}

}  // namespace

CheckedBasis build_basis(const CubaturePointer& rule, Ambient ambient, Index degree,
                         const Matrix& box, FunctionRef<BasisFaults(const Discretization&)> check) {
  const Route route = route_for(*rule, ambient, degree);
  if (route.tries_moments) {
    // This bounds its own error by the size of its change of basis.
    if (auto found = basis_from_moments(rule, degree, box)) return {std::move(*found), {}};
  }

  CheckedBasis best{{}, {0, kInfinity}};
  const auto climb = [&](FunctionRef<Discretization()> make) {
    if (!best.faults.any()) return;
    best.built.transform = nullptr;  // Its kept values would double the memory.
    try {
      Discretization candidate = make();
      const BasisFaults found = check(candidate);
      if (!best.built.basis ||
          std::pair(found.lost, found.error) < std::pair(best.faults.lost, best.faults.error))
        best = {std::move(candidate), found};
    } catch (const UndeterminedError&) {
      return;  // Rounding made a Cholesky factor fail. The next rung may hold.
    }
  };
  climb([&] {
    return route.is_streamed ? basis_by_streaming(rule, ambient, degree, box)
                             : basis_by_recurrence(rule, ambient, degree, box, false);
  });
  // The higher rungs keep the basis at all the nodes, which for very many points would take
  // minutes.
  const double values = to_double(rule->count()) * ambient.polynomials(degree);
  const bool can_keep = !route.is_streamed || ((rule->exactness() || values < kLargestKeptBasis) &&
                                               fits_in_memory(1.5 * values));
  const bool is_extended = best.built.basis && !route.is_streamed &&
                           best.built.basis->recurrence()->data().extended_degree >= degree;
  if (can_keep && rule->has_uneven_weights() && fits_in_memory(3 * values))
    climb([&] { return basis_by_reweighting(rule, ambient, degree, box); });
  if (can_keep && !is_extended)
    climb([&] { return basis_by_recurrence(rule, ambient, degree, box, true); });

  if (!best.built.basis)
    throw UndeterminedError(
        "the points do not determine a polynomial of this degree; lower it, or leave out far "
        "points");
  if (!best.built.transform) best.built.transform = choose_transform(rule, best.built.basis);
  return best;
}

Discretization basis_by_qr(const CubaturePointer& rule, Index degree, const Matrix& box) {
  require_memory(3 * to_double(rule->count()) * Ambient::space(box.rows()).polynomials(degree),
                 text("QR at degree %td", degree));
  const std::vector<JacobiMeasure> measures = chebyshev_measures(box);
  const OrthonormalPointer chebyshev = OrthonormalBasis::product(measures, degree);
  return {rule,
          OrthonormalBasis::product(
              measures, degree, weighted_qr(*chebyshev, rule->points(), rule->weights()).change)};
}

}  // namespace hyperinterp
