// Product Gauss rules on the cells of a solid. A prism is the image of the unit cube under a
// trilinear map. A cone over a triangle (a, b, c) is the image of r (a + s (b - a + t (c - b))),
// whose Jacobian, a multiple of r^2 s, becomes the weight of Gauss-Jacobi rules in r and s.
#include "quadrature/solid_rule.hpp"

#include <cmath>

#include "base/dense.hpp"
#include "quadrature/rule_builder.hpp"

namespace hyperinterp {
namespace {

/// The Gauss rule for t^power dt on [0, 1].
GaussRule power_gauss(Index count, double power) {
  GaussRule rule = gauss_jacobi(count, 0.0, power);
  for (double& node : rule.nodes) node = (node + 1) / 2;
  rule.weights *= std::pow(0.5, power + 1);
  return rule;
}

}  // namespace

double solid_rule_size(const SolidCells& cells, Index exactness) {
  const double line = to_double(exactness / 2 + 1);
  return line * (to_double(std::ssize(cells.prisms)) * square(line + 1) +
                 to_double(std::ssize(cells.cones)) * square(line));
}

Rule solid_rule(const SolidCells& cells, Index exactness) {
  RuleBuilder builder(3);
  const GaussRule line = unit_gauss(exactness / 2 + 1);
  // The height and the Jacobian of the floor each add a degree.
  const GaussRule side = unit_gauss(exactness / 2 + 2);
  for (const Prism& prism : cells.prisms) {
    const auto& [a, b, c, d] = prism.floor;
    const std::array<double, 4>& h = prism.heights;
    const Vector3 twist = (c - d) - (b - a);
    for (Index at = 0; at < side.nodes.size() * side.nodes.size(); ++at) {
      const Index i = at / side.nodes.size();
      const Index j = at % side.nodes.size();
      const double s = side.nodes[i];
      const double t = side.nodes[j];
      const Vector3 across = (d - a) + twist * s;
      const Vector3 foot = a + (b - a) * s + across * t;
      const double height = std::lerp(std::lerp(h[0], h[1], s), std::lerp(h[3], h[2], s), t);
      const double area = side.weights[i] * side.weights[j] * ((b - a) + twist * t).cross(across).z;
      for (Index k = 0; k < line.nodes.size() && area > 0; ++k) {
        const Vector3 node{foot.x, foot.y, foot.z + height * line.nodes[k]};
        builder.add(cells.origin + with_last(node, (4 - cells.axis) % 3),
                    area * height * line.weights[k]);
      }
    }
  }
  const GaussRule outwards = power_gauss(line.nodes.size(), 2.0);
  const GaussRule fan = power_gauss(line.nodes.size(), 1.0);
  for (const auto& [a, b, c] : cells.cones) {
    const double volume = std::abs(a.dot((b - a).cross(c - a)));
    for (Index at = 0; at < fan.nodes.size() * line.nodes.size(); ++at) {
      const Index i = at / line.nodes.size();
      const Index j = at % line.nodes.size();
      const Vector3 end = a + ((b - a) + (c - b) * line.nodes[j]) * fan.nodes[i];
      for (Index k = 0; k < outwards.nodes.size(); ++k)
        builder.add(cells.origin + end * outwards.nodes[k],
                    volume * fan.weights[i] * line.weights[j] * outwards.weights[k]);
    }
  }
  return builder.finish();
}

}  // namespace hyperinterp
