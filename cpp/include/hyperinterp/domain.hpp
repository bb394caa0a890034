// Domains: the regions on which polynomials are fitted, each with a measure to integrate by.
//
// A domain supplies quadrature rules and an orthonormal basis, which are the two things that
// hyperinterpolation needs (section 2 of the paper). It knows nothing of the operators. Points have
// s coordinates, and M of them form an s x M matrix.
#pragma once

#include <string>

#include "hyperinterp/curved.hpp"
#include "hyperinterp/discretization.hpp"

namespace hyperinterp {

/// A compact region with a positive, finite measure. It is immutable. The functions in the
/// namespace `domains` below make one.
///
/// Most programs only pass a domain to a Space, or call volume(), rule() and contains().
///
/// @code
/// const DomainPointer triangle = domains::polygon({Matrix{{0, 1, 0}, {0, 0, 1}}});
/// assert(std::abs(triangle->volume() - 0.5) < 1e-14);
/// assert(triangle->contains(Eigen::Vector2d(0.2, 0.2))[0] == 1);
/// // The integral of x y over this triangle is 1/24.
/// const CubaturePointer rule = triangle->rule(2);
/// const Vector xy = rule->points().colwise().prod();
/// assert(std::abs(rule->weights().dot(xy) - 1.0 / 24) < 1e-14);
/// @endcode
class Domain {
 public:
  Domain(const Domain&) = delete;
  Domain& operator=(const Domain&) = delete;
  virtual ~Domain() = default;

  /// Returns a short description, such as "Interval(-1, 1)", which messages use.
  [[nodiscard]] const std::string& name() const { return name_; }

  /// Returns the space in which the domain lies.
  [[nodiscard]] Ambient ambient() const { return ambient_; }

  /// Returns a bounding box (s x 2), whose columns are the lower and the upper corner. For an
  /// outline of Bézier curves it is found from points along them, and is right to about 1e-5 of its
  /// size.
  [[nodiscard]] const Matrix& box() const { return box_; }

  /// Returns the hash by which the domain recognises the rules that it has made.
  [[nodiscard]] Fingerprint fingerprint() const { return fingerprint_; }

  /// Returns the measure of the whole domain, such as its length, area or volume. The weights of
  /// each of its rules sum to this.
  [[nodiscard]] virtual double volume() const = 0;

  /// Returns a quadrature rule with positive weights and interior nodes. A set of points returns
  /// its own nodes and weights, whatever the exactness.
  /// @param exactness The total degree up to which polynomials are integrated exactly.
  /// @param compress Whether to reduce the number of nodes, as Cubature::compressed does. By
  ///   default that is done where the smaller rule is worth the time that it takes.
  /// @throws std::invalid_argument if the exactness is negative.
  [[nodiscard]] CubaturePointer rule(Index exactness, std::optional<bool> compress = {}) const;

  /// Returns the rule of this exactness that is quickest to make. It is compressed only if the
  /// domain is intricate.
  [[nodiscard]] CubaturePointer cheapest_rule(Index exactness) const;

  /// Returns whether the domain has so many edges or faces that its compressed rules are computed
  /// from integrals over its boundary, without making the uncompressed rule first.
  [[nodiscard]] virtual bool is_intricate() const { return false; }

  /// Tests which points lie in the domain, allowing for the rounding of their coordinates. A set of
  /// points counts everything in its bounding box as inside.
  /// @param points The points (s x M).
  /// @return M entries: 1 for a point that is inside or on the boundary, and 0 for any other.
  [[nodiscard]] Vector contains(const ConstMatrixRef& points) const;

  /// Tests which points (s x M) are near the domain. The result has M entries, which are 1 for
  /// every point within `distance` of it, and 0 for distant points. A point that is only a little
  /// further away may get either. On the sphere, this does not check that the points are unit
  /// vectors.
  [[nodiscard]] Vector is_near(const ConstMatrixRef& points, double distance) const;

  /// Throws std::invalid_argument if any node of the rule is further outside the domain than
  /// rounding to single precision explains. The message calls the nodes `name`.
  void check_nodes(const Cubature& rule, const char* name) const;

  /// For Space: builds the orthonormal basis up to a total degree, and pairs it with `rule`. If
  /// that is null, the domain's own rule of exactness 2 * degree is taken.
  [[nodiscard]] virtual Discretization discretize(Index degree, const CubaturePointer& rule,
                                                  BasisMethod method) const = 0;

  /// For Space: does the same with a degree for each axis. It throws unless the domain is an
  /// interval, a box, or a set of points that is not on the sphere.
  [[nodiscard]] virtual Discretization discretize_by_axis(const AxisDegrees& degrees,
                                                          const CubaturePointer& rule) const;

  /// For Space: returns whether the rule is known to integrate the product of any two polynomials
  /// of this degree exactly.
  [[nodiscard]] virtual bool is_exact(const Cubature& rule, Index degree) const;

  /// For checking a basis that was built on `rule`: returns an independent rule, with other nodes
  /// and an exactness above 2 * degree.
  [[nodiscard]] CubaturePointer reference(const Cubature& rule, Index degree) const;

  /// For checking a fit of this degree: returns at most a few thousand points (s x M) all over the
  /// domain, at which to measure how large the fit becomes away from its data.
  [[nodiscard]] virtual Matrix probes(Index degree) const;

  /// For a Space that is used only once: returns a rule for this degree that is quicker to build
  /// than the default one, or null if there is none.
  [[nodiscard]] virtual CubaturePointer quick_rule(Index degree) const;

  /// For approximate(): returns the highest degree up to which a search takes under a minute.
  [[nodiscard]] virtual Index degree_limit() const = 0;

  /// For the library's own use: returns the highest degree whose space can be built within seconds,
  /// on a rule that is not compressed.
  [[nodiscard]] virtual Index quick_degree() const { return degree_limit(); }

  /// For the library's own use: returns straight segments that follow the boundary and pass through
  /// all its corners. They are short where it is curved. Each column (2 s entries) holds both ends
  /// of one. The result is empty for a box, and for a domain without a boundary.
  [[nodiscard]] virtual Matrix outline() const { return {}; }

  /// Returns the measure along each axis of an interval or a box, and nothing for other domains.
  [[nodiscard]] virtual std::vector<JacobiMeasure> measures_along_axes() const { return {}; }

  /// Returns whether the domain is a finite set of points. Its basis is then orthonormal on those
  /// points, and may be very large in the gaps between them.
  [[nodiscard]] virtual bool is_discrete() const { return false; }

 protected:
  /// `box` is the bounding box (s x 2). `definition` holds the numbers that distinguish this domain
  /// from others of the same name, and is hashed with the name to give the fingerprint.
  Domain(std::string name, Ambient ambient, Matrix box, const ConstMatrixRef& definition);

  /// Does the work of rule(). By default it makes the uncompressed rule, and compresses it if that
  /// is wanted.
  [[nodiscard]] virtual CubaturePointer make_rule(Index exactness,
                                                  std::optional<bool> compress) const;

 private:
  /// Returns the rule before any compression.
  [[nodiscard]] virtual CubaturePointer full_rule(Index exactness) const = 0;

  /// Decides whether to compress a rule when the caller has not said.
  [[nodiscard]] virtual bool wants_compression(const Cubature& rule, Index exactness) const;

  /// Returns the rounding error of mark_inside(), as a multiple of that of the coordinates.
  [[nodiscard]] virtual double rounding_factor() const { return 1; }
  /// Sets out[j] to 1 if point j is within `slack` of the domain, and to 0 otherwise.
  virtual void mark_inside(const ConstMatrixRef& points, double slack, VectorRef out) const = 0;

  std::string name_;
  Ambient ambient_;
  Matrix box_;
  Fingerprint fingerprint_;
};

/// Domains are immutable, and so are shared through this pointer.
using DomainPointer = std::shared_ptr<const Domain>;

/// The functions that make domains. The measure is length, area or volume unless another is stated.
/// Each throws std::invalid_argument if it finds that its arguments describe no such region.
namespace domains {

/// Returns the interval [a, b] with the Jacobi measure (1 - u)^alpha (1 + u)^beta dx, where
/// u = (2 x - a - b) / (b - a). Both exponents must exceed -1. The basis consists of Jacobi
/// polynomials, which by default are Legendre's, and the rules are Gauss rules.
DomainPointer interval(double a = -1, double b = 1, double alpha = 0, double beta = 0);

/// Returns a box with its sides along the axes, in any number s of dimensions. The basis and the
/// rules are products of those of intervals.
/// @param lower, upper Opposite corners, with s coordinates each, and lower < upper in each.
/// @param chebyshev Whether each axis has the Chebyshev measure (1 - u^2)^(-1/2) dx in place of dx,
///   where u is x mapped to [-1, 1].
DomainPointer box(const ConstVectorRef& lower, const ConstVectorRef& upper, bool chebyshev = false);

/// Returns a disk, by default the unit disk, whose basis consists of Zernike polynomials.
/// `circle.hole` is ignored: use annulus() for a disk with a hole.
DomainPointer disk(Circle circle = {});

/// Returns the unit sphere, whose points are unit vectors (3 x M). The basis consists of real
/// spherical harmonics, and the rules are grids with Gauss-Legendre latitudes.
DomainPointer sphere();

/// Returns a union of n disks, which may overlap or lie apart, as in the paper's section 5.1. Each
/// column of `disks` (3 x n) holds the x and y of a centre, and then the radius.
DomainPointer union_of_disks(const ConstMatrixRef& disks);

/// Returns a polygon, which may have holes and several parts. It consists of the points that lie
/// inside an odd number of the rings.
/// @param rings The closed outlines, each given by n >= 3 vertices (2 x n) in either direction. The
///   last vertex is joined to the first. The rings must not cross.
DomainPointer polygon(const std::vector<Matrix>& rings);

/// Returns the plane region that lies inside an odd number of closed loops of curves.
/// @param curves Rational Bézier curves, in any order and direction. The loops must not cross.
/// @param origin The point (x, y) from which the control points are measured.
/// @param name What messages call the domain.
DomainPointer curved_polygon(const std::vector<Bezier>& curves,
                             const ConstVectorRef& origin = Vector::Zero(2),
                             std::string name = "CurvedPolygon");

/// Returns a union of n triangles that do not overlap, in the plane or on the unit sphere.
/// @param corners Three adjacent columns for each triangle. The matrix is 2 x 3n in the plane, and
///   3 x 3n on the sphere, where the columns are unit vectors and the edges are great-circle arcs.
/// @param name What messages call the domain.
/// @param gap The largest angle, in radians, from any point of the sphere to the nearest triangle.
///   Give it for many small triangles that fill much of the sphere, and the rules will have far
///   fewer nodes. It is ignored in the plane.
DomainPointer triangles(const ConstMatrixRef& corners, std::string name = "Triangles",
                        std::optional<double> gap = {});

/// Returns the annulus between the circle `outer` and the concentric circle of radius `inner`,
/// where 0 <= inner < outer.radius. `outer.hole` is ignored. The basis consists of annular Zernike
/// polynomials.
DomainPointer annulus(double inner, Circle outer = {});

/// Returns the solid ball in three dimensions, with the centre (x, y, z) and a positive radius.
DomainPointer ball(const ConstVectorRef& center = Vector::Zero(3), double radius = 1);

/// Returns the solid that a closed mesh of triangles encloses.
/// @param vertices The n vertices (3 x n).
/// @param faces Three vertex indices for each face in turn, counted from 0, in any orientation.
DomainPointer polyhedron(const ConstMatrixRef& vertices, const std::vector<Index>& faces);

/// Returns the union of the cells of a conforming mesh of tetrahedra, in which neighbouring cells
/// share whole faces and do not overlap.
/// @param vertices The n vertices (3 x n).
/// @param cells Four vertex indices for each cell in turn, counted from 0.
DomainPointer tetrahedra(const ConstMatrixRef& vertices, const std::vector<Index>& cells);

/// Returns the finite set of a rule's nodes, with its weights as the measure. An integral over this
/// domain is the weighted sum over the nodes.
DomainPointer point_set(CubaturePointer rule);

}  // namespace domains

/// Measurements of how accurate a basis and a rule are. G is the Gram matrix (d x d) of the basis
/// on a rule, with G_lm = sum_j w_j Phi_l(x_j) Phi_m(x_j). It is the identity I if the basis is
/// orthonormal and the rule has exactness 2L, as in the paper's (3.7).
struct Certificate {
  /// The largest entry of |G - I|, on an exact rule whose nodes were not used to build the basis.
  double orthonormality;
  /// The rule's largest error in integrating some test polynomials, divided by the volume. They
  /// have degrees up to 2L, and are bounded by 1.
  double exactness_error;
  /// The spectral norm eta of G - I on the rule itself, which is its Marcinkiewicz-Zygmund
  /// constant. For every p in the space, sum_j w_j p(x_j)^2 is within a factor 1 +- eta of the
  /// integral of p^2.
  double marcinkiewicz_zygmund;
  /// The highest degree up to which `orthonormality` is at most 1e-10, or -1 if there is none.
  Index safe_degree;
  /// Whether the recurrence of the basis needs more than double precision in some of its degrees.
  bool extended_precision;
};

/// Measures the basis and the rule of a transform on a domain. Programs call Space::certify, which
/// calls this.
Certificate certify(const Domain& domain, const Transform& transform);

}  // namespace hyperinterp
