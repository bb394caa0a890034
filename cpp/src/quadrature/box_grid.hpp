// Polynomials on a grid of Chebyshev points in the cube [-1, 1]^3.
//
// A matrix of values has a column for each polynomial, and a row for each node, with the first axis
// running fastest. A matrix of coefficients, in the products T_i(u) T_j(v) T_k(w), has a row for
// each polynomial, and its columns in that same order. An axis with one node is absent.
#pragma once

#include <array>

#include "geometry/vector3.hpp"

namespace hyperinterp {

class BoxGrid {
 public:
  using Counts = std::array<Index, 3>;

  /// The zeros of T_n along each axis, where n is its count.
  explicit BoxGrid(Counts counts) : counts_(counts) {}

  [[nodiscard]] Index size() const { return counts_[0] * counts_[1] * counts_[2]; }
  [[nodiscard]] const Counts& counts() const { return counts_; }
  /// The three indices of a node, or the three degrees of a coefficient.
  [[nodiscard]] Counts indices(Index j) const {
    return {j % counts_[0], j / counts_[0] % counts_[1], j / (counts_[0] * counts_[1])};
  }
  [[nodiscard]] std::vector<Vector3> nodes() const;

  /// The coefficients of the polynomials that take these values.
  [[nodiscard]] Matrix interpolate(const Matrix& values) const;

  /// The counts of the moments that weigh() needs, which are those of a product of two polynomials.
  [[nodiscard]] Counts product_counts() const {
    return {2 * counts_[0] - 1, 2 * counts_[1] - 1, 2 * counts_[2] - 1};
  }
  /// For each polynomial g, the weights w on the nodes with which the sum of w f is the integral of
  /// f g, for every f that the grid determines. The measure is given by its Chebyshev moments.
  /// Terms of f and g above a total degree are left out.
  [[nodiscard]] Matrix weigh(Matrix coefficients, const Vector& moments, Index degree) const;

 private:
  Counts counts_;
};

}  // namespace hyperinterp
