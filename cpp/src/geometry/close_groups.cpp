// Each plane is the best of a few candidates on a sample of the triangles. The cost of a cut is the
// sum of the squares of the counts on its two sides, which is the number of pairs that stay
// together.
#include "geometry/close_groups.hpp"

#include <numeric>
#include <vector>

#include "base/dense.hpp"

namespace hyperinterp {
namespace {

/// These constants change only the time. A group of at most kGroupTriangles is not cut.
constexpr Index kGroupTriangles = 20;
/// The triangles on which the candidates are judged, and those that offer a plane through an edge.
constexpr Index kJudgingTriangles = 20;
constexpr std::size_t kEdgePlanes = 4;
/// A cut must leave at most this share of the pairs together. Up to so many samples are tried for
/// one, each larger than the last.
constexpr double kPairsLeft = 0.85;
constexpr Index kCutAttempts = 4;

struct CuttingPlane {
  Vector3 anchor, normal;

  /// Whether the triangle belongs below the plane, and whether it belongs above.
  [[nodiscard]] std::array<bool, 2> sides_of(const Triangle& triangle, double tolerance) const {
    const auto height = [&](std::size_t k) { return normal.dot(triangle[k] - anchor); };
    const auto [low, high] = std::minmax({height(0), height(1), height(2)});
    const bool is_below = low < -tolerance;
    const bool is_above = high > tolerance;
    return {is_below || !is_above, is_above || !is_below};
  }
};

CuttingPlane best_plane(const std::vector<Triangle>& sample, double tolerance) {
  CuttingPlane best{sample[0][0], kUnitAxes[0]};
  double least = kInfinity;
  const auto judge = [&](const CuttingPlane& plane) {
    std::array<double, 2> counts{};
    for (const Triangle& each : sample) {
      const std::array sides = plane.sides_of(each, tolerance);
      for (const std::size_t k : {0U, 1U}) counts[k] += sides[k] ? 1 : 0;
    }
    const double pairs = square(counts[0]) + square(counts[1]);
    if (pairs < least) best = plane;
    least = std::min(least, pairs);
  };
  std::vector<Vector3> corners;
  for (const Triangle& each : sample) corners.insert(corners.end(), each.begin(), each.end());
  for (const Vector3 axis : kUnitAxes) {
    const auto middle = corners.begin() + std::ssize(corners) / 2;
    std::ranges::nth_element(corners, middle, {}, [&](Vector3 p) { return p.dot(axis); });
    judge({*middle, axis});
  }
  for (std::size_t k = 0; k < kEdgePlanes; ++k) {
    const Triangle t = longest_edge_first(sample[(2 * k + 1) * sample.size() / (2 * kEdgePlanes)]);
    const Vector3 across = area_normal(t).cross(t[1] - t[0]);
    if (across.norm() > 0) judge({t[0], across.unit()});
  }
  return best;
}

}  // namespace

void for_each_close_group(Index count, FunctionRef<Triangle(Index)> triangle, double tolerance,
                          FunctionRef<void(std::span<const Index>)> visit) {
  using Group = std::vector<Index>;
  std::vector<Group> waiting(1, Group(count));
  std::iota(waiting[0].begin(), waiting[0].end(), 0);
  const auto pairs = [](const Group& group) { return square(to_double(std::ssize(group))); };
  const auto cut = [&](const Group& group, Index attempt) {
    std::vector<Triangle> sample;
    for (const Index k : spread_sample(std::ssize(group), kJudgingTriangles << attempt, group[0]))
      sample.push_back(triangle(group[k]));
    const CuttingPlane plane = best_plane(sample, tolerance);
    std::array<Group, 2> parts;
    for (const Index member : group) {
      const std::array sides = plane.sides_of(triangle(member), tolerance);
      for (const std::size_t k : {0U, 1U}) {
        if (sides[k]) parts[k].push_back(member);
      }
    }
    if (pairs(parts[0]) + pairs(parts[1]) > kPairsLeft * pairs(group)) return false;
    std::ranges::move(parts, std::back_inserter(waiting));
    return true;
  };
  while (!waiting.empty()) {
    check_interrupt();
    const Group group = std::move(waiting.back());
    waiting.pop_back();
    bool is_cut = false;
    for (Index k = 0; k < kCutAttempts && !is_cut && std::ssize(group) > kGroupTriangles << k; ++k)
      is_cut = cut(group, k);
    if (!is_cut) visit(group);
  }
}

}  // namespace hyperinterp
