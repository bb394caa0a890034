// Cuts weighted points recursively into cells of about equal mass, and takes one point from each.
#include "compression/strata.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "base/constants.hpp"
#include "base/dense.hpp"

namespace hyperinterp {
namespace {

struct MassPoint {
  std::array<double, kMostStrataAxes> place;
  double mass;
  Index index;
};

double mass_of(std::span<const MassPoint> cell) {
  double mass = 0.0;
  for (const MassPoint& point : cell) mass += point.mass;
  return mass;
}

/// Appends at most `count` points of a cell to `chosen`. It cuts the cell at its barycentre, across
/// the axis of the largest variance, and shares the count between the two sides by their masses.
void cut_cell(std::span<MassPoint> cell, Index count, std::vector<MassPoint>& chosen) {
  if (count > 1 && count % 16 == 0) check_interrupt();
  const double mass = mass_of(cell);
  std::array<double, kMostStrataAxes> middle{};
  std::array<double, kMostStrataAxes> spread{};
  for (const MassPoint& point : cell) {
    for (Index k = 0; k < kMostStrataAxes; ++k) middle[k] += point.mass / mass * point.place[k];
  }
  for (const MassPoint& point : cell) {
    for (Index k = 0; k < kMostStrataAxes; ++k)
      spread[k] += point.mass * square(point.place[k] - middle[k]);
  }
  const Index axis = std::ranges::max_element(spread) - spread.begin();
  const auto is_low = [&](const MassPoint& point) { return point.place[axis] < middle[axis]; };
  const Index low = std::partition(cell.begin(), cell.end(), is_low) - cell.begin();
  const Index high = std::ssize(cell) - low;
  if (count == 1 || low == 0 || high == 0) {
    const auto distance = [&](const MassPoint& point) {
      double sum = 0.0;
      for (Index k = 0; k < kMostStrataAxes; ++k) sum += square(point.place[k] - middle[k]);
      return sum;
    };
    chosen.push_back(std::ranges::min(cell, {}, distance));
    chosen.back().mass = mass;
    return;
  }
  const Index share =
      std::clamp<Index>(std::llround(to_double(count) * mass_of(cell.first(low)) / mass),
                        std::max<Index>(1, count - high), std::min(low, count - 1));
  std::vector<MassPoint> later;
  const auto side = [&](Index k) {
    cut_cell(k == 0 ? cell.first(low) : cell.last(high), k == 0 ? share : count - share,
             k == 0 ? chosen : later);
  };
  if (std::min(low, high) > kGeometryTaskPoints) {
    parallel_for(2, side);
  } else {
    for (const Index k : {0, 1}) side(k);
  }
  chosen.insert(chosen.end(), later.begin(), later.end());
}

}  // namespace

Selection stratify(const ConstMatrixRef& points, const Vector& masses, Index count) {
  std::vector<MassPoint> all(points.cols());
  for (Index j = 0; j < points.cols(); ++j) {
    all[j] = {{}, masses[j], j};
    std::copy_n(points.col(j).data(), points.rows(), all[j].place.data());
  }
  std::vector<MassPoint> chosen;
  cut_cell(all, std::min(count, points.cols()), chosen);
  std::ranges::sort(chosen, {}, &MassPoint::index);
  Selection sample{std::vector<Index>(chosen.size()), Vector(std::ssize(chosen))};
  for (Index k = 0; k < std::ssize(chosen); ++k) {
    sample.indices[k] = chosen[k].index;
    sample.weights[k] = chosen[k].mass;
  }
  return sample;
}

}  // namespace hyperinterp
