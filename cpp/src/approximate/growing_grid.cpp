#include "approximate/growing_grid.hpp"

#include <cmath>
#include <numbers>
#include <numeric>

#include "base/dense.hpp"
#include "hyperinterp/detail/linalg.hpp"

namespace hyperinterp {
namespace {

bool is_at_end(const JacobiMeasure& side, double x) { return x == side.lower || x == side.upper; }

double angle_of(const JacobiMeasure& side, double x) {
  return std::acos(std::clamp(2 * (x - side.lower) / (side.upper - side.lower) - 1, -1.0, 1.0));
}

}  // namespace

GrowingGrid::GrowingGrid(SampledFunction& f, std::vector<JacobiMeasure> measures)
    : f_(f), measures_(std::move(measures)) {
  for (const JacobiMeasure& side : measures_) axes_.emplace_back(side, false);
  start(f_.undefined());
}

void GrowingGrid::start(const Matrix& undefined) {
  // A point on one face tells which axis to open, so those are taken first.
  for (Index most = 1; most <= dimension(); ++most) {
    for (Index j = 0; j < undefined.cols(); ++j) {
      const auto ends = indices_where(
          dimension(), [&](Index k) { return is_at_end(measures_[k], undefined(k, j)); });
      if (std::ssize(ends) > most ||
          std::ranges::any_of(ends, [&](Index k) { return axes_[k].is_open(); }))
        continue;
      for (const Index k : ends) axes_[k] = {measures_[k], true};
    }
  }
  for (Index k = 0; k < dimension(); ++k) axes_[k] = {measures_[k], axes_[k].is_open()};
  values_ = {std::vector<Index>(dimension(), 0), Matrix(0, f_.columns())};
  grow_to(std::vector<Index>(dimension(), 1));
}

void GrowingGrid::grow_to(const std::vector<Index>& shape) {
  std::vector<NestedNodes> axes = axes_;
  for (Index k = 0; k < dimension(); ++k) axes[k].grow_to(shape[k]);
  const Index count = std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies{});
  Table grown{shape, Matrix(count, f_.columns())};
  Matrix points(dimension(), count - size());
  std::vector<Index> rows;
  grown.for_each([&](Index row, const Index* indices) {
    if (const Index old = values_.row_of(indices); old >= 0) {
      for (Index c = 0; c < f_.columns(); ++c) grown.entries(row, c) = values_.entries(old, c);
      return;
    }
    for (Index k = 0; k < dimension(); ++k) points(k, std::ssize(rows)) = axes[k].node(indices[k]);
    rows.push_back(row);
  });
  std::vector<Index> undefined;
  const Matrix found = f_.sample(points, [&](Index j) {
    undefined.push_back(j);
    // Starting again takes a call, and must open some axis.
    return f_.can_afford(1) && !indices_where(dimension(), [&](Index k) {
                                  return !axes[k].is_open() &&
                                         is_at_end(measures_[k], points(k, j));
                                }).empty();
  });
  if (!undefined.empty()) {
    start(take_columns(points, undefined));
    return;
  }
  for (Index c = 0; c < found.cols(); ++c) {
    for (Index j = 0; j < found.rows(); ++j) grown.entries(rows[j], c) = found(j, c);
  }
  axes_ = std::move(axes);
  values_ = std::move(grown);
  take_scales();
}

void GrowingGrid::take_scales() {
  scales_ = f_.scales();
  along_.assign(axes_.size(), {});
  series_ = {};
}

const Matrix& GrowingGrid::series_along(Index axis) const {
  if (along_[axis].size() > 0) return along_[axis];
  Matrix lines = values_.lines(axis);
  const Index each = lines.cols() / scales_.size();
  for (Index c = 0; c < scales_.size(); ++c) lines.middleCols(c * each, each) *= 1 / scales_[c];
  return along_[axis] = axes_[axis].to_series(lines);
}

Vector GrowingGrid::term_sizes(Index axis) const {
  const Matrix& series = series_along(axis);
  Vector sizes = filled_vector(series.rows(), 0.0);
  for (Index c = 0; c < series.cols(); ++c) {
    for (Index i = 0; i < sizes.size(); ++i) sizes[i] = std::max(sizes[i], std::abs(series(i, c)));
  }
  return sizes;
}

Matrix GrowingGrid::part_beyond(Index axis, Index degree) const {
  Matrix rest = series_along(axis);
  rest.topRows(degree + 1).setZero();
  return axes_[axis].to_values(rest);
}

double GrowingGrid::size_beyond(Index axis, Index degree) const {
  return peak(part_beyond(axis, degree));
}

Matrix GrowingGrid::around_roughest_nodes(Index axis) const {
  // A function may have several kinks. A further place is taken if it is over kLikeRoughness times
  // as rough as the roughest, and so many spacings from the others that it is not their ripple.
  constexpr Index kMostRoughPlaces = 8;
  constexpr double kLikeRoughness = 0.3;
  constexpr double kRippleSpacings = 16;
  const Index count = axes_[axis].count();
  const auto angle = [&](Index node) { return angle_of(measures_[axis], axes_[axis].node(node)); };
  Matrix roughness = part_beyond(axis, 3 * count / 4).cwiseAbs();
  const double least = kLikeRoughness * peak(roughness);
  Matrix points;
  for (Index place = 0; place < kMostRoughPlaces; ++place) {
    Index node = 0;
    Index line = 0;
    if (roughness.maxCoeff(&node, &line) < least) break;
    points = joined_columns(points, around_node(axis, node, line));
    for (Index i = 0; i < count; ++i) {
      if (std::abs(angle(i) - angle(node)) * to_double(count) <= kRippleSpacings * std::numbers::pi)
        roughness.row(i).setZero();
    }
  }
  return points;
}

Matrix GrowingGrid::around_node(Index axis, Index node, Index line) const {
  // These reach four spacings to each side, in steps of an eighth.
  constexpr Index kReach = 32;
  constexpr double kStepsInSpacing = 8;
  const Index count = axes_[axis].count();
  Matrix points(dimension(), 2 * kReach);
  for (Index k = 0; k < dimension(); ++k) {
    if (k == axis) continue;
    points.row(k).setConstant(axes_[k].node(line % shape()[k]));
    line /= shape()[k];
  }
  const JacobiMeasure& side = measures_[axis];
  const double angle = angle_of(side, axes_[axis].node(node));
  for (Index j = 0; j < points.cols(); ++j) {
    const double steps = to_double(j - kReach) + 0.5;
    const double moved = angle + std::numbers::pi * steps / (kStepsInSpacing * to_double(count));
    points(axis, j) = std::lerp(side.lower, side.upper, (1 + std::cos(moved)) / 2);
  }
  return points;
}

const Table& GrowingGrid::series() const {
  if (series_.shape.empty()) {
    series_ = values_.mapped([&](Index k, const Matrix& lines) {
      return k == 0 ? series_along(0) : axes_[k].to_series(lines);
    });
  }
  return series_;
}

double GrowingGrid::error_along(Index axis, const Vector& point) {
  const Index count = axes_[axis].count();
  Matrix points = point.replicate(1, count + 1);
  for (Index i = 0; i < count; ++i) points(axis, i) = axes_[axis].node(i);
  const Matrix values = f_.relative(f_.peek(points));
  const double angle = angle_of(measures_[axis], point[axis]);
  Matrix terms(1, count);
  for (Index i = 0; i < count; ++i) terms(i) = std::cos(to_double(i) * angle);
  Matrix errors = product(terms, axes_[axis].to_series(values.topRows(count)));
  add_to(errors, values.bottomRows(1), -1.0);
  const double largest = peak(errors);
  return std::isnan(largest) ? 0.0 : largest;
}

}  // namespace hyperinterp
