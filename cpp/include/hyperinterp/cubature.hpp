// A rule as a space holds it: nodes and weights, with the grid that they form and their exactness.
#pragma once

#include <cstdint>
#include <optional>

#include "hyperinterp/detail/lazy.hpp"
#include "hyperinterp/detail/orthonormal_basis.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

/// The product of Gauss rules on [-1, 1], each mapped to its measure. The last axis runs fastest.
struct GaussGrid {
  std::vector<JacobiMeasure> measures;
  std::vector<GaussRule> axes;

  /// `count` nodes along each axis.
  static GaussGrid of(std::vector<JacobiMeasure> measures, Index count);
  /// The least grid that is exact for products of polynomials with these degrees along the axes.
  static GaussGrid for_degrees(std::vector<JacobiMeasure> measures, const AxisDegrees& degrees);
  [[nodiscard]] Vector nodes(std::size_t axis) const;
  [[nodiscard]] Vector weights(std::size_t axis) const;
};

/// Where the n rings of a spherical grid lie: at Gauss-Legendre nodes in z, or at the colatitudes
/// pi (j + 1/2) / n, pi j / (n - 1) and pi j / n, in the order of the names.
enum class Latitudes : char { gauss, equiangular, equiangular_poles, driscoll_healy };

/// Rings of `length` equally spaced nodes, on the unit sphere or in a disk.
struct RingGrid {
  /// For each ring: its radius over that of the sphere or the disk, its z, and the weight of each
  /// of its nodes.
  Vector radii, heights, weights;
  Index length = 1;
  double first_angle = 0.0;
  Index exactness = 0;
  /// Empty for a grid on the sphere.
  std::optional<Circle> disk{};

  /// A latitude-longitude grid with its exact weights, from north to south.
  static RingGrid on_sphere(Latitudes kind, Index rings, Index length);
  /// A rule on a disk or an annulus, whose squared radii are Gauss-Legendre nodes.
  static RingGrid in_disk(Circle disk, Index exactness);
  /// Rings at colatitudes 2 pi (first + j) / period, with unit weights. Rings that mirror each
  /// other in the equator do so to the last bit.
  static RingGrid equiangular(Index rings, double first, Index period);
};

class Cubature;
using CubaturePointer = std::shared_ptr<const Cubature>;

/// A hash that identifies a domain. A rule carries that of the domain which made it, where its
/// nodes are known to lie and its exactness to hold. It is 0 for a rule from anywhere else.
using Fingerprint = std::uint64_t;
Fingerprint fingerprint_of(const ConstMatrixRef& numbers, Fingerprint seed);

/// An immutable quadrature rule. Python calls it Rule.
class Cubature {
 public:
  using Points = Eigen::Map<const Matrix>;
  using Weights = Eigen::Map<const Vector>;

  /// The rule's weights may have one entry for all.
  Cubature(Rule rule, Ambient ambient, std::optional<Index> exactness = {}, Fingerprint source = 0,
           CubaturePointer twin = nullptr);
  /// Borrows arrays that `owner` keeps alive, and keeps a checksum of them for check_unchanged().
  Cubature(Points points, Weights weights, std::shared_ptr<const void> owner, Ambient ambient);
  Cubature(GaussGrid grid, Ambient ambient, Fingerprint source = 0);
  explicit Cubature(RingGrid grid, Fingerprint source = 0);

  [[nodiscard]] Ambient ambient() const { return ambient_; }
  [[nodiscard]] Index count() const { return count_; }
  /// The shape of the grid, or the count alone.
  [[nodiscard]] const std::vector<Index>& shape() const { return shape_; }
  [[nodiscard]] std::optional<Index> exactness() const { return exactness_; }
  [[nodiscard]] Fingerprint source() const { return source_; }
  /// A rule with the same moments on further nodes, if making this one gave it, or else null. A
  /// basis can be checked on it.
  [[nodiscard]] const CubaturePointer& twin() const { return twin_; }
  [[nodiscard]] const GaussGrid* gauss_grid() const { return gauss_ ? &*gauss_ : nullptr; }
  [[nodiscard]] const RingGrid* ring_grid() const { return rings_ ? &*rings_ : nullptr; }
  [[nodiscard]] bool is_grid() const { return gauss_ || rings_; }

  /// s x N. A grid lists its nodes and weights only when they are asked for.
  [[nodiscard]] Points points() const;
  /// One for each node, or one for all.
  [[nodiscard]] Weights weights() const;
  [[nodiscard]] double total_weight() const;
  /// Whether the weights differ so much that sums lose digits of the terms with small weights. A
  /// fit then needs iterative refinement.
  [[nodiscard]] bool has_uneven_weights() const;

  /// Throws if borrowed arrays have changed.
  void check_unchanged() const;

  /// Some of the nodes, with their weights.
  [[nodiscard]] CubaturePointer subset(const std::vector<Index>& indices) const;
  /// At most dim P_exactness of the nodes, with the same moments. Warns if those are not kept.
  [[nodiscard]] CubaturePointer compressed(Index exactness) const;

 private:
  void describe_grid(std::vector<Index> shape);
  [[nodiscard]] Fingerprint digest() const;

  Ambient ambient_;
  Index count_ = 0;
  std::vector<Index> shape_;
  std::optional<Index> exactness_;
  Fingerprint source_ = 0;
  CubaturePointer twin_;
  std::optional<GaussGrid> gauss_;
  std::optional<RingGrid> rings_;
  Lazy<Matrix> grid_points_;
  Lazy<Vector> grid_weights_;
  Lazy<double> total_weight_;
  Lazy<bool> uneven_;
  std::shared_ptr<const void> owner_;
  const double* points_ = nullptr;
  const double* weights_ = nullptr;
  Index weight_count_ = 0;
  std::optional<Fingerprint> checksum_;
};

/// Checks a user's nodes and weights, and finds with Ambient::of whether they are on the sphere.
CubaturePointer make_cubature(Rule rule);

}  // namespace hyperinterp
