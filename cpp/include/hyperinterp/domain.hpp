// Regions with a measure. A domain supplies rules and an orthonormal basis, and sees no operator.
#pragma once

#include <string>

#include "hyperinterp/curved.hpp"
#include "hyperinterp/discretization.hpp"

namespace hyperinterp {

class Domain {
 public:
  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;
  virtual ~Domain() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Ambient ambient() const { return ambient_; }
  /// The lower and the upper corner of a box that holds the domain, as columns.
  [[nodiscard]] const Matrix& box() const { return box_; }
  [[nodiscard]] Fingerprint fingerprint() const { return fingerprint_; }
  /// The measure of the whole domain, which the weights of its rules sum to.
  [[nodiscard]] virtual double volume() const = 0;

  /// A rule with positive weights and interior nodes. By default it is compressed where that pays.
  [[nodiscard]] CubaturePointer rule(Index exactness, std::optional<bool> compress = {}) const;
  /// The rule that is quickest to make. It is compressed only if the domain is intricate.
  [[nodiscard]] CubaturePointer cheapest_rule(Index exactness) const;
  /// Whether the domain has so many faces that its rules are made from its boundary, without the
  /// full rule.
  [[nodiscard]] virtual bool is_intricate() const { return false; }
  /// 1 for each point (s x M) that is inside to within the rounding of the coordinates, else 0.
  [[nodiscard]] Vector contains(const ConstMatrixRef& points) const;
  /// 1 for each point that is within a distance of the domain, and perhaps for some a little
  /// further, else 0.
  [[nodiscard]] Vector is_near(const ConstMatrixRef& points, double distance) const;
  /// Throws if nodes are further outside than single precision explains.
  void check_nodes(const Cubature& rule, const char* name) const;

  /// The orthonormal basis, on the given rule, or on the default one if that is null.
  [[nodiscard]] virtual Discretization discretize(Index degree, const CubaturePointer& rule,
                                                  BasisMethod method) const = 0;
  /// The same with a degree for each axis. Only boxes and points in space have such a basis.
  [[nodiscard]] virtual Discretization discretize_by_axis(const AxisDegrees& degrees,
                                                          const CubaturePointer& rule) const;
  /// Whether the rule is known to integrate products of polynomials of the degree.
  [[nodiscard]] virtual bool is_exact(const Cubature& rule, Index degree) const;
  /// A rule of exactness above 2 `degree` whose nodes differ from those of `rule`, on which a basis
  /// that was built on `rule` can be checked independently.
  [[nodiscard]] CubaturePointer reference(const Cubature& rule, Index degree) const;
  /// At most a few thousand points all over the domain, at which to measure how large a fit of the
  /// degree becomes away from its data.
  [[nodiscard]] virtual Matrix probes(Index degree) const;
  /// A rule that is cheaper to build than the default, for a space that is used only once. It is
  /// null if there is none.
  [[nodiscard]] virtual CubaturePointer quick_rule(Index degree) const;
  /// The highest degree at which a search for a tolerance still takes under a minute.
  [[nodiscard]] virtual Index degree_limit() const = 0;
  /// The highest degree whose space is built within seconds, on a rule that is not compressed.
  [[nodiscard]] virtual Index quick_degree() const { return degree_limit(); }
  /// Short or straight segments along the boundary, through all its corners. A column has both ends
  /// of one. A box has none, and nor has a domain without a boundary.
  [[nodiscard]] virtual Matrix outline() const { return {}; }
  /// The measure along each axis of an interval or a box. Other domains have none.
  [[nodiscard]] virtual std::vector<JacobiMeasure> measures_along_axes() const { return {}; }
  /// Whether this is a finite set of points. Its basis is orthonormal on them, and may be very
  /// large between them.
  [[nodiscard]] virtual bool is_discrete() const { return false; }

 protected:
  /// `definition` has the numbers that tell this domain from others of the same name.
  Domain(std::string name, Ambient ambient, Matrix box, const ConstMatrixRef& definition);

  /// Does the work of rule(). By default it makes the full rule, and compresses that if wanted.
  [[nodiscard]] virtual CubaturePointer make_rule(Index exactness,
                                                  std::optional<bool> compress) const;

 private:
  /// The rule before any compression.
  [[nodiscard]] virtual CubaturePointer full_rule(Index exactness) const = 0;
  [[nodiscard]] virtual bool wants_compression(const Cubature& rule, Index exactness) const;
  /// How many times more than the coordinates the test of membership is rounded.
  [[nodiscard]] virtual double rounding_factor() const { return 1; }
  /// Sets out[j] to 1 if point j is within `slack` of the domain, and to 0 otherwise.
  virtual void mark_inside(const ConstMatrixRef& points, double slack, VectorRef out) const = 0;

  std::string name_;
  Ambient ambient_;
  Matrix box_;
  Fingerprint fingerprint_;
};

using DomainPointer = std::shared_ptr<const Domain>;

namespace domains {

/// With the measure (1 - u)^alpha (1 + u)^beta dx, where u is the map of x to [-1, 1].
DomainPointer interval(double a = -1, double b = 1, double alpha = 0, double beta = 0);
/// With volume as its measure, or with `chebyshev` the product of the Chebyshev measures.
DomainPointer box(const ConstVectorRef& lower, const ConstVectorRef& upper, bool chebyshev = false);
DomainPointer disk(Circle circle = {});
DomainPointer sphere();
/// A column of `disks` is x, y, radius.
DomainPointer union_of_disks(const ConstMatrixRef& disks);
/// The points inside an odd number of rings (each 2 x n), which must not cross.
DomainPointer polygon(const std::vector<Matrix>& rings);
/// The points inside an odd number of closed loops of curves, whose control points are relative to
/// `origin`.
DomainPointer curved_polygon(const std::vector<Bezier>& curves,
                             const ConstVectorRef& origin = Vector::Zero(2),
                             std::string name = "CurvedPolygon");
/// Triangles that do not overlap: 2 x 3 n corners in the plane, or 3 x 3 n on the unit sphere. For
/// many small ones that fill much of the sphere, give the largest angle `gap` from any place to
/// them: the rules then have far fewer nodes.
DomainPointer triangles(const ConstMatrixRef& corners, std::string name = "Triangles",
                        std::optional<double> gap = {});
/// With annular Zernike polynomials.
DomainPointer annulus(double inner, Circle outer = {});
DomainPointer ball(const ConstVectorRef& center = Vector::Zero(3), double radius = 1);
/// Inside a closed mesh: 3 x n vertices, and three indices for each face, in any orientation.
DomainPointer polyhedron(const ConstMatrixRef& vertices, const std::vector<Index>& faces);
/// The union of the cells of a conforming mesh: 3 x n vertices, and four indices for each cell.
DomainPointer tetrahedra(const ConstMatrixRef& vertices, const std::vector<Index>& cells);
/// The nodes of a rule, with their weights as the measure.
DomainPointer point_set(CubaturePointer rule);

}  // namespace domains

/// The measured quality of a basis and a rule. G is the Gram matrix of the basis on a rule.
struct Certificate {
  /// The largest entry of |G - I|, on an exact rule whose nodes did not build the basis.
  double orthonormality;
  /// The rule's largest error, over the volume, on polynomials of twice the degree bounded by 1.
  double exactness_error;
  /// The spectral norm of G - I on the rule itself, which is its Marcinkiewicz-Zygmund constant.
  double marcinkiewicz_zygmund;
  /// The highest degree up to which the orthonormality is within 1e-10, or -1.
  Index safe_degree;
  bool extended_precision;
};

Certificate certify(const Domain& domain, const Transform& transform);

}  // namespace hyperinterp
