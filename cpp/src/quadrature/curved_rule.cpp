// The rule on a region that is bounded by rational Bézier curves.
//
// A sweep from left to right cuts the region into cells, each between two curves on which x is
// monotone. A straight line y = l(x) between those curves then cuts each cell into two patches with
// one curved side (x(u), y(u)). Over such a patch the integral of f is
//
//     int_0^1 int_0^1 f(x(u), l(x(u)) + t h(u)) x'(u) |h(u)| dt du,    h(u) = y(u) - l(x(u)),
//
// which gets Gauss rules in u and t. In the curve's own parameter u the integrand is rational, and
// free of the square roots that vertical tangents would give in x.
#include <algorithm>
#include <cmath>
#include <map>

#include "base/constants.hpp"
#include "geometry/bezier.hpp"
#include "geometry/constants.hpp"
#include "hyperinterp/curved.hpp"
#include "quadrature/rule_builder.hpp"

namespace hyperinterp {
namespace {

/// A control point may be on the wrong side of a line by this share of the size of the
/// coordinates, which is about two roundings.
constexpr double kHullSlack = 4e-16;
/// The most times that a curve is halved in the test that it stays on one side of a line. Each
/// halving brings the control points four times closer to the curve. Chosen by hand: a test that
/// gives up too soon splits the cell, which adds nodes but no error, and a deeper one takes longer.
constexpr int kHullDepth = 5;
/// A rational curve is halved until the weights of its control points differ by less than this
/// share, which keeps its poles far from [0, 1]. Chosen by trial with rational_curve_nodes(): a
/// larger share would need more nodes on each piece, and a smaller one makes more pieces.
constexpr double kWeightSpread = 0.25;
/// A rational curve is halved at most this often. By then a piece is shorter than rounding.
constexpr int kRationalDepth = 60;
/// A curve whose weights differ by less than this share is a polynomial, to rounding.
constexpr double kEqualWeights = 1e-15;
/// The sweep orders curves by their heights in the middle of an interval and at this share of it.
/// It is the golden section, at which a drawn outline is unlikely to touch itself.
constexpr double kSecondProbe = 0.381966;

/// The Gauss nodes along a rational curve, where a polynomial curve of its degree would need
/// `exact`. No Gauss rule is exact here, but the error falls geometrically. The further nodes were
/// chosen by trial: too few leave an error above rounding, and more only enlarge the rule.
Index rational_curve_nodes(Index exact) { return exact + exact / 4 + 12; }

double height_at(const Bezier& piece, double x) {
  return evaluate(piece, parameter_at(piece, x)).first.y();
}

/// The part of a monotone piece over [left, right]. It makes no cut within `snap` of an end.
Bezier part_between(const Bezier& piece, double left, double right, double snap) {
  Bezier part = piece;
  if (right < end_of(part).x() - snap) part = split(part, parameter_at(part, right)).first;
  if (left > start_of(part).x() + snap) part = split(part, parameter_at(part, left)).second;
  return part;
}

struct Line {
  Point from, to;
  [[nodiscard]] double height(double x) const {
    return from.y() + (x - from.x()) / (to.x() - from.x()) * (to.y() - from.y());
  }
};

/// Whether the curve stays above (side = 1) or below (side = -1) the line, by its convex hull.
bool stays_beside(const Bezier& curve, const Line& line, double side, double slack, int depth) {
  const auto clear = [&](Index k) {
    const Point point = control_point(curve, k);
    return side * (point.y() - line.height(point.x())) >= -slack;
  };
  bool all = true;
  for (Index k = 0; k < curve.cols(); ++k) all = all && clear(k);
  if (all || depth == 0) return all;
  const auto [before, after] = split(curve, 0.5);
  return stays_beside(before, line, side, slack, depth - 1) &&
         stays_beside(after, line, side, slack, depth - 1);
}

class CellIntegrator {
 public:
  CellIntegrator(Index exactness, Point origin)
      : exactness_(exactness), origin_(std::move(origin)) {}

  void add(const Bezier& lower, const Bezier& upper, double negligible_area) {
    const double left = std::max(start_of(lower).x(), start_of(upper).x());
    const double right = std::min(end_of(lower).x(), end_of(upper).x());
    const double middle = (left + right) / 2;
    if (middle <= left || middle >= right) return;
    const double slack = kHullSlack * std::max(start_of(lower).norm(), end_of(upper).norm());
    // Try as the dividing line the lower side if it is straight, then the upper side, and then the
    // line halfway between the ends. A side that serves as the line needs no patch.
    for (const double share : {0.0, 1.0, 0.5}) {
      const Line line{{left, std::lerp(start_of(lower).y(), start_of(upper).y(), share)},
                      {right, std::lerp(end_of(lower).y(), end_of(upper).y(), share)}};
      const bool skip_lower = share == 0.0 && lower.cols() == 2;
      const bool skip_upper = share == 1.0 && upper.cols() == 2;
      if (share != 0.5 && !skip_lower && !skip_upper) continue;
      if (!skip_lower && !stays_beside(lower, line, -1.0, slack, kHullDepth)) continue;
      if (!skip_upper && !stays_beside(upper, line, 1.0, slack, kHullDepth)) continue;
      if (!skip_lower) add_patch(lower, line, -1.0, 0);
      if (!skip_upper) add_patch(upper, line, 1.0, 0);
      return;
    }
    // No line was found, so the cell is halved. At a cusp none will ever be found, and the halving
    // ends when the area that is left there is negligible.
    const double thickness = std::max({height_at(upper, middle) - height_at(lower, middle),
                                       start_of(upper).y() - start_of(lower).y(),
                                       end_of(upper).y() - end_of(lower).y()});
    if (thickness * (right - left) < negligible_area || thickness < 4 * slack) return;
    check_interrupt();
    const auto [lower_left, lower_right] = split(lower, parameter_at(lower, middle));
    const auto [upper_left, upper_right] = split(upper, parameter_at(upper, middle));
    add(lower_left, upper_left, negligible_area);
    add(lower_right, upper_right, negligible_area);
  }

  [[nodiscard]] Rule finish() const { return builder_.finish(); }

 private:
  const GaussRule& gauss(Index count) {
    const auto found = rules_.find(count);
    return found != rules_.end() ? found->second : rules_[count] = unit_gauss(count);
  }

  void add_patch(const Bezier& curve, const Line& line, double side, int depth) {
    // With weights this even, the poles of a rational curve are far from [0, 1].
    const double spread = curve.row(2).maxCoeff() / curve.row(2).minCoeff() - 1.0;
    if (spread > kWeightSpread && depth < kRationalDepth) {
      const auto [before, after] = split(curve, 0.5);
      add_patch(before, line, side, depth + 1);
      add_patch(after, line, side, depth + 1);
      return;
    }
    const Index exact = ((exactness_ + 2) * (curve.cols() - 1) + 1) / 2;
    const GaussRule& along = gauss(spread > kEqualWeights ? rational_curve_nodes(exact) : exact);
    const GaussRule& across = gauss(exactness_ / 2 + 1);
    for (Index i = 0; i < along.nodes.size(); ++i) {
      const auto [position, slope] = evaluate(curve, along.nodes[i]);
      const double base = line.height(position.x());
      const double height = position.y() - base;
      for (Index j = 0; j < across.nodes.size() && slope.x() > 0; ++j) {
        builder_.add(Point(origin_ + Point(position.x(), base + across.nodes[j] * height)),
                     along.weights[i] * across.weights[j] * slope.x() * side * height);
      }
    }
  }

  Index exactness_;
  Point origin_;
  std::map<Index, GaussRule> rules_;
  RuleBuilder builder_{2};
};

}  // namespace

CurvedRegion::CurvedRegion(const std::vector<Bezier>& curves) {
  require(!curves.empty(), "a region needs an outline");
  for (const Bezier& curve : curves) {
    require(curve.cols() > 1 && curve.allFinite() && curve.row(2).minCoeff() > 0,
            "a curve needs two or more finite control points, with positive weights");
  }
  origin_ = start_of(curves.front());
  std::vector<Bezier> pieces;
  std::vector<double> events;
  for (Bezier curve : curves) {
    for (Index k = 0; k < curve.cols(); ++k) curve.col(k).head<2>() -= curve(2, k) * origin_;
    for (Bezier& piece : monotone_pieces(curve)) {
      events.insert(events.end(), {start_of(piece).x(), end_of(piece).x()});
      pieces.push_back(std::move(piece));
    }
  }
  std::ranges::sort(events);
  std::ranges::sort(pieces, {}, [](const Bezier& piece) { return start_of(piece).x(); });
  const double snap = kSamePoint * (events.back() - events.front() + std::abs(origin_.x()));

  // Sweep from left to right. A cell stays open for as long as the same two pieces bound it.
  using Pair = std::pair<const Bezier*, const Bezier*>;
  struct Span {
    Pair sides;
    double left, right;
  };
  std::vector<Span> spans;
  std::map<Pair, std::size_t> open;
  std::vector<std::pair<double, const Bezier*>> active;
  auto waiting = pieces.begin();
  for (std::size_t k = 0; k + 1 < events.size(); ++k) {
    if (events[k + 1] - events[k] <= snap) continue;
    check_interrupt();
    const double x = (events[k] + events[k + 1]) / 2;
    for (; waiting != pieces.end() && start_of(*waiting).x() < x; ++waiting) {
      active.emplace_back(0.0, &*waiting);
    }
    std::erase_if(active, [&](const auto& item) { return end_of(*item.second).x() < x; });
    require(active.size() % 2 == 0, "the outline is not closed");
    // The curves are ordered by their heights at two places, because they may touch at one.
    const double other = std::lerp(events[k], events[k + 1], kSecondProbe);
    for (auto& [height, piece] : active) height = height_at(*piece, x) + height_at(*piece, other);
    std::ranges::sort(active);
    std::map<Pair, std::size_t> still_open;
    for (std::size_t i = 0; i < active.size(); i += 2) {
      const Pair sides{active[i].second, active[i + 1].second};
      const auto found = open.find(sides);
      const std::size_t index = found != open.end() ? found->second : spans.size();
      if (index == spans.size()) spans.push_back({sides, events[k], 0.0});
      spans[index].right = events[k + 1];
      still_open[sides] = index;
    }
    open = std::move(still_open);
  }
  for (const auto& [sides, left, right] : spans) {
    cells_.push_back({part_between(*sides.first, left, right, 2 * snap),
                      part_between(*sides.second, left, right, 2 * snap)});
  }
}

Rule CurvedRegion::rule(Index exactness) const {
  require(exactness >= 0, "the exactness must not be negative");
  double area = 0.0;
  for (const auto& [lower, upper] : cells_) {
    const double middle = (start_of(lower).x() + end_of(lower).x()) / 2;
    area += (end_of(lower).x() - start_of(lower).x()) *
            (height_at(upper, middle) - height_at(lower, middle));
  }
  CellIntegrator integrator(exactness, origin_);
  for (const auto& [lower, upper] : cells_) integrator.add(lower, upper, kNegligibleArea * area);
  return integrator.finish();
}

void CurvedRegion::contains(const ConstMatrixRef& points, double slack, VectorRef out) const {
  require(points.rows() == 2 && out.size() == points.cols(), "the points have the wrong shape");
  // A curve is as good as straight over this share of its width.
  constexpr double kStraightShare = 1e-6;
  Matrix ranges(2, static_cast<Index>(cells_.size()));
  for (Index c = 0; c < ranges.cols(); ++c) {
    ranges.col(c) << start_of(cells_[c].lower).x() - slack, end_of(cells_[c].lower).x() + slack;
  }
  parallel_ranges(points.cols(), kGeometryTaskPoints, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      const Point p = points.col(j) - origin_;
      out[j] = 0.0;
      for (Index c = 0; c < ranges.cols() && out[j] == 0.0; ++c) {
        if (p.x() < ranges(0, c) || p.x() > ranges(1, c)) continue;
        const auto heights = [&](const Bezier& side) {
          Point range(height_at(side, p.x() - slack), height_at(side, p.x() + slack));
          if (side.cols() == 2 || slack < kStraightShare * (ranges(1, c) - ranges(0, c)))
            return range;
          // Over a wide range the curve may bulge, but it stays within its control points.
          const Bezier part = part_between(side, p.x() - slack, p.x() + slack, 0.0);
          for (Index k = 0; k < part.cols(); ++k) {
            const double height = control_point(part, k).y();
            range = Point(std::min(range.minCoeff(), height), std::max(range.maxCoeff(), height));
          }
          return range;
        };
        if (heights(cells_[c].lower).minCoeff() - slack <= p.y() &&
            heights(cells_[c].upper).maxCoeff() + slack >= p.y()) {
          out[j] = 1.0;
        }
      }
    }
  });
}

}  // namespace hyperinterp
