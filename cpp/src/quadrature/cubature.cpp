// A rule that owns its nodes, borrows them, or lists them from a grid when they are first needed.
#include "hyperinterp/cubature.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "hyperinterp/host.hpp"
#include "linalg/fourier.hpp"

namespace hyperinterp {
namespace {

/// Weights count as uneven if the largest is more than this many times the least. Least squares
/// scales the rows by the roots of the weights, so the rows with small weights then lose two digits
/// or more. A lower value would only spend iterative refinement on fits that do not need it.
constexpr double kUnevenWeights = 1e4;

void check_grid_weights(const Vector& weights) {
  require(weights.size() > 0 && weights.minCoeff() >= 0 && weights.maxCoeff() > 0,
          "a grid's weights must be positive");
}

/// For each node j of the grid and each axis, calls write(j, axis, value), where `value` is the
/// entry of the vector line(axis) that belongs to the node.
template <class Line, class Write>
void over_product(const GaussGrid& grid, Index count, const Line& line, const Write& write) {
  Index stride = count;
  for (std::size_t axis = 0; axis < grid.axes.size(); ++axis) {
    const Vector values = line(axis);
    stride /= values.size();
    for (Index j = 0; j < count;) {
      for (const double value : values) {
        for (const Index end = j + stride; j < end; ++j) write(j, axis, value);
      }
    }
  }
}

void list_rings(const RingGrid& grid, Matrix& points) {
  const Circle disk = grid.disk.value_or(Circle{});
  std::vector<Complex> turns(grid.length);
  for (Index j = 0; j < grid.length; ++j) {
    turns[j] = root_of_unity(-j, grid.length) * std::polar(1.0, grid.first_angle);
  }
  for (Index ring = 0, at = 0; ring < grid.radii.size(); ++ring) {
    for (const Complex turn : turns) {
      points(0, at) = disk.x + disk.radius * (grid.radii[ring] * turn.real());
      points(1, at) = disk.y + disk.radius * (grid.radii[ring] * turn.imag());
      if (!grid.disk) points(2, at) = grid.heights[ring];
      ++at;
    }
  }
}

}  // namespace

Fingerprint fingerprint_of(const ConstMatrixRef& numbers, Fingerprint seed) {
  // Each number is hashed with its position and the hashes are added, so that the processor can
  // work on several at once.
  Fingerprint result = seed * 0xd1b54a32d192ed03ULL;
  Fingerprint place = seed;
  for (Index k = 0; k < numbers.cols(); ++k) {
    for (Index j = 0; j < numbers.rows(); ++j) {
      Fingerprint z =
          std::bit_cast<Fingerprint>(numbers(j, k) + 0.0) + (place += 0x9e3779b97f4a7c15ULL);
      z = (z ^ (z >> 32U)) * 0xbf58476d1ce4e5b9ULL;
      result += (z ^ (z >> 29U)) * (place | 1U);
    }
  }
  return result | 1U;
}

Cubature::Cubature(Rule rule, Ambient ambient, std::optional<Index> exactness, Fingerprint source,
                   CubaturePointer twin)
    : ambient_(ambient),
      count_(rule.nodes.cols()),
      shape_{count_},
      exactness_(exactness),
      source_(source),
      twin_(std::move(twin)),
      weight_count_(rule.weights.size()) {
  require(count_ > 0 && rule.nodes.rows() == ambient.dimension &&
              (weight_count_ == 1 || weight_count_ == count_),
          "a rule needs nodes, and a weight for each or for all");
  const auto owned = std::make_shared<const Rule>(std::move(rule));
  points_ = owned->nodes.data();
  weights_ = owned->weights.data();
  owner_ = owned;
}

Cubature::Cubature(Points points, Weights weights, std::shared_ptr<const void> owner,
                   Ambient ambient)
    : ambient_(ambient),
      count_(points.cols()),
      shape_{count_},
      owner_(std::move(owner)),
      points_(points.data()),
      weights_(weights.data()),
      weight_count_(weights.size()) {
  require(count_ > 0 && points.rows() == ambient.dimension &&
              (weight_count_ == 1 || weight_count_ == count_),
          "a rule needs nodes, and a weight for each or for all");
  checksum_ = digest();
}

Cubature::Cubature(GaussGrid grid, Ambient ambient, Fingerprint source)
    : ambient_(ambient), source_(source), gauss_(std::move(grid)) {
  require(gauss_->axes.size() == gauss_->measures.size() &&
              std::ssize(gauss_->axes) == ambient.dimension && ambient.dimension > 0,
          "a grid needs a rule and a measure for each axis");
  std::vector<Index> shape;
  for (std::size_t axis = 0; axis < gauss_->axes.size(); ++axis) {
    check_grid_weights(gauss_->weights(axis));
    shape.push_back(gauss_->axes[axis].nodes.size());
  }
  exactness_ = 2 * std::ranges::min(shape) - 1;
  describe_grid(std::move(shape));
}

Cubature::Cubature(RingGrid grid, Fingerprint source)
    : ambient_(grid.disk ? Ambient::space(2) : Ambient::sphere()),
      exactness_(grid.exactness),
      source_(source),
      rings_(std::move(grid)) {
  check_grid_weights(rings_->weights);
  describe_grid({rings_->radii.size(), rings_->length});
}

void Cubature::describe_grid(std::vector<Index> shape) {
  double count = 1.0;
  for (const Index side : shape) count *= to_double(side);
  require_memory(to_double(ambient_.dimension + 1) * count, text("a grid of %.3g nodes", count));
  count_ = static_cast<Index>(count);
  shape_ = std::move(shape);
}

Cubature::Points Cubature::points() const {
  if (!is_grid()) return {points_, ambient_.dimension, count_};
  const Matrix& listed = grid_points_.get([&] {
    Matrix points(ambient_.dimension, count_);
    if (rings_) list_rings(*rings_, points);
    if (gauss_) {
      over_product(
          *gauss_, count_, [&](std::size_t axis) { return gauss_->nodes(axis); },
          [&](Index j, std::size_t axis, double x) { points(static_cast<Index>(axis), j) = x; });
    }
    return points;
  });
  return {listed.data(), ambient_.dimension, count_};
}

Cubature::Weights Cubature::weights() const {
  if (!is_grid()) return {weights_, weight_count_};
  const Vector& listed = grid_weights_.get([&] {
    Vector weights = filled_vector(count_, 1.0);
    for (Index ring = 0; rings_ && ring < shape_[0]; ++ring) {
      std::fill_n(&weights[ring * shape_[1]], shape_[1], rings_->weights[ring]);
    }
    if (gauss_) {
      over_product(
          *gauss_, count_, [&](std::size_t axis) { return gauss_->weights(axis); },
          [&](Index j, std::size_t /*axis*/, double weight) { weights[j] *= weight; });
    }
    return weights;
  });
  return {listed.data(), count_};
}

double Cubature::total_weight() const {
  return total_weight_.get(
      [&] { return total(weights()) * (weights().size() == 1 ? to_double(count_) : 1.0); });
}

bool Cubature::has_uneven_weights() const {
  return uneven_.get([&] {
    if (exactness_) return false;
    const Weights all = weights();
    return peak(all) > kUnevenWeights * *std::min_element(all.data(), all.data() + all.size());
  });
}

Fingerprint Cubature::digest() const {
  return fingerprint_of(weights(), fingerprint_of(Weights(points_, points().size()), 1));
}

void Cubature::check_unchanged() const {
  require(!checksum_ || *checksum_ == digest(),
          "the points or weights of this space were changed after it was built (arrays this large "
          "are not copied); fit again, from a copy if they will change");
}

CubaturePointer Cubature::subset(const std::vector<Index>& indices) const {
  return std::make_shared<Cubature>(Rule{take_columns(points(), indices), take(weights(), indices)},
                                    ambient_);
}

CubaturePointer make_cubature(Rule rule) {
  require(rule.nodes.size() > 0 && !std::isnan(peak(rule.nodes)), "a rule needs finite nodes");
  require(rule.weights.size() > 0 && !std::isnan(peak(rule.weights)) && rule.weights.minCoeff() > 0,
          "a rule's weights must be positive and finite");
  const Ambient ambient = Ambient::of(rule.nodes);
  return std::make_shared<Cubature>(std::move(rule), ambient);
}

}  // namespace hyperinterp
