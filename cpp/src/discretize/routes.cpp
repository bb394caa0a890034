#include "discretize/routes.hpp"

#include <cmath>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "discretize/moment_bases.hpp"
#include "hyperinterp/detail/linalg.hpp"
#include "hyperinterp/host.hpp"
#include "transform/methods.hpp"

namespace hyperinterp {
namespace {

/// The first two costs above are equal at this many nodes for each function.
constexpr double kPointsPerFunction = 12;
/// The second and the third are about equal at this many nodes for each node of a box's grid.
constexpr double kPointsPerStandIn = 10;
/// Below this degree the recurrence is as cheap as the Chebyshev moments that would replace it.
constexpr Index kLeastReducedDegree = 4;
/// With fewer points than this any basis takes only milliseconds.
constexpr Index kFewestMomentPoints = 4000;
/// Scattered points keep up to this many values of the basis (160 MB), or the second number
/// (48 MB) if they have a reduced measure to turn to.
constexpr double kKeptValues = 2e7;
constexpr double kKeptBesideReduction = 6e6;
/// Each field needs moments of its own. More fields than these do better to share one direct pass.
constexpr Index kMostReducedFields = 4;

class ReducedTransform final : public DirectTransform {
 public:
  ReducedTransform(const CubaturePointer& rule, const OrthonormalPointer& basis,
                   ReducedPointer measure)
      : DirectTransform(rule, basis), measure_(std::move(measure)), strays_(measure_->strays()) {
    if (!strays_.empty()) at_strays_ = basis->vandermonde(take_columns(rule->points(), strays_));
  }

  [[nodiscard]] const char* method() const override { return measure_->name(); }

  void analyze_into(const ConstMatrixRef& values, MatrixRef out) const override {
    if (values.cols() == 0 || values.cols() > kMostReducedFields) {
      DirectTransform::analyze_into(values, out);
      return;
    }
    measure_->products(values, out);
    basis_->from_native(out);
    if (!strays_.empty())
      multiply(at_strays_, times_rows(take_rows(values, strays_), take(rule_->weights(), strays_)),
               out, Update::add);
  }

  [[nodiscard]] Matrix gram(const ConstVectorRef& weights) const override {
    if (strays_.empty()) return DirectTransform::gram(weights);
    Matrix sums = DirectTransform::gram(measure_->without_strays(weights, rule_->count()));
    multiply(at_strays_, times_rows(transposed(at_strays_), take(weights, strays_)), sums,
             Update::add);
    return sums;
  }

  void synthesize_into(const ConstMatrixRef& coefficients, MatrixRef out) const override {
    if (coefficients.cols() > kMostReducedFields) {
      DirectTransform::synthesize_into(coefficients, out);
    } else {
      values_at(coefficients, rule_->points(), out);
    }
  }

 private:
  void values_at(const ConstMatrixRef& coefficients, const ConstMatrixRef& points,
                 MatrixRef out) const override {
    make_polynomial(*basis_, coefficients)->evaluate(points, out);
  }
  [[nodiscard]] Matrix native_gram(const ConstVectorRef& weights) const override {
    return measure_->gram(weights);
  }

  ReducedPointer measure_;
  /// The native functions are huge at a stray, so its terms are added after the change of basis.
  std::vector<Index> strays_;
  Matrix at_strays_;
};

}  // namespace

Route route_for(const Cubature& rule, Ambient ambient, Index degree) {
  const double count = to_double(rule.count());
  const double size = ambient.polynomials(degree);
  const double grid = std::pow(to_double(2 * degree + 1), to_double(ambient.dimension));
  const bool are_many = count > kPointsPerFunction * size;
  const bool is_reduced = !ambient.is_sphere() && degree >= kLeastReducedDegree &&
                          std::min(count, to_double(kSlabPoints)) > kPointsPerStandIn * grid;
  // A region's space is built once and used often, so it keeps more values than a fit to points.
  const double kept_for_points = is_reduced ? kKeptBesideReduction : kKeptValues;
  const double most_kept = rule.exactness() ? kLargestKeptBasis : kept_for_points;
  return {!rule.exactness() && ambient.dimension == 2 && are_many &&
              rule.count() >= kFewestMomentPoints && !rule.has_uneven_weights(),
          are_many && count * size > most_kept, is_reduced};
}

ReducedPointer reduced_measure(const CubaturePointer& rule, const OrthonormalPointer& basis) {
  if (basis->has_axis_degrees()) {
    const bool is_chebyshev = std::ranges::all_of(basis->measures, [](const JacobiMeasure& each) {
      return each.alpha == -0.5 && each.beta == -0.5;
    });
    const bool is_mild = basis->mix.size() == 0 || is_mild_chebyshev_change(basis->mix);
    // The moments take 2^s times the work of the basis at each point, and a direct sum d times.
    const bool pays = std::ldexp(kPointsPerFunction, static_cast<int>(basis->dimension())) <
                      to_double(std::min(basis->size(), rule->count()));
    return is_chebyshev && is_mild && pays ? reduce_along_axes(rule, basis) : nullptr;
  }
  if (basis->mix.size() > 0 && basis->dimension() == 2 && basis->recurrence() == nullptr)
    return reduce_in_footprint(rule, *basis);
  if (basis->has_full_rank() &&
      route_for(*rule, Ambient::space(basis->dimension()), basis->degree()).is_reduced)
    return reduce_in_boxes(rule, basis);
  return nullptr;
}

TransformPointer reduced_transform(const CubaturePointer& rule, const OrthonormalPointer& basis,
                                   ReducedPointer measure) {
  if (!measure) return std::make_shared<DirectTransform>(rule, basis);
  return std::make_shared<ReducedTransform>(rule, basis, std::move(measure));
}

TransformPointer choose_transform(const CubaturePointer& rule, const OrthonormalPointer& basis,
                                  Reuse uses) {
  if (basis->family == OrthonormalBasis::Family::chart) return chart_transform(rule, basis);
  if (has_grid_transform(*rule, *basis)) return grid_transform(rule, basis);
  if (basis->family == OrthonormalBasis::Family::harmonic &&
      nufft_pays(basis->degree(), rule->count(), 1))
    return nufft_transform(rule, basis);
  const double values = to_double(rule->count()) * to_double(basis->size());
  const bool may_keep = uses == Reuse::many && values <= kKeptValues && fits_in_memory(2 * values);
  // Moments alone are quicker than kept values. The boxes that a recurrence needs are not.
  ReducedPointer measure =
      may_keep && basis->recurrence() != nullptr ? nullptr : reduced_measure(rule, basis);
  if (measure || !may_keep) return reduced_transform(rule, basis, std::move(measure));
  BasisMatrix matrix(basis->native, rule->points());
  matrix.keep_values();
  return std::make_shared<DirectTransform>(rule, basis, std::move(matrix));
}

}  // namespace hyperinterp
