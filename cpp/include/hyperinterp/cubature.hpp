// Quadrature rules in the form that a Space uses. Beside its nodes and weights, such a rule records
// its degree of exactness, and whether its nodes form a grid that allows a fast transform.
//
// A rule has N nodes with s coordinates each. See quadrature.hpp for the meaning of exactness.
#pragma once

#include <cstdint>
#include <optional>

#include "hyperinterp/detail/lazy.hpp"
#include "hyperinterp/detail/orthonormal_basis.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

/// A tensor product of Gauss-Jacobi rules, on a box. The nodes are numbered so that the index along
/// the last axis changes fastest.
struct GaussGrid {
  /// The interval and the weight function of each axis.
  std::vector<JacobiMeasure> measures;
  /// The Gauss rule of each axis, on [-1, 1], before it is mapped to the axis's interval.
  std::vector<GaussRule> axes;

  /// Returns the grid with `count` nodes along each axis, whose exactness is 2 count - 1.
  static GaussGrid of(std::vector<JacobiMeasure> measures, Index count);

  /// Returns the smallest grid that integrates the product of any two polynomials with the given
  /// degree along each axis. It has degrees[i] + 1 nodes along axis i.
  static GaussGrid for_degrees(std::vector<JacobiMeasure> measures, const AxisDegrees& degrees);

  /// Returns the coordinates of the nodes along one axis, in ascending order.
  [[nodiscard]] Vector nodes(std::size_t axis) const;

  /// Returns the weights along one axis. The weight of a node is their product over all axes.
  [[nodiscard]] Vector weights(std::size_t axis) const;
};

/// Where the n rings of a latitude-longitude grid lie, and so which rule in z weights them. Ring j,
/// for j = 0, ..., n - 1, is counted from the north pole.
///
///     gauss               z is a Gauss-Legendre node        Gauss-Legendre rule
///     equiangular         colatitude pi (j + 1/2) / n       Fejér's first rule
///     equiangular_poles   colatitude pi j / (n - 1)         Clenshaw-Curtis rule
///     driscoll_healy      colatitude pi j / n               Fejér's second rule
enum class Latitudes : char { gauss, equiangular, equiangular_poles, driscoll_healy };

/// A grid of rings with equally spaced nodes, on the unit sphere or in a disk. The nodes are
/// numbered ring by ring, and anticlockwise within a ring.
struct RingGrid {
  /// Each vector has an entry for each ring: its radius as a fraction of that of the sphere or the
  /// disk, its z coordinate, and the weight of each one of its nodes.
  Vector radii, heights, weights;
  /// The number of nodes in each ring.
  Index length = 1;
  /// The longitude or polar angle of the first node of each ring, in radians.
  double first_angle = 0.0;
  /// The highest total degree that the grid integrates exactly.
  Index exactness = 0;
  /// The disk or annulus that the grid covers. It is empty for a grid on the sphere.
  std::optional<Circle> disk{};

  /// Returns a latitude-longitude grid with its quadrature weights, ordered from north to south.
  /// @param kind Where the rings lie.
  /// @param rings The number of latitudes. It must be at least 2 if the grid includes a pole.
  /// @param length The number of longitudes. The exactness is at most length - 1.
  static RingGrid on_sphere(Latitudes kind, Index rings, Index length);

  /// Returns a rule of the given exactness on a disk or an annulus. The squares of its radii are
  /// Gauss-Legendre nodes.
  static RingGrid in_disk(Circle disk, Index exactness);

  /// For the library's own use: returns rings at the colatitudes 2 pi (first + j) / period, with
  /// unit weights. Rings that mirror each other in the equator do so to the last bit.
  static RingGrid equiangular(Index rings, double first, Index period);
};

class Cubature;

/// Rules are immutable, and so are shared through this pointer.
using CubaturePointer = std::shared_ptr<const Cubature>;

/// A hash that identifies a domain. A rule records the fingerprint of the domain that made it. That
/// domain then knows, without checking, that the nodes lie inside it and that the stated exactness
/// holds. A rule from anywhere else has the fingerprint 0.
using Fingerprint = std::uint64_t;

/// For the library's own use: hashes a matrix of any shape and a seed. The result is never 0.
Fingerprint fingerprint_of(const ConstMatrixRef& numbers, Fingerprint seed);

/// An immutable quadrature rule, which approximates the integral of f by sum_j w_j f(x_j), as in
/// the paper's (2.5). Python calls this class Rule. Get one from Domain::rule, or from
/// make_cubature for nodes and weights of your own.
///
/// @code
/// // The integral of z^4 over the unit sphere is 4 pi / 5.
/// const Cubature grid(RingGrid::on_sphere(Latitudes::gauss, 8, 16));
/// const CubaturePointer few = grid.compressed(4);
/// assert(grid.count() == 128 && grid.exactness() == 15 && few->count() <= 25);
/// const Vector values = few->points().row(2).array().pow(4);
/// assert(std::abs(few->weights().dot(values) - 4 * std::numbers::pi / 5) < 1e-12);
/// @endcode
class Cubature {
 public:
  /// Read-only views of the nodes and the weights. They are valid while the rule lives.
  using Points = Eigen::Map<const Matrix>;
  using Weights = Eigen::Map<const Vector>;

  /// Makes a rule that owns its nodes and weights. Only their shapes are checked.
  /// @param rule The nodes (s x N), and either N weights or a single one for every node.
  /// @param ambient The space in which the nodes lie.
  /// @param exactness The degree of exactness, if it is known.
  /// @param source The fingerprint of the domain that made the rule, or 0.
  /// @param twin See twin().
  /// @throws std::invalid_argument if there are no nodes, or if the shapes do not agree.
  Cubature(Rule rule, Ambient ambient, std::optional<Index> exactness = {}, Fingerprint source = 0,
           CubaturePointer twin = nullptr);

  /// Makes a rule that refers to the caller's nodes (s x N) and weights (N, or 1) without copying
  /// them. `owner` must keep the arrays alive. The rule stores their checksum, so that
  /// check_unchanged() can detect a later change.
  Cubature(Points points, Weights weights, std::shared_ptr<const void> owner, Ambient ambient);

  /// Makes the rule of a Gauss grid. Its exactness is 2 n - 1, where n is the smallest number of
  /// nodes along an axis.
  Cubature(GaussGrid grid, Ambient ambient, Fingerprint source = 0);

  /// Makes the rule of a grid of rings, on the sphere or in a disk.
  explicit Cubature(RingGrid grid, Fingerprint source = 0);

  /// Returns the space in which the nodes lie.
  [[nodiscard]] Ambient ambient() const { return ambient_; }

  /// Returns the number N of nodes.
  [[nodiscard]] Index count() const { return count_; }

  /// Returns the number of nodes along each axis of a Gauss grid, {rings, length} for a grid of
  /// rings, and {N} for any other rule.
  [[nodiscard]] const std::vector<Index>& shape() const { return shape_; }

  /// Returns the total degree up to which the rule integrates polynomials exactly, if it is known.
  [[nodiscard]] std::optional<Index> exactness() const { return exactness_; }

  /// Returns the fingerprint of the domain that made the rule, or 0.
  [[nodiscard]] Fingerprint source() const { return source_; }

  /// For the library's own use: returns a second rule with the same moments and further nodes, on
  /// which a basis can be checked. It is null unless making this rule produced one.
  [[nodiscard]] const CubaturePointer& twin() const { return twin_; }

  /// Returns the Gauss grid that the nodes form, or null.
  [[nodiscard]] const GaussGrid* gauss_grid() const { return gauss_ ? &*gauss_ : nullptr; }

  /// Returns the grid of rings that the nodes form, or null.
  [[nodiscard]] const RingGrid* ring_grid() const { return rings_ ? &*rings_ : nullptr; }

  /// Returns whether the nodes form a grid of either kind.
  [[nodiscard]] bool is_grid() const { return gauss_ || rings_; }

  /// Returns the nodes (s x N). A grid computes its nodes and weights when they are first asked
  /// for.
  [[nodiscard]] Points points() const;

  /// Returns the N weights, or a single weight if the rule was made with one for every node.
  [[nodiscard]] Weights weights() const;

  /// Returns the sum of the weights of all N nodes, which is the rule's integral of 1.
  [[nodiscard]] double total_weight() const;

  /// For the library's own use: returns whether the weights differ so much that sums lose digits of
  /// the terms with small weights. A fit then needs iterative refinement.
  [[nodiscard]] bool has_uneven_weights() const;

  /// Throws std::invalid_argument if the rule refers to the caller's arrays, and they have changed.
  void check_unchanged() const;

  /// Returns the rule that has only the nodes with the given indices, with their present weights.
  /// Its exactness is unknown. The indices must be in [0, N), which is not checked.
  [[nodiscard]] CubaturePointer subset(const std::vector<Index>& indices) const;

  /// Returns a rule on a subset of the nodes, with new positive weights, that gives the same
  /// integrals as this one for all polynomials of total degree up to `exactness`. It has at most as
  /// many nodes as the dimension of that space. This warns if the integrals (the moments) are not
  /// kept to 1e-10. See compress() in quadrature.hpp.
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

/// Makes a rule from nodes and weights of your own. Ambient::of decides whether the nodes are on
/// the sphere, and the exactness is left unknown.
/// @param rule The nodes (s x N), and either N weights or a single one for every node.
/// @throws std::invalid_argument unless the nodes are finite, the weights are positive and finite,
///   and the shapes agree.
CubaturePointer make_cubature(Rule rule);

}  // namespace hyperinterp
