// By the divergence theorem along the vertical, with S_k an antiderivative of T_k,
//
//     int T_i(u) T_j(v) T_k(w) du dv dw = sum over facets of int T_i(u) T_j(v) S_k(w) du dv,
//
// where each integral on the right is over a facet's shadow, and is negative for a floor. Gauss
// rules on the facets make it exact. Since 2 S_k = T_(k+1) / (k + 1) - T_(k-1) / (k - 1), it needs
// only the sums of products of Chebyshev polynomials over their nodes.
#include "quadrature/column_moments.hpp"

#include <algorithm>

#include "base/dense.hpp"
#include "base/simd.hpp"
#include "basis/tiles.hpp"
#include "hyperinterp/quadrature.hpp"
#include "linalg/kernel.hpp"

namespace hyperinterp {
namespace {

using namespace simd;

/// The pairs (i, j) in one matrix product, which then stays in the first-level cache.
constexpr Index kPairBlock = 24;
/// Sums are added up in two stages, with this many tiles in the first. That keeps the rounding of a
/// long sum small.
constexpr Index kStageTiles = 64;
/// A column's facets are shared among at most so many tasks, with at least so many for each.
constexpr Index kMostFacetTasks = 16;
constexpr Index kTaskFacets = 512;

using Pairs = std::vector<std::pair<Index, Index>>;

/// Sums mass T_i(u) T_j(v) T_k(w) over points, with a row for each k and a column for each pair.
class ChebyshevSums {
 public:
  /// The pairs are in order of i + j, and no sum is needed beyond i + j + k = `degree`.
  ChebyshevSums(const Pairs& pairs, std::array<Index, 3> counts, Index degree)
      : pairs_(pairs),
        counts_(counts),
        degree_(degree),
        stride_(pad_to_packs(counts[2])),
        recent_(filled_matrix(stride_, std::ssize(pairs), 0.0)),
        sums_(recent_),
        memory_(Buffer::zeros((counts[0] + counts[1] + 2 * stride_ + kPairBlock) * kTile)) {}

  void add(Vector3 point, double mass) {
    for (Index k = 0; k < 3; ++k) tile_[k][held_] = point[k];
    tile_[3][held_] = mass;
    if (++held_ == kTile) flush();
  }

  [[nodiscard]] Matrix finish() && {
    std::fill(tile_[3] + held_, tile_[3] + kTile, 0.0);
    flush();
    add_to(sums_, recent_);
    return std::move(sums_);
  }

 private:
  /// Writes T_0, ..., T_(count - 1) at the tile's points, each times a factor.
  static void tabulate(const double* places, const double* factors, Index count, double* to) {
    Pack latest[kTile / kLanes];
    Pack older[kTile / kLanes];
    for_packs([&](Index i) {
      latest[i / kLanes] = factors != nullptr ? load(factors + i) : splat(1.0);
      older[i / kLanes] = latest[i / kLanes] * load(places + i);
    });
    for (Index n = 0; n < count; ++n) {
      for_packs([&](Index i) {
        const Index p = i / kLanes;
        store(to + n * kTile + i, latest[p]);
        older[p] = std::exchange(latest[p], fma(2.0 * load(places + i), latest[p], -older[p]));
      });
    }
  }

  void flush() {
    double* first = memory_.data();
    double* second = first + counts_[0] * kTile;
    double* third = second + counts_[1] * kTile;
    double* by_point = third + stride_ * kTile;
    double* products = by_point + stride_ * kTile;
    tabulate(tile_[0], tile_[3], counts_[0], first);
    tabulate(tile_[1], nullptr, counts_[1], second);
    tabulate(tile_[2], nullptr, counts_[2], third);
    copy({third, counts_[2], kTile, kTile, 1}, by_point, stride_);
    for (Index start = 0; start < std::ssize(pairs_); start += kPairBlock) {
      const Index width = std::min(kPairBlock, std::ssize(pairs_) - start);
      for (Index p = 0; p < width; ++p) {
        const auto [i, j] = pairs_[start + p];
        scale_rows(first + i * kTile, second + j * kTile, 1, products + p * kTile);
      }
      const Index rows = degree_ + 1 - pairs_[start].first - pairs_[start].second;
      multiply_packs(std::min(stride_, pad_to_packs(rows)), by_point, stride_,
                     {products, kTile, width, 1, kTile}, &recent_(0, start), stride_, Update::add);
    }
    held_ = 0;
    if (++tiles_ % kStageTiles != 0) return;
    check_interrupt();
    add_to(sums_, recent_);
    std::fill_n(recent_.data(), recent_.size(), 0.0);
  }

  alignas(64) double tile_[4][kTile] = {};
  const Pairs& pairs_;
  std::array<Index, 3> counts_;
  Index degree_, stride_, held_ = 0, tiles_ = 0;
  Matrix recent_, sums_;
  Buffer memory_;
};

/// Adds the nodes of a facet. A triangle is the image of a + s (b - a + t (c - b)), whose Jacobian
/// is a multiple of s. That is the weight of `fan`, and `line` is a Gauss-Legendre rule.
void add_facet(Facet p, const GaussRule& line, const GaussRule& fan, ChebyshevSums& sums) {
  const auto share = [](const GaussRule& rule, Index i) { return (rule.nodes[i] + 1) / 2; };
  for (Index i = 0; p.size() == 2 && i < line.nodes.size(); ++i)
    sums.add(p[0] + (p[1] - p[0]) * share(line, i), (p[0].x - p[1].x) * line.weights[i] / 2);
  for (std::size_t k = 2; k < p.size(); ++k) {
    const double shadow = (p[k - 1] - p[0]).cross(p[k] - p[0]).z;
    for (Index j = 0; shadow != 0 && j < line.nodes.size(); ++j) {
      const Vector3 ray = (p[k - 1] - p[0]) + (p[k] - p[k - 1]) * share(line, j);
      for (Index i = 0; i < fan.nodes.size(); ++i)
        sums.add(p[0] + ray * share(fan, i), shadow * fan.weights[i] * line.weights[j] / 8);
    }
  }
}

}  // namespace

Vector column_moments(const Facets& column, const ShearedBox& box, std::array<Index, 3> counts,
                      Index exactness) {
  exactness = std::min(exactness, counts[0] + counts[1] + counts[2] - 3);
  Pairs pairs;
  for (Index n = 0; n <= exactness; ++n) {
    for (Index j = std::max<Index>(n + 1 - counts[0], 0); j <= std::min(n, counts[1] - 1); ++j)
      pairs.emplace_back(n - j, j);
  }
  const GaussRule line = gauss_jacobi((exactness + 1) / 2 + 1);
  const GaussRule fan = column.dimension() == 3 ? gauss_jacobi(line.nodes.size(), 0.0, 1.0) : line;
  std::vector<Matrix> parts(std::clamp<Index>(column.size() / kTaskFacets, 1, kMostFacetTasks));
  const Index tasks = std::ssize(parts);
  parallel_for(tasks, [&](Index task) {
    ChebyshevSums sums(pairs, {counts[0], counts[1], counts[2] + 1}, exactness + 1);
    std::vector<Vector3> corners;
    for (Index f = column.size() * task / tasks; f < column.size() * (task + 1) / tasks; ++f) {
      corners.clear();
      for (const Vector3 corner : column[f]) corners.push_back(box.unit(corner));
      add_facet(corners, line, fan, sums);
    }
    parts[task] = std::move(sums).finish();
  });
  for (Index task = 1; task < tasks; ++task) add_to(parts[0], parts[task]);

  Vector moments = filled_vector(counts[0] * counts[1] * counts[2], 0.0);
  for (Index p = 0; p < std::ssize(pairs); ++p) {
    const auto [i, j] = pairs[p];
    const double* sums = &parts[0](0, p);
    for (Index k = 0; k < std::min(counts[2], exactness + 1 - i - j); ++k) {
      const double above = sums[k + 1] / to_double(k == 0 ? 1 : 2 * (k + 1));
      const double below = k < 2 ? 0.0 : sums[k - 1] / to_double(2 * (k - 1));
      moments[i + counts[0] * (j + counts[1] * k)] = (above - below) * box.jacobian();
    }
  }
  return moments;
}

}  // namespace hyperinterp
