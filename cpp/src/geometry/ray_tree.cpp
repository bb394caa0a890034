#include "geometry/ray_tree.hpp"

#include <algorithm>
#include <numeric>

#include "base/dense.hpp"

namespace hyperinterp {
namespace {

/// These constants change only the time. A set of at most kLeafItems is not divided.
constexpr Index kLeafItems = 6;
/// A set is cut in the middle of its extent, which parts faces of different kinds early. From this
/// depth on it is cut at its median, which bounds the depth.
constexpr Index kMedianDepth = 40;

}  // namespace

RayTree::RayTree(Index count, FunctionRef<Triangle(Index)> triangle, double tolerance)
    : tolerance_(tolerance), items_(count) {
  std::iota(items_.begin(), items_.end(), 0);
  std::vector<Triangle> triangles(count);
  for (Index k = 0; k < count; ++k) triangles[k] = triangle(k);
  if (count > 0) build(0, count, 0, triangles);
}

void RayTree::build(Index begin, Index end, Index depth, const std::vector<Triangle>& triangles) {
  if (end - begin > 100 * kLeafItems) check_interrupt();
  const std::span members(items_.data() + begin, items_.data() + end);
  const auto centre = [&](Index k) {
    return (triangles[k][0] + triangles[k][1] + triangles[k][2]) * (1.0 / 3);
  };
  const auto box_along = [&](const std::array<Vector3, 3>& axes) {
    TurnedBox box{axes, {kInfinity, kInfinity, kInfinity}, {-kInfinity, -kInfinity, -kInfinity}};
    for (const Index member : members) {
      for (const Vector3 corner : triangles[member]) {
        for (std::size_t k = 0; k < 3; ++k) {
          box.low[k] = std::min(box.low[k], axes[k].dot(corner));
          box.high[k] = std::max(box.high[k], axes[k].dot(corner));
        }
      }
    }
    return box;
  };
  // A ray meets a box with a chance that goes as its surface.
  const auto surface = [](const TurnedBox& box) {
    const auto side = [&](std::size_t k) { return box.high[k] - box.low[k]; };
    return side(0) * side(1) + side(1) * side(2) + side(2) * side(0);
  };
  TurnedBox box = box_along(kUnitAxes);
  Vector3 mean;
  for (const Index member : members) mean = mean + centre(member) * (1 / to_double(end - begin));
  const Triangle typical = longest_edge_first(triangles[std::ranges::min(
      members, {}, [&](Index k) { return (centre(k) - mean).dot(centre(k) - mean); })]);
  const Vector3 along = (typical[1] - typical[0]).unit();
  if (const Vector3 across = area_normal(typical).cross(along); across.norm() > 0) {
    const TurnedBox turned = box_along({along, across.unit(), along.cross(across.unit())});
    if (surface(turned) < surface(box)) box = turned;
  }
  const Index node = std::ssize(nodes_);
  nodes_.push_back({box, begin, end, node + 1});
  if (end - begin <= kLeafItems) return;

  Vector3 axis = box.axes[0];
  double middle = 0.0;
  double widest = -1.0;
  for (const Vector3 each : box.axes) {
    const auto place = [&](Index k) { return each.dot(centre(k)); };
    const auto [first, last] = std::ranges::minmax(members, {}, place);
    if (place(last) - place(first) <= widest) continue;
    widest = place(last) - place(first);
    middle = (place(first) + place(last)) / 2;
    axis = each;
  }
  const auto place = [&](Index k) { return axis.dot(centre(k)); };
  auto cut =
      std::partition(members.begin(), members.end(), [&](Index k) { return place(k) < middle; });
  if (depth >= kMedianDepth || cut == members.begin() || cut == members.end()) {
    cut = members.begin() + (end - begin) / 2;
    std::ranges::nth_element(members, cut, {}, place);
  }
  build(begin, begin + (cut - members.begin()), depth + 1, triangles);
  build(begin + (cut - members.begin()), end, depth + 1, triangles);
  nodes_[node].next = std::ssize(nodes_);
}

void RayTree::walk(Vector3 from, Vector3 direction, double& length, double slack,
                   FunctionRef<void(Index)> visit) const {
  const double reach = slack + tolerance_;
  const auto meets = [&](const TurnedBox& box) {
    double first = 0.0;
    double last = length;
    for (std::size_t k = 0; k < 3 && first <= last; ++k) {
      const double start = box.axes[k].dot(from);
      const double below = box.low[k] - reach - start;
      const double above = box.high[k] + reach - start;
      const double rise = box.axes[k].dot(direction);
      if (rise == 0) {
        if (!(below <= 0 && above >= 0)) return false;
        continue;
      }
      first = std::max((rise > 0 ? below : above) / rise, first);
      last = std::min((rise > 0 ? above : below) / rise, last);
    }
    return first <= last;
  };
  for (Index at = 0; at < std::ssize(nodes_) && length >= 0;) {
    const Node& node = nodes_[at];
    if (!meets(node.box)) {
      at = node.next;
      continue;
    }
    const bool is_leaf = node.next == at + 1;
    for (Index k = node.begin; is_leaf && k < node.end && length >= 0; ++k) visit(items_[k]);
    ++at;
  }
}

}  // namespace hyperinterp
