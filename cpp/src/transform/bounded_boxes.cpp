// The points are cut apart until a grid of probes shows the basis to be bounded in the box of each
// part.
#include "transform/bounded_boxes.hpp"

#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "base/constants.hpp"
#include "base/dense.hpp"

namespace hyperinterp {
namespace {

/// The most that a box's weight times the square of a basis function may be. Rounding grows by it,
/// to about 3e-12.
constexpr double kCondensedGrowth = 1e6;
/// Strips are cut off a box if what remains has at least these shares of its width and of its
/// points. Otherwise the box is halved. They were chosen by trial, for the fewest nodes on an arch
/// and an L-shape.
constexpr double kLeastSlab = 0.25;
constexpr double kLeastCore = 0.4;
/// Angles that are tried for a box, and the points that judge them.
constexpr Index kBoxTurns = 24;
constexpr Index kTurningSample = 400;
/// A box's grid is rounded to the coordinates, so its side must be at least this share of them.
constexpr double kResolvedBox = 1e-2;

class BoxFinder {
 public:
  BoxFinder(const Cubature& rule, const OrthonormalBasis& basis, Index fewest)
      : points_(rule.points()),
        weights_(rule.weights()),
        basis_(basis),
        fewest_(fewest),
        side_(basis.degree() / 2 + 2),
        sides_(basis.box.col(1) - basis.box.col(0)) {
    probes_.resize(sides_.size(),
                   std::llround(std::pow(to_double(side_), to_double(sides_.size()))));
    for (Index j = 0; j < probes_.cols(); ++j) {
      for (Index k = 0, rest = j; k < probes_.rows(); ++k, rest /= side_)
        probes_(k, j) = std::cos(std::numbers::pi * to_double(rest % side_) / to_double(side_ - 1));
    }
  }

  void divide(BoundedBox box, std::vector<BoundedBox>& found) const {
    check_interrupt();
    const Index count = std::ssize(box.members);
    const Matrix frame = count < fewest_ ? Matrix() : directions(box);
    if (frame.size() == 0) {
      found.push_back(std::move(box));
      return;
    }
    Vector half(frame.cols());
    Vector middle(frame.cols());
    parallel_for(frame.cols(), [&](Index k) {
      const auto [low, high] = extent(box, frame.col(k).data(), 1);
      middle[k] = (low + high) / 2;
      half[k] = (high - low) / 2;
    });
    // The frame's columns are orthonormal directions over the sides.
    const Matrix back = times_rows(frame, times(sides_, sides_));
    box.center = basis_.box.col(0) + back.lazyProduct(middle);
    const Matrix axes = back * half.asDiagonal();
    // The nodes in a box are rounded to the coordinates.
    const double reach = box.center.cwiseQuotient(sides_).cwiseAbs().maxCoeff() + half.maxCoeff();
    const bool resolved = 2 * half.minCoeff() > kResolvedBox * reach;
    if (resolved) box.axes = axes;
    const std::vector<Index> unbounded = resolved ? unbounded_probes(box) : std::vector<Index>();
    if (unbounded.empty()) {
      found.push_back(std::move(box));
      return;
    }
    std::vector<std::uint8_t> sides(count);
    const auto cut = [&](Index axis, std::pair<double, double> range) {
      parallel_ranges(count, kKeyTaskPoints, [&](Index begin, Index end) {
        const double low = middle[axis] + range.first * half[axis];
        const double high = middle[axis] + range.second * half[axis];
        for (Index i = begin; i < end; ++i) {
          const double place = along(frame.col(axis).data(), box.first + box.members[i]);
          sides[i] = static_cast<std::uint8_t>(static_cast<int>(place >= low) +
                                               static_cast<int>(place > high));
        }
      });
      return std::ranges::count(sides, 1);
    };
    // Where a boundary only grazes the box, thin strips go, and leave a large box that is bounded.
    const auto [across, slab] = bounded_slab(unbounded);
    const Index core = slab.second - slab.first > 2 * kLeastSlab ? cut(across, slab) : 0;
    if (core == count ||
        core < std::max(fewest_, static_cast<Index>(kLeastCore * to_double(count)))) {
      Index axis = 0;
      half.maxCoeff(&axis);
      cut(axis, {0.0, kInfinity});
    }
    std::array<std::vector<BoundedBox>, 3> parts;
    parallel_for(3, [&](Index k) {
      const auto label = static_cast<std::uint8_t>(k);
      BoundedBox side{
          {}, {}, box.first, std::vector<std::uint32_t>(std::ranges::count(sides, label) + 1)};
      for (Index i = 0, held = 0; i < count; held += static_cast<Index>(sides[i++] == label))
        side.members[held] = box.members[i];
      side.members.pop_back();
      if (!side.members.empty()) divide(std::move(side), parts[k]);
    });
    for (auto& part : parts) std::ranges::move(part, std::back_inserter(found));
  }

 private:
  [[nodiscard]] double along(const double* direction, Index j) const {
    const double* x = points_.data() + j * points_.rows();
    const double* corner = basis_.box.data();
    double sum = 0.0;
    for (Index k = 0; k < points_.rows(); ++k) sum += direction[k] * (x[k] - corner[k]);
    return sum;
  }

  [[nodiscard]] std::pair<double, double> extent(const BoundedBox& box, const double* direction,
                                                 std::size_t stride) const {
    double low = kInfinity;
    double high = -kInfinity;
    for (std::size_t i = 0; i < box.members.size(); i += stride) {
      const double place = along(direction, box.first + box.members[i]);
      low = std::min(low, place);
      high = std::max(high, place);
    }
    return {low, high};
  }

  /// In the plane, those of the least rectangle around a sample. Otherwise the axes.
  [[nodiscard]] Matrix directions(const BoundedBox& box) const {
    Matrix best = sides_.cwiseInverse().asDiagonal();
    const std::size_t stride = box.members.size() / kTurningSample + 1;
    double least = kInfinity;
    for (Index turn = 0; sides_.size() == 2 && turn < kBoxTurns; ++turn) {
      const double angle = std::numbers::pi / 2 * to_double(turn) / kBoxTurns;
      const std::array frame{std::cos(angle) / sides_[0], std::sin(angle) / sides_[1],
                             -std::sin(angle) / sides_[0], std::cos(angle) / sides_[1]};
      const auto [left, right] = extent(box, frame.data(), stride);
      const auto [bottom, top] = extent(box, frame.data() + 2, stride);
      const double area = (right - left) * (top - bottom);
      if (area < least) std::ranges::copy(frame, best.data());
      least = std::min(area, least);
    }
    return best;
  }

  /// The widest range along one axis that holds none of these probes.
  [[nodiscard]] std::pair<Index, std::pair<double, double>> bounded_slab(
      const std::vector<Index>& unbounded) const {
    std::pair<Index, std::pair<double, double>> best{};
    for (Index axis = 0, stride = 1; axis < probes_.rows(); ++axis, stride *= side_) {
      std::vector<bool> barred(side_);
      for (const Index j : unbounded) barred[j / stride % side_] = true;
      for (Index i = 0, top = 0; i < side_; ++i) {
        if (barred[i]) top = i + 1;
        if (top >= i || probes_(0, top) - probes_(0, i) <= best.second.second - best.second.first)
          continue;
        best = {
            axis,
            {i + 1 == side_ ? -1 - 1e-9 : probes_(0, i), top == 0 ? 1 + 1e-9 : probes_(0, top)}};
      }
    }
    return best;
  }

  /// The probes at which the basis is too large for the box to be condensed.
  [[nodiscard]] std::vector<Index> unbounded_probes(const BoundedBox& box) const {
    double mass = weights_.size() == 1 ? weights_[0] * to_double(std::ssize(box.members)) : 0.0;
    for (std::size_t i = 0; weights_.size() > 1 && i < box.members.size(); ++i)
      mass += weights_[box.first + box.members[i]];
    Matrix values(basis_.size(), probes_.cols());
    BasisMatrix(basis_.native, box.places(probes_)).vandermonde(values);
    const double limit = std::sqrt(kCondensedGrowth / mass);
    return indices_where(values.cols(), [&](Index j) { return !(peak(values.col(j)) <= limit); });
  }

  Cubature::Points points_;
  Cubature::Weights weights_;
  const OrthonormalBasis& basis_;
  Index fewest_, side_;
  Vector sides_;
  Matrix probes_;
};

}  // namespace

Matrix BoundedBox::places(const ConstMatrixRef& local) const {
  return axes.lazyProduct(local).colwise() + center;
}

std::vector<BoundedBox> bounded_boxes(const Cubature& rule, const OrthonormalBasis& basis,
                                      Index fewest) {
  const BoxFinder finder(rule, basis, fewest);
  std::vector<BoundedBox> found;
  for (Index first = 0; first < rule.count(); first += kSlabPoints) {
    BoundedBox slab;
    slab.first = first;
    slab.members.resize(std::min(kSlabPoints, rule.count() - first));
    std::iota(slab.members.begin(), slab.members.end(), 0U);
    finder.divide(std::move(slab), found);
  }
  return found;
}

}  // namespace hyperinterp
