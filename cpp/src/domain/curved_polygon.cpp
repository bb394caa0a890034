// Planar regions that are given by their outlines, which may be straight or curved.
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "domain/classical.hpp"
#include "domain/region.hpp"
#include "hyperinterp/detail/reductions.hpp"

namespace hyperinterp {
namespace {

/// The bounding box is taken from this many chords along each curve. A chord's distance from its
/// arc falls as the square of their number, so the box is right to about 1e-5 of its size.
constexpr Index kTraceSteps = 128;
/// The distance of a probe from an edge, as a share of the edge's length.
constexpr double kProbeOffset = 1e-6;
/// Two areas are the same if they differ by less than this share, which allows for rounding.
constexpr double kSameArea = 1e-13;

/// The points (2 x n), each plus `sign` times the vector `by`.
Matrix moved(Matrix points, const ConstVectorRef& by, double sign) {
  for (Index i = 0; i < points.size(); ++i) points(i) += sign * by[i % 2];
  return points;
}

/// Points along the whole outline.
Matrix traced(const std::vector<Bezier>& curves, const ConstVectorRef& origin) {
  require(!curves.empty() && origin.size() == 2, "an outline needs curves, and an origin (x, y)");
  std::vector<double> points;
  for (const Bezier& curve : curves) {
    require(curve.cols() >= 2 && !std::isnan(peak(curve)), "a curve needs finite control points");
    Vector steps(curve.cols() > 2 ? kTraceSteps + 1 : 2);
    for (Index j = 0; j < steps.size(); ++j) steps[j] = to_double(j) / to_double(steps.size() - 1);
    const Matrix part = trace(curve, steps);
    points.insert(points.end(), part.data(), part.data() + part.size());
  }
  return moved(Cubature::Points(points.data(), 2, std::ssize(points) / 2), origin, 1);
}

class CurvedPolygon final : public Region {
 public:
  CurvedPolygon(std::string name, const std::vector<Bezier>& curves, const ConstVectorRef& origin,
                const Matrix& points, std::vector<Matrix> rings = {})
      : Region(std::move(name), Ambient::space(2), checked_extent(bounding_box(points)), points),
        origin_(origin),
        curves_(curves),
        region_(curves),
        rings_(std::move(rings)) {}

  [[nodiscard]] Matrix outline() const override {
    std::vector<double> ends;
    for (const Bezier& curve : curves_) {
      const Matrix points = traced({curve}, origin_);
      for (Index j = 0; j + 1 < points.cols(); ++j)
        ends.insert(ends.end(), &points(0, j), &points(0, j) + 4);
    }
    return Cubature::Points(ends.data(), 4, std::ssize(ends) / 4);
  }

 private:
  [[nodiscard]] Rule nodes_and_weights(Index exactness) const override {
    Rule rule = region_.rule(exactness);
    rule.nodes = moved(std::move(rule.nodes), origin_, 1);
    return rule;
  }
  /// Each ring is turned so that the region is on its left, as a probe beside its longest edge
  /// shows.
  [[nodiscard]] std::optional<Boundary> make_boundary() const override {
    if (rings_.empty()) return {};
    std::vector<double> ends;
    for (const Matrix& ring : rings_) {
      const auto vertex = [&](Index j) { return Vector3::of(ring, j % ring.cols()); };
      const Index longest =
          std::ranges::max(spread_sample(ring.cols(), ring.cols()), {},
                           [&](Index j) { return (vertex(j + 1) - vertex(j)).norm(); });
      const Vector3 step = vertex(longest + 1) - vertex(longest);
      const Vector3 probe =
          vertex(longest) + step * 0.5 + Vector3{-step.y, step.x, 0} * kProbeOffset;
      const Index turn = contains(Eigen::Vector2d(probe.x, probe.y))[0] > 0 ? 0 : 1;
      for (Index j = 0; j < ring.cols(); ++j) {
        for (const Vector3 end : {vertex(j + turn), vertex(j + 1 - turn)})
          ends.insert(ends.end(), {end.x, end.y});
      }
    }
    Boundary boundary = Boundary::of_edges(Cubature::Points(ends.data(), 4, std::ssize(ends) / 4));
    // Rings that touch or cross can mislead the probes. The area then differs from that of the
    // cells.
    const double area = total(region_.rule(0).weights);
    if (!(std::abs(boundary.volume() - area) <= kSameArea * area)) return {};
    return boundary;
  }
  // Finding a curve's height at a point rounds a few times more.
  [[nodiscard]] double rounding_factor() const override { return 4; }
  void mark_inside(const ConstMatrixRef& points, double slack, VectorRef out) const override {
    region_.contains(moved(points, origin_, -1), slack, out);
  }

  Vector origin_;
  std::vector<Bezier> curves_;
  CurvedRegion region_;
  /// The rings of a polygon with straight edges, or none.
  std::vector<Matrix> rings_;
};

}  // namespace

DomainPointer domains::curved_polygon(const std::vector<Bezier>& curves,
                                      const ConstVectorRef& origin, std::string name) {
  return std::make_shared<CurvedPolygon>(std::move(name), curves, origin, traced(curves, origin));
}

DomainPointer domains::polygon(const std::vector<Matrix>& rings) {
  std::vector<Bezier> edges;
  for (const Matrix& ring : rings) {
    require(ring.rows() == 2 && ring.cols() >= 3, "a ring is at least three columns (x, y)");
    for (Index j = 0; j < ring.cols(); ++j) {
      Bezier edge = Bezier::Ones(3, 2);
      std::copy_n(&ring(0, j), 2, &edge(0, 0));
      std::copy_n(&ring(0, (j + 1) % ring.cols()), 2, &edge(0, 1));
      if (edge(0, 0) != edge(0, 1) || edge(1, 0) != edge(1, 1)) edges.push_back(edge);
    }
  }
  const Vector origin = filled_vector(2, 0.0);
  return std::make_shared<CurvedPolygon>(text("Polygon(%zu vertices)", edges.size()), edges, origin,
                                         traced(edges, origin), rings);
}

}  // namespace hyperinterp
