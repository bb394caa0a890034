#include "geometry/columns.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"

namespace hyperinterp {
namespace {

/// In a layer that no facet enters, the signed shadows of the facets below sum to zero if the layer
/// is outside, and to the column's whole cross-section if it is inside. This share of the unsigned
/// sum tells the two apart, with a wide margin on either side.
constexpr double kClosedShadow = 1e-6;

}  // namespace

ShearedBox::ShearedBox(const Facets& facets) : anchor(facets[0][0]) {
  enclose(facets);
  ShearedBox slanted = *this;
  slanted.follow(facets);
  slanted.enclose(facets);
  if (slanted.jacobian() < jacobian()) *this = slanted;
}

/// Regresses the shorter horizontal coordinate on the longer, and z on both, over the shadows of
/// the facets. A simplex with n corners v has the second moments (sum v v^T + (sum v) (sum v)^T) /
/// (n (n + 1)).
void ShearedBox::follow(const Facets& facets) {
  double mass = kTiny;
  Vector3 mean;
  std::array<Vector3, 2> products{};
  const auto add = [&](Facet simplex) {
    const auto n = static_cast<double>(simplex.size());
    const double shadow = std::abs(area_vector(simplex).z);
    const auto add_product = [&](Vector3 v) {
      for (const Index k : {0, 1}) products[k] = products[k] + v * (v[k] * shadow / (n * (n + 1)));
    };
    Vector3 sum;
    for (const Vector3 corner : simplex) {
      add_product(corner - anchor);
      sum = sum + (corner - anchor);
    }
    add_product(sum);
    mean = mean + sum * (shadow / n);
    mass += shadow;
  };
  for (Index f = 0; f < facets.size(); ++f) {
    const Facet p = facets[f];
    if (p.size() == 2) add(p);
    for (std::size_t k = 2; k < p.size(); ++k) add(std::array{p[0], p[k - 1], p[k]});
  }
  for (const Index k : {0, 1}) products[k] = products[k] - mean * (mean[k] / mass);
  const Index longer = products[1].y > products[0].x ? 1 : 0;
  const Index shorter = 1 - longer;
  if (!(products[longer][longer] > 0)) return;
  const Vector3 first = products[longer] * (1 / products[longer][longer]);
  const Vector3 rest = products[shorter] - products[longer] * first[shorter];
  const double second = rest[shorter] > 0 ? rest.z / rest[shorter] : 0.0;
  (longer == 0 ? y_per_x : x_per_y) = first[shorter];
  (longer == 0 ? z_per_x : z_per_y) = first.z - second * first[shorter];
  (longer == 0 ? z_per_y : z_per_x) = second;
}

void ShearedBox::enclose(const Facets& facets) {
  Vector3 low;
  Vector3 high;
  for (const Vector3 corner : facets.corners()) {
    const Vector3 p = sheared(corner);
    low = {std::min(low.x, p.x), std::min(low.y, p.y), std::min(low.z, p.z)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y), std::max(high.z, p.z)};
  }
  middle = (low + high) * 0.5;
  half = (high - low) * 0.5;
  if (facets.dimension() == 2) half.y = 1.0;
}

Vector3 ShearedBox::sheared(Vector3 place) const {
  const Vector3 d = place - anchor;
  return {d.x - x_per_y * d.y, d.y - y_per_x * d.x, d.z - z_per_x * d.x - z_per_y * d.y};
}

Vector3 ShearedBox::unit(Vector3 place) const {
  const Vector3 p = sheared(place) - middle;
  return {p.x / half.x, p.y / half.y, p.z / half.z};
}

Vector3 ShearedBox::place(Vector3 unit) const {
  const Vector3 p = middle + Vector3{unit.x * half.x, unit.y * half.y, unit.z * half.z};
  const double x = p.x + x_per_y * p.y;
  const double y = p.y + y_per_x * p.x;
  return anchor + Vector3{x, y, p.z + z_per_x * x + z_per_y * y};
}

std::vector<Facets> stacked_parts(const Facets& column) {
  std::vector<Facets> parts;
  if (column.size() == 0) return parts;
  const ShearedBox box(column);
  if (!(box.jacobian() > 0)) return parts;
  struct Span {
    double low, high, shadow;
    Index facet;
  };
  std::vector<Span> spans;
  double unsigned_shadow = 0.0;
  for (Index f = 0; f < column.size(); ++f) {
    Span span{kInfinity, -kInfinity, area_vector(column[f]).z, f};
    for (const Vector3 corner : column[f]) {
      const double height = box.unit(corner).z;
      span.low = std::min(span.low, height);
      span.high = std::max(span.high, height);
    }
    unsigned_shadow += std::abs(span.shadow);
    spans.push_back(span);
  }
  std::ranges::sort(spans, {}, [](const Span& span) { return std::pair(span.low, span.facet); });
  double top = -kInfinity;
  double below = 0.0;
  for (const Span& span : spans) {
    if (span.low > top && std::abs(below) <= kClosedShadow * unsigned_shadow) parts.emplace_back();
    parts.back().add(column[span.facet]);
    top = std::max(top, span.high);
    below += span.shadow;
  }
  return parts;
}

std::array<Facets, 2> halves_of(const Facets& column, Index axis) {
  const auto [low, high] =
      std::ranges::minmax(column.corners(), {}, [&](Vector3 p) { return p[axis]; });
  const double middle = (low[axis] + high[axis]) / 2;
  std::array<Facets, 2> halves;
  std::array<std::vector<Vector3>, 2> parts;
  for (Index f = 0; f < column.size(); ++f) {
    const Facet facet = column[f];
    const auto [first, last] = std::ranges::minmax(facet, {}, [&](Vector3 p) { return p[axis]; });
    if (last[axis] <= middle || first[axis] >= middle) {
      halves[last[axis] <= middle ? 0 : 1].add(facet);
      continue;
    }
    for (std::vector<Vector3>& part : parts) part.clear();
    for (std::size_t k = 0; k < facet.size(); ++k) {
      const Vector3 a = facet[k];
      const Vector3 b = facet[(k + 1) % facet.size()];
      const double here = a[axis] - middle;
      const double next = b[axis] - middle;
      if (here <= 0) parts[0].push_back(a);
      if (here >= 0) parts[1].push_back(a);
      const bool is_edge = facet.size() > 2 || k == 0;
      if (!is_edge || std::min(here, next) >= 0 || std::max(here, next) <= 0) continue;
      // The cut lies in the plane to the last bit, so that the walls are exactly vertical.
      Vector3 cut = zero_between(a, here, b, next);
      (axis == 0 ? cut.x : cut.y) = middle;
      for (std::vector<Vector3>& part : parts) part.push_back(cut);
    }
    for (const std::size_t k : {0U, 1U}) halves[k].add(parts[k]);
  }
  return halves;
}

}  // namespace hyperinterp
