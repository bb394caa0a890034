#include "domain/own_basis.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "base/tuning/domains.hpp"
#include "base/tuning/transforms.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/linalg.hpp"
#include "transform/methods.hpp"
#include "transform/moments.hpp"

namespace hyperinterp {
namespace {

/// Whether a sample of plane points meets every cell of a coarse grid. It spares a pass over all.
bool fills_box(const ConstMatrixRef& points, const Matrix& box) {
  constexpr Index kSide = tuning::kGapCells;
  std::bitset<kSide * kSide> met;
  const auto cell = [&](Index k, Index j) {
    const double share = (points(k, j) - box(k, 0)) / (box(k, 1) - box(k, 0));
    return std::clamp<Index>(static_cast<Index>(share * kSide), 0, kSide - 1);
  };
  for (const Index j : spread_sample(points.cols(), tuning::kFewestMomentPoints))
    met[kSide * cell(0, j) + cell(1, j)] = true;
  return met.all();
}

}  // namespace

Discretization basis_by_recurrence(const CubaturePointer& rule, Ambient ambient, Index degree,
                                   const Matrix& box, bool extended) {
  const double count = real(rule->count());
  const double size = std::min(ambient.polynomials(degree), count);
  reserve(size * (1.2 * count + 2 * size), text("degree %td on %td nodes", degree, rule->count()));
  Sampled sampled = orthonormalize(rule->points(), rule->weights(), degree,
                                   {.on_sphere = ambient.is_sphere(),
                                    .extended_degree = extended ? degree : 0,
                                    .rounding_limit = tuning::kRoundingLimit});
  const OrthonormalPointer basis = OrthonormalBasis::computed(sampled.basis(), box);
  return {rule, basis, std::make_shared<SampledTransform>(rule, basis, std::move(sampled))};
}

Discretization basis_by_streaming(const CubaturePointer& rule, Ambient ambient, Index degree,
                                  const Matrix& box) {
  reserve(12 * square(ambient.polynomials(degree)), text("degree %td", degree));
  Matrix gram;
  TransformPointer transform;
  const auto accept = [&](const BasisPointer& candidate) {
    transform = choose_transform(rule, OrthonormalBasis::computed(candidate, box), Uses::few);
    gram = transform->gram(rule->weights());
    return gram.trace();
  };
  BasisPointer sketch = sketch_basis(rule->points(), rule->weights(), degree, ambient.is_sphere(),
                                     tuning::kRoundingLimit, accept);
  const auto basis = OrthonormalBasis::computed(std::move(sketch), box, mix_for(std::move(gram)));
  return {rule, basis, remixed_transform(*transform, basis)};
}

Discretization basis_by_moments(const CubaturePointer& rule, Index degree, const Matrix& box) {
  reserve(5 * square(Ambient::space(2).polynomials(degree)), text("degree %td", degree));
  require(box(0, 0) < box(0, 1) && box(1, 0) < box(1, 1), "the points lie on a line");
  require(degree < tuning::kGapDegree || fills_box(rule->points(), box), "the points leave a gap");
  const Matrix moments =
      chebyshev_moments(rule->points(), box, rule->weights(), ones(), 2 * degree);
  Matrix mix = mix_for(gram_from_moments(moments, box, degree));
  require(peak(mix) < tuning::kLargestMomentMix * mix(0, 0), "the points do not fill their box");
  const auto basis = OrthonormalBasis::product(chebyshev_measures(box), degree, std::move(mix));
  return {rule, basis, moment_transform(rule, basis)};
}

Discretization basis_by_reweighting(const CubaturePointer& rule, Ambient ambient, Index degree,
                                    const Matrix& box) {
  Sampled sampled =
      orthonormalize(rule->points(), ones(), degree,
                     {.on_sphere = ambient.is_sphere(), .rounding_limit = tuning::kRoundingLimit});
  // QR keeps the light rows accurate if the heavy ones come first.
  const Vector weights = rule->weights();
  std::vector<Index> order = spread_sample(rule->count(), rule->count());
  std::ranges::sort(order, {}, [&](Index j) { return std::pair(-entry(weights, j), j); });
  Matrix values(sampled.basis()->size(), rule->count());
  Sampled(sampled.basis(), take_columns(rule->points(), order)).vandermonde(values);
  for (Index i = 0; i < values.cols(); ++i) values.col(i) *= std::sqrt(entry(weights, order[i]));
  const auto basis = OrthonormalBasis::computed(sampled.basis(), box,
                                                inverse_qr_factor(view(values).transposed()));
  return {rule, basis, std::make_shared<SampledTransform>(rule, basis, std::move(sampled))};
}

Discretization basis_by_qr(const CubaturePointer& rule, Index degree, const Matrix& box) {
  reserve(3 * real(rule->count()) * Ambient::space(box.rows()).polynomials(degree),
          text("QR at degree %td", degree));
  const std::vector<JacobiMeasure> measures = chebyshev_measures(box);
  Matrix values = OrthonormalBasis::product(measures, degree)->vandermonde(rule->points());
  for (Index j = 0; j < values.cols(); ++j) values.col(j) *= std::sqrt(entry(rule->weights(), j));
  return {rule, OrthonormalBasis::product(measures, degree,
                                          inverse_qr_factor(view(values).transposed()))};
}

}  // namespace hyperinterp
