// A rule for a wide region of the sphere that comes in many small triangles.
//
// A polynomial that is bounded on the whole region oscillates only a little within one triangle, so
// each side gets only as many nodes as its length calls for. The oscillation is fastest beside a
// gap in the region. Within a distance h of a gap of half-width R, the phase of a trigonometric
// polynomial of degree n advances by at most 2 n acos(cos((R + h) / 2) / cos(R / 2)), by the
// equilibrium measure of an arc. In a narrow region the phase advances faster, by about the inverse
// square root of the region's share of the sphere.
#include "quadrature/wide_spherical_rule.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>

#include "base/dense.hpp"
#include "geometry/vector3.hpp"
#include "quadrature/rule_builder.hpp"

namespace hyperinterp {
namespace {

/// The projection on the sphere counts as this many further degrees of the integrand. Chosen by
/// trial, with the terms of nodes_for_phase().
constexpr Index kProjectionDegree = 4;

/// The Gauss nodes for a side of some length, along which the integrand's phase advances by
/// `phase`. A Gauss rule starts to converge on such a wave at phase / 4 nodes, and the further
/// nodes that take it to rounding grow as the cube root of the phase. The other coefficients were
/// chosen by trial: smaller ones leave an error above rounding, and larger ones enlarge the rule.
double nodes_for_phase(double phase, double length) {
  return phase / 4 + 1.5 * std::cbrt(phase) + 2.5 + 8 * length;
}

using Quadrilateral = std::array<Vector3, 4>;

/// det(a, b, c), which is positive if the corners run anticlockwise as seen from outside.
double triple_product(Vector3 a, Vector3 b, Vector3 c) { return a.dot((b - a).cross(c - a)); }

/// Anticlockwise patches. Two triangles that form a convex quadrilateral need the nodes of one.
std::vector<Quadrilateral> spherical_patches(const ConstMatrixRef& corners) {
  std::vector<std::array<Vector3, 3>> triangles;
  std::map<std::pair<Vector3, Vector3>, std::pair<std::size_t, Vector3>> sides;
  for (Index t = 0; t < corners.cols(); t += 3) {
    std::array p{Vector3::of(corners, t), Vector3::of(corners, t + 1), Vector3::of(corners, t + 2)};
    if (triple_product(p[0], p[1], p[2]) < 0) std::swap(p[1], p[2]);
    for (std::size_t k = 0; k < 3; ++k)
      sides[{p[k], p[(k + 1) % 3]}] = {triangles.size(), p[(k + 2) % 3]};
    triangles.push_back(p);
  }
  std::vector<bool> used(triangles.size());
  std::vector<Quadrilateral> patches;
  for (std::size_t t = 0; t < triangles.size(); ++t) {
    if (used[t]) continue;
    std::array p = triangles[t];
    for (int turn = 0; turn < 2; ++turn) {
      if ((p[1] - p[2]).norm() > std::min((p[0] - p[1]).norm(), (p[0] - p[2]).norm()))
        std::rotate(p.begin(), p.begin() + 1, p.end());
    }
    patches.push_back({p[0], p[1], p[2], p[0]});
    used[t] = true;
    for (const std::size_t k : {0U, 2U, 1U}) {
      const Vector3 a = p[k];
      const Vector3 b = p[(k + 1) % 3];
      const Vector3 c = p[(k + 2) % 3];
      const auto found = sides.find({b, a});
      if (found == sides.end() || used[found->second.first]) continue;
      const Vector3 apex = found->second.second;
      if (triple_product(c, a, apex) < 0 || triple_product(apex, b, c) < 0) continue;
      patches.back() = {a, apex, b, c};
      used[found->second.first] = true;
      break;
    }
  }
  return patches;
}

/// Calls visit(patch, m, n) for each patch, with the nodes that it needs along its two directions.
void for_each_wide_patch(const ConstMatrixRef& corners, double gap, Index exactness,
                         FunctionRef<void(const Quadrilateral&, Index, Index)> visit) {
  require(corners.rows() == 3 && corners.cols() % 3 == 0 && exactness >= 0 && gap >= 0,
          "spherical triangles are triples of unit vectors");
  const std::vector<Quadrilateral> patches = spherical_patches(corners);
  double area = kTiny;
  for (const auto& [a, b, c, d] : patches)
    area += (triple_product(a, b, c) + triple_product(a, c, d)) / 2;
  const double narrowness = std::sqrt(4 * std::numbers::pi / area);
  const Index most = spherical_side_nodes(exactness);
  // A basis is checked on a rule whose exactness is higher by 2, and that rule must have other
  // nodes even in the smallest patches. So every second even exactness gets one node more.
  const double extra = to_double(exactness / 2 % 2);
  const auto nodes_for = [&](double length) {
    const double ratio = std::cos((gap + length) / 2) / std::max(std::cos(gap / 2), kTiny);
    const double phase = 2 * narrowness * to_double(exactness + kProjectionDegree) *
                         std::acos(std::clamp(ratio, 0.0, 1.0));
    const double wanted = nodes_for_phase(phase, length);
    return static_cast<Index>(std::min(wanted, to_double(most)) + extra);
  };
  for (const Quadrilateral& patch : patches) {
    const auto& [a, b, c, d] = patch;
    visit(patch, nodes_for(std::max((b - a).norm(), (c - d).norm())),
          nodes_for(std::max((d - a).norm(), (c - b).norm())));
  }
}

}  // namespace

double wide_spherical_rule_size(const ConstMatrixRef& corners, double gap, Index exactness) {
  double size = 0.0;
  for_each_wide_patch(
      corners, gap, exactness,
      [&](const Quadrilateral& /*patch*/, Index m, Index n) { size += to_double(m * n); });
  return size;
}

Rule wide_spherical_rule(const ConstMatrixRef& corners, double gap, Index exactness) {
  std::map<Index, GaussRule> rules;
  const auto gauss = [&](Index count) -> const GaussRule& {
    const auto found = rules.find(count);
    return found != rules.end() ? found->second : rules[count] = unit_gauss(count);
  };
  RuleBuilder builder(3);
  for_each_wide_patch(corners, gap, exactness, [&](const Quadrilateral& patch, Index m, Index n) {
    const auto& [a, b, c, d] = patch;
    const GaussRule& first = gauss(m);
    const GaussRule& second = gauss(n);
    const Vector3 twist = (c - d) - (b - a);
    for (Index i = 0; i < first.nodes.size(); ++i) {
      const Vector3 across = (d - a) + twist * first.nodes[i];
      for (Index j = 0; j < second.nodes.size(); ++j) {
        const Vector3 flat = a + ((b - a) * first.nodes[i] + across * second.nodes[j]);
        const double length = flat.norm();
        const double jacobian = flat.dot(((b - a) + twist * second.nodes[j]).cross(across));
        builder.add(flat * (1 / length),
                    first.weights[i] * second.weights[j] * jacobian / (length * length * length));
      }
    }
  });
  return builder.finish();
}

}  // namespace hyperinterp
