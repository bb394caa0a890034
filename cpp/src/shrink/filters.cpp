#include <cmath>
#include <numbers>

#include "base/dense.hpp"
#include "hyperinterp/operators.hpp"

namespace hyperinterp::filters {
namespace {

/// The filter that has this shape on 1/2 < x < 1.
Vector falling(Vector x, double (*shape)(double)) {
  for (double& value : x) {
    const double plateau = value <= 0.5 ? 1.0 : 0.0;
    value = value > 0.5 && value < 1 ? shape(value) : plateau;
  }
  return x;
}

}  // namespace

Vector sin2(const Vector& x) {
  return falling(x, [](double u) { return square(std::sin(std::numbers::pi * u)); });
}

Vector vallee_poussin(const Vector& x) {
  return falling(x, [](double u) { return 2 - 2 * u; });
}

Vector smooth(const Vector& x) {
  return falling(x, [](double u) {
    const double t = 2 * u - 1;
    return (1 + std::tanh((1 / t - 1 / (1 - t)) / 2)) / 2;
  });
}

}  // namespace hyperinterp::filters
