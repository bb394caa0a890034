#include "geometry/facets.hpp"

namespace hyperinterp {

Vector3 area_vector(Facet facet) {
  if (facet.size() == 2) return {facet[1].z - facet[0].z, 0.0, facet[0].x - facet[1].x};
  Vector3 sum;
  for (std::size_t k = 2; k < facet.size(); ++k)
    sum = sum + (facet[k - 1] - facet[0]).cross(facet[k] - facet[0]);
  return sum * 0.5;
}

Vector3 zero_between(Vector3 a, double at_a, Vector3 b, double at_b) {
  if (at_b < at_a) return zero_between(b, at_b, a, at_a);
  return a + (b - a) * (at_a / (at_a - at_b));
}

double enclosed_volume(const Facets& facets) {
  // Each term is a shadow times its mean height. Those of a thin part nearly cancel, so they get
  // more digits.
  using Long = long double;
  Long sum = 0;
  for (Index f = 0; f < facets.size(); ++f) {
    const Facet p = facets[f];
    const auto height = [&](std::size_t k) { return Long{p[k].z} - facets[0][0].z; };
    const auto dx = [&](std::size_t k) { return Long{p[k].x} - p[0].x; };
    const auto dy = [&](std::size_t k) { return Long{p[k].y} - p[0].y; };
    if (p.size() == 2) sum -= dx(1) * (height(0) + height(1)) / 2;
    for (std::size_t k = 2; k < p.size(); ++k)
      sum += (dx(k - 1) * dy(k) - dy(k - 1) * dx(k)) * (height(0) + height(k - 1) + height(k)) / 6;
  }
  return static_cast<double>(sum);
}

}  // namespace hyperinterp
