#include "evaluate/patched_function.hpp"

#include <bit>
#include <cmath>

#include "base/arithmetic.hpp"
#include "base/buckets.hpp"
#include "base/constants.hpp"
#include "evaluate/tree_walk.hpp"
#include "hyperinterp/detail/polynomial.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// A face is halved at most this many times, which leaves few enough cells for a counting sort.
constexpr Index kMostPatchLevels = 14;
/// The finest cells hold about 2^kCellPointBits points.
constexpr Index kCellPointBits = 5;
/// The cost of locating and sorting a point, and the terms that a patch in one to three dimensions
/// is expected to end with. These and the next two are estimates, which change the time and not the
/// accuracy.
constexpr double kSortingCost = 300;
constexpr std::array<double, kMostAxes> kTypicalTerms{50, 500, 6000};
/// A cell is sampled if its points save this many times the cost, since the patch may fail its
/// check and must still be halved.
constexpr double kSamplingPayback = 2;
/// A patch is halved while its sums cost this many times as much as the products that halve it.
constexpr double kHalvingPayback = 8;
constexpr double kHalvingOverhead = 3e4;
/// Sampling of at most this cost is done even for one point, since later calls reuse the patch.
/// Only so many levels qualify, which bounds the number of such patches.
constexpr double kCheapSampling = 1e7;
constexpr Index kCheapLevels = 8;
/// The error of a patch is also about this many times its last terms.
constexpr double kErrorPerTail = 4;
/// The terms of a part of a patch sum to no more than this share of its largest sample, if they are
/// only rounding.
constexpr double kGuideRounding = 1e-13;
/// The doubles that making and halving a patch needs, for each of its terms.
constexpr double kDoublesForEachTerm = 8;
/// The points of one patch are summed in tasks of this many.
constexpr Index kPatchTaskPoints = 4096;

}  // namespace

/// One call, for up to kSlabPoints points.
class PatchedFunction::Slab {
 public:
  Slab(const PatchedFunction& function, const ConstMatrixRef& points, const MatrixRef& out)
      : function_(function),
        points_(points),
        out_(out),
        axes_(function.source_.atlas.axes()),
        levels_(std::clamp<Index>(
            static_cast<Index>(std::bit_width(static_cast<std::size_t>(points.cols()))) -
                kCellPointBits,
            kCheapLevels, kMostPatchLevels)) {}

  void run() {
    sort_points();
    std::vector<Node> faces;
    const Index count = function_.source_.atlas.faces();
    faces.reserve(count);
    for (Index face = 0; face < count; ++face) faces.push_back({{face}, 0, face});
    leave(starts_[count << levels_], points_.cols());
    walk_tree(std::move(faces),
              [&](Node node, std::vector<Node>& next) { visit(std::move(node), next); });
    if (left_.empty()) return;
    std::ranges::sort(left_);
    evaluate_among(left_, points_, out_, function_.direct_);
  }

 private:
  struct Node {
    AtlasCell cell;
    /// The cell is number `code` among those of its level.
    Index level, code;
    /// An inaccurate patch only serves to show how large the function is.
    PatchPointer patch{};
    bool is_accurate = false;
    /// If these differ, the task is just to sum the patch at this range of the sorted points.
    Index begin = 0, end = 0;
  };

  /// A point's key is its face, followed by one bit for each halving. So each cell holds one range
  /// of the sorted points.
  void sort_points() {
    // For each position along an axis, its bits at their places in the key.
    std::array<std::vector<std::uint32_t>, kMostAxes> spread{{{0}, {0}, {0}}};
    for (Index level = levels_ - 1; level >= 0; --level) {
      std::vector<std::uint32_t>& bits = spread[function_.axis_at(level)];
      for (std::size_t i = 0, count = bits.size(); i < count; ++i)
        bits.push_back(bits[i] | 1U << (levels_ - 1 - level));
    }
    const Index outside = function_.source_.atlas.faces() << levels_;
    std::vector<std::uint32_t> keys(points_.cols());
    shares_ = Buffer(axes_ * points_.cols());
    parallel_ranges(points_.cols(), kKeyTaskPoints, [&](Index begin, Index end) {
      Located found;  // NOLINT(cppcoreguidelines-pro-type-member-init): it is filled before use.
      for (Index first = begin; first < end; first += kLocatedPoints) {
        const Index count = std::min(kLocatedPoints, end - first);
        function_.locator_.locate(points_.col(first).data(), points_.outerStride(), count, found);
        for (Index j = 0; j < count; ++j)
          keys[first + j] =
              found.faces[j] < 0 ? outside : static_cast<Index>(found.faces[j]) << levels_;
        for (Index k = 0; k < axes_; ++k) {
          const Index parts = std::ssize(spread[k]);
          for (Index j = 0; j < count; ++j) {
            const double share = shares_.data()[(first + j) * axes_ + k] = found.shares[k][j];
            // Rounding may put a point in the neighbouring cell, whose patch holds there too.
            const auto part = static_cast<Index>((share + 1) * to_double(parts));
            keys[first + j] |=
                spread[k][(part - static_cast<Index>(part == parts && share < 0)) & (parts - 1)];
          }
        }
      }
    });
    order_.resize(keys.size());
    starts_ =
        sort_into_buckets(keys, outside + 1, [&](Index j, Index place) { order_[place] = j; });
  }

  /// Leaves a range of the sorted points to the direct evaluation.
  void leave(Index begin, Index end) {
    const std::scoped_lock lock(mutex_);
    left_.insert(left_.end(), order_.begin() + begin, order_.begin() + end);
  }

  void visit(Node node, std::vector<Node>& next) {
    if (node.begin < node.end) {
      add_up(node.cell, *node.patch, node.begin, node.end);
      return;
    }
    const Index begin = starts_[node.code << (levels_ - node.level)];
    const Index end = starts_[(node.code + 1) << (levels_ - node.level)];
    if (begin == end) return;
    if (!node.is_accurate) {
      const bool is_worth_it = function_.repays_sampling(node.cell, node.level, end - begin);
      if (is_worth_it && !(node.patch && function_.is_too_large(*node.patch))) {
        const Sampled found = function_.sampled(node.cell);
        node.is_accurate = found.is_accurate;
        // Sampling a cheap cell once costs less than guessing at it in every call.
        node.patch =
            found.is_accurate || !function_.is_cheap(node.cell, node.level) ? found.patch : nullptr;
      }
      if (!is_worth_it || (!node.is_accurate && node.level == levels_)) {
        leave(begin, end);
        return;
      }
    }
    if (node.is_accurate && (node.level == levels_ || !repays_halving(node, end - begin))) {
      for (Index first = begin; first < end; first += kPatchTaskPoints)
        next.push_back(
            {node.cell, 0, 0, node.patch, true, first, std::min(first + kPatchTaskPoints, end)});
      return;
    }
    const Index axis = function_.axis_at(node.level);
    std::array<PatchPointer, 2> halves;
    if (node.patch) {
      const Matrix& halving = function_.halving_.get(
          [&] { return lower_half_matrix(longest_series(function_.source_)); });
      std::array<ChebyshevPatch, 2> made = node.patch->halves(axis, halving);
      for (Index side = 0; side < 2; ++side) {
        made[side].trim();
        halves[side] = std::make_shared<const ChebyshevPatch>(std::move(made[side]));
      }
    }
    for (Index side = 0; side < 2; ++side)
      next.push_back({node.cell.half(axis, side), node.level + 1, 2 * node.code + side,
                      halves[side], node.is_accurate});
  }

  [[nodiscard]] bool repays_halving(const Node& node, Index points) const {
    const Tensor& terms = node.patch->terms();
    const double products =
        to_double(terms.entries.size() * (terms.shape[function_.axis_at(node.level)] + 20));
    return to_double(points) * to_double(PatchSum(*node.patch).cost()) >
           kHalvingPayback * (products + kHalvingOverhead);
  }

  void add_up(const AtlasCell& cell, const ChebyshevPatch& patch, Index begin, Index end) {
    const PatchSum sum(patch);
    const Buffer memory = Buffer::zeros((kMostAxes + patch.fields()) * kTile + sum.workspace());
    double* tile = memory.data();
    double* sums = tile + kMostAxes * kTile;
    for (Index first = begin; first < end; first += kTile) {
      const Index count = std::min(kTile, end - first);
      const std::uint32_t* places = &order_[first];
      for (Index i = kTile; i < std::min(2 * kTile, end - first); ++i) {
        __builtin_prefetch(shares_.data() + places[i] * axes_);
        __builtin_prefetch(&out_(places[i], 0), 1);
      }
      for (Index k = 0; k < axes_; ++k) {
        const CellAxis line(cell, k);
        for (Index i = 0; i < count; ++i)
          tile[k * kTile + i] = line.place(shares_.data()[places[i] * axes_ + k]);
      }
      sum.add_up(tile, sums + patch.fields() * kTile, sums);
      for (Index k = 0; k < patch.fields(); ++k) {
        for (Index i = 0; i < count; ++i) out_(places[i], k) = sums[k * kTile + i];
      }
    }
  }

  const PatchedFunction& function_;
  const ConstMatrixRef& points_;
  MatrixRef out_;
  Index axes_, levels_;
  Buffer shares_;
  std::vector<std::uint32_t> order_;
  std::vector<Index> starts_, left_;
  std::mutex mutex_;
};

PatchedFunction::PatchedFunction(PatchSource source, PointFunction direct, double direct_cost,
                                 Vector allowed_errors)
    : source_(std::move(source)),
      direct_(std::move(direct)),
      locator_(source_.atlas, true),
      allowed_errors_(std::move(allowed_errors)) {
  const Lengths whole = source_.nodes({});
  const Index axes = source_.atlas.axes();
  // A polynomial of a total degree fills a half or a sixth of its tensor.
  const double terms = std::min(to_double(size_of(whole)) / (axes == 3 ? 4 : to_double(axes)),
                                kTypicalTerms[axes - 1]);
  saving_ = direct_cost - kSortingCost - terms * to_double(source_.fields);
  if (!fits_in_memory(kDoublesForEachTerm * to_double(size_of(whole)) *
                          to_double(source_.fields * source_.atlas.faces()) +
                      kDoublesForEachTerm * square(to_double(longest_series(source_)))))
    saving_ = 0;
  // Each halving takes the axis that has the most terms for its number of parts.
  std::array<double, kMostAxes> lengths{};
  for (Index k = 0; k < axes; ++k) lengths[k] = to_double(whole[k]);
  for (Index level = 0; level < kMostPatchLevels; ++level) {
    axes_.push_back(std::ranges::max_element(lengths) - lengths.begin());
    lengths[axes_.back()] /= 2;
  }
}

bool PatchedFunction::is_cheap(const AtlasCell& cell, Index level) const {
  return source_.is_sampled_eagerly && level <= kCheapLevels &&
         source_.sampling_cost(source_.nodes(cell)) <= kCheapSampling;
}

bool PatchedFunction::repays_sampling(const AtlasCell& cell, Index level, Index points) const {
  if (saving_ <= 0) return false;
  const Lengths shape = source_.nodes(cell);
  const double analysis =
      to_double(size_of(shape)) * to_double(source_.fields * (shape[0] + shape[1] + shape[2])) +
      20 * kHalvingOverhead;
  return is_cheap(cell, level) ||
         to_double(points) * saving_ >
             kSamplingPayback * (source_.sampling_cost(shape) + 2 * analysis);
}

bool PatchedFunction::is_too_large(const ChebyshevPatch& guide) const {
  for (Index k = 0; k < guide.fields(); ++k) {
    // Where a polynomial grows, its terms add up at a corner of the cell.
    const double size = guide.terms().entries.col(k).lpNorm<1>();
    if (size > kGuideRounding * guide.peaks()[k] && kSumRounding * size > allowed_errors_[k])
      return true;
  }
  return false;
}

PatchedFunction::Sampled PatchedFunction::sampled(const AtlasCell& cell) const {
  {
    const std::scoped_lock lock(mutex_);
    if (const auto found = patches_.find(cell); found != patches_.end()) return found->second;
  }
  ChebyshevPatch patch(source_.sample(cell, source_.nodes(cell)));
  bool is_accurate = true;
  for (Index k = 0; source_.may_grow && k < patch.fields(); ++k) {
    is_accurate = is_accurate && std::max(kSumRounding * patch.peaks()[k],
                                          kErrorPerTail * patch.tail(k, 1)) <= allowed_errors_[k];
  }
  const bool is_finite = !std::isnan(peak(patch.peaks()));
  patch.trim();
  const Sampled made{is_finite ? std::make_shared<const ChebyshevPatch>(std::move(patch)) : nullptr,
                     is_finite && is_accurate};
  const std::scoped_lock lock(mutex_);
  return patches_.try_emplace(cell, made).first->second;
}

void PatchedFunction::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  require(points.rows() == source_.atlas.dimension() && out.rows() == points.cols() &&
              out.cols() == source_.fields,
          "the points or the output have the wrong shape");
  if (!is_used_for(points.cols())) {
    direct_(points, out);
    return;
  }
  const Index slabs = ceil_div(points.cols(), kSlabPoints);
  for (Index slab = 0; slab < slabs; ++slab) {
    const Index first = points.cols() * slab / slabs;
    const Index count = points.cols() * (slab + 1) / slabs - first;
    const ConstMatrixRef some = points.middleCols(first, count);
    Slab(*this, some, out.middleRows(first, count)).run();
  }
}

std::optional<double> PatchedFunction::at(const double* point) const {
  if (!source_.is_sampled_eagerly) return {};
  Located found;  // NOLINT(cppcoreguidelines-pro-type-member-init): it is filled before use.
  locator_.locate(point, 0, 1, found);
  AtlasCell cell{static_cast<Index>(found.faces[0])};
  for (Index level = 0; cell.face >= 0 && is_cheap(cell, level); ++level) {
    std::array<double, kMostAxes> place{};
    for (Index k = 0; k < source_.atlas.axes(); ++k)
      place[k] = CellAxis(cell, k).place(found.shares[k][0]);
    if (const Sampled made = sampled(cell); made.is_accurate)
      return patch_at(*made.patch, place.data());
    cell = cell.half(axis_at(level), place[axis_at(level)] < 0 ? 0 : 1);
  }
  return {};
}

}  // namespace hyperinterp
