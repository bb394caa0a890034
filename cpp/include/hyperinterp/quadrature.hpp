// The constructions of quadrature rules with positive weights and interior nodes, which the paper
// calls rules of PI-type. They work on plain arrays. For the rule of a Domain, call Domain::rule.
#pragma once

#include <vector>

#include "hyperinterp/detail/basis.hpp"

namespace hyperinterp {

/// The nodes x_j and the weights w_j of a rule, which approximates the integral of f by
/// sum_j w_j f(x_j). The rule has exactness n if that sum equals the integral for every polynomial
/// of total degree up to n. These are the paper's (2.5) and (2.6).
struct Rule {
  /// The N nodes (s x N), with a column for each.
  Matrix nodes;
  /// The N weights.
  Vector weights;
};

/// A Gauss rule on [-1, 1].
struct GaussRule {
  /// Each vector has an entry for each node u, in ascending order of u. `gaps` holds the signed
  /// distance from the nearer end, sign(u) (1 - |u|), and is 1 at u = 0. It keeps the relative
  /// accuracy that subtracting u from 1 would lose.
  Vector nodes, gaps, weights;
};

/// Returns the Gauss-Jacobi rule for the weight function (1 - u)^alpha (1 + u)^beta on [-1, 1]. Its
/// nodes are the zeros of the Jacobi polynomial of degree n, and its exactness is 2 n - 1. The time
/// is O(n) for Legendre's weight (alpha = beta = 0) and for Chebyshev's (alpha = beta = -1/2), and
/// O(n^2) otherwise.
///
/// @code
/// // Three Gauss-Legendre nodes, at 0 and +-sqrt(3/5), integrate u^4 to 2/5.
/// const GaussRule rule = gauss_jacobi(3);
/// assert(std::abs(rule.nodes[2] - std::sqrt(0.6)) < 1e-14);
/// assert(std::abs(rule.weights.dot(rule.nodes.array().pow(4).matrix()) - 0.4) < 1e-14);
/// @endcode
///
/// @param n The number of nodes, which must be positive.
/// @param alpha, beta The exponents, which must exceed -1.
/// @throws std::invalid_argument if an argument is out of range, or if the weights underflow.
GaussRule gauss_jacobi(Index n, double alpha = 0.0, double beta = 0.0);

/// Returns a rule for area on a union of disks, which may overlap. Each disk is clipped to its cell
/// in the power diagram, and the pieces get products of Gauss rules. The rule is not compressed.
/// @param disks A column (3 x n) for each disk: the x and y of its centre, and its radius.
/// @param exactness The total degree up to which polynomials are integrated exactly.
/// @return The nodes (2 x N) and their weights.
Rule disk_union_rule(const ConstMatrixRef& disks, Index exactness);

/// Tests which points lie in a union of disks.
/// @param disks The disks (3 x n), as for disk_union_rule.
/// @param points The points (2 x M).
/// @param slack A point also counts as inside if it is within this distance of a disk.
/// @param out Receives M entries: 1 for a point that is inside, and 0 for any other.
void disk_union_contains(const ConstMatrixRef& disks, const ConstMatrixRef& points, double slack,
                         VectorRef out);

/// Returns a rule for area, with nodes (2 x N), on n plane triangles that do not overlap. `corners`
/// (2 x 3n) has three adjacent columns for each triangle.
Rule triangles_rule(const ConstMatrixRef& corners, Index exactness);

/// Returns a rule for area, with nodes (3 x N), on n geodesic triangles of the unit sphere.
/// `corners` (3 x 3n) has three adjacent unit vectors for each triangle, which must lie inside a
/// hemisphere. The integrand is not a polynomial in the parameters of a triangle, so the rule is
/// exact only to rounding error.
Rule spherical_triangles_rule(const ConstMatrixRef& corners, Index exactness);

/// Does the work of spherical_triangles_rule with far fewer nodes, for small triangles that fill
/// much of the sphere. No point of the sphere may be further from the triangles than the angle
/// `gap`, in radians.
Rule wide_spherical_rule(const ConstMatrixRef& corners, double gap, Index exactness);

/// The result of compression: a subset of the nodes of a rule, with new weights.
struct Selection {
  /// The indices of the nodes that are kept.
  std::vector<Index> indices;
  /// The new, positive weight of each of those nodes.
  Vector weights;
  /// The largest error in the integral of a product of two normalised polynomials, each of half the
  /// exactness. It is 0 where compress() had no reason to measure it.
  double error = 0.0;
};

/// Reduces a weighted sum of N vectors to at most D of them, where D is their length. With V =
/// `values` and w = `weights`, it finds u >= 0 with V u = V w and at most D nonzero entries.
/// Carathéodory's theorem says that such a u exists. The method is recombination, and it prefers
/// weights of similar sizes.
/// @param values The vectors (D x N), such as the values of D functions at N nodes.
/// @param weights Their N weights.
/// @return The positions and the values of the nonzero entries of u.
/// @throws std::invalid_argument unless each vector has a positive weight.
Selection recombine(const ConstMatrixRef& values, const ConstVectorRef& weights);

/// Compresses a rule by the Carathéodory-Tchakaloff method. Let D be the dimension of the space of
/// polynomials of total degree up to `exactness`. This selects at most D of the nodes, with
/// positive weights that give all those polynomials the same integrals as before. The D x N
/// Vandermonde matrix is never stored, so the memory is O(D^2 + N).
///
/// @code
/// // Of 20 Gauss nodes, 3 are enough to integrate u^2 to 2/3.
/// const GaussRule rule = gauss_jacobi(20);
/// const Selection few = compress(rule.nodes.transpose(), rule.weights, 2, false);
/// const Vector kept = rule.nodes(few.indices);
/// assert(kept.size() <= 3 && std::abs(few.weights.dot(kept.cwiseAbs2()) - 2.0 / 3) < 1e-13);
/// @endcode
///
/// @param nodes The nodes (s x N).
/// @param weights Their N weights.
/// @param exactness The total degree up to which the integrals are kept.
/// @param on_sphere Whether the nodes are unit vectors, for which D is (exactness + 1)^2.
/// @throws std::invalid_argument unless each node has a positive weight.
Selection compress(const ConstMatrixRef& nodes, const ConstVectorRef& weights, Index exactness,
                   bool on_sphere);

/// Computes a spherical t-design: N points of the unit sphere at which the equal weights 4 pi / N
/// integrate every polynomial of degree up to t exactly. Designs are due to Delsarte, Goethals and
/// Seidel (1977), as cited in the paper, whose section 5.2 uses one.
/// @return The points (3 x N), where N is near t^2 / 2 + t.
/// @throws std::invalid_argument if t is negative.
/// @throws std::runtime_error if the search for the points does not converge.
Matrix spherical_design(Index t);

}  // namespace hyperinterp
