#include "evaluate/native.hpp"

#include <cmath>
#include <numbers>

#include "base/dense.hpp"
#include "basis/mapped.hpp"

namespace hyperinterp {
namespace {

/// From this degree on, the sums along the first axis are long enough to repay a matrix product.
constexpr Index kLeastSeparableDegree = 16;
/// Those sums take one multiply-add for each term, and the recurrences this many for each degree.
constexpr Index kSeparableDegreeCost = 40;

}  // namespace

bool is_separable(const OrthonormalBasis& basis) {
  const Index axes = std::ssize(basis.measures);
  // With a degree for each axis, no sum along the first is cut short, so a lower one pays.
  if (basis.has_axis_degrees())
    return axes >= 2 && 4 * basis.grading.axis_degrees.front() >= kLeastSeparableDegree;
  return axes >= 2 && axes <= 3 && basis.degree() >= kLeastSeparableDegree;
}

CoordinateChange native_coordinates(const OrthonormalBasis& basis) {
  if (const MappedBasis* mapped = as_mapped(basis)) return mapped->map();
  if (basis.family != Family::chart) return {};
  return [basis](const ConstMatrixRef& points) { return basis.to_chart(points); };
}

OrthonormalBasis native_basis(const OrthonormalBasis& basis) {
  if (const MappedBasis* mapped = as_mapped(basis)) return mapped->inner();
  return {basis.family == Family::chart ? Family::product : basis.family,
          basis.native,
          basis.grading,
          {},
          basis.measures,
          basis.disk,
          basis.family == Family::recurrence ? basis.box : Matrix()};
}

// The first function is the constant 1 / sqrt(volume).
Vector typical_sizes(const OrthonormalBasis& basis, const ConstMatrixRef& coefficients) {
  double constant = basis.mix.size() > 0 ? std::abs(basis.mix(0, 0)) : 1.0;
  if (const MappedBasis* mapped = as_mapped(basis))
    return typical_sizes(mapped->inner(), coefficients) * constant;
  if (basis.family == Family::recurrence) constant *= basis.recurrence()->data().constant;
  if (basis.family == Family::harmonic) constant *= std::numbers::inv_sqrtpi / 2;
  if (basis.family == Family::zernike)
    constant *=
        std::numbers::inv_sqrtpi / (basis.disk.radius * std::sqrt(1 - square(basis.disk.hole)));
  for (const JacobiMeasure& measure : basis.measures) constant /= std::sqrt(measure.mass());
  return norms(coefficients) * constant;
}

double direct_cost(const OrthonormalBasis& basis, Index fields) {
  return to_double(
      (is_separable(basis) ? kSeparableDegreeCost * basis.degree() : basis.native->cost()) +
      fields * basis.size());
}

}  // namespace hyperinterp
