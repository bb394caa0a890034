// Fast evaluation: a fit is replaced by many polynomial pieces of low degree, so that a value takes
// nanoseconds.
//
// Approximant::compile makes an Evaluator. It cuts the domain into cells, which are small only
// where the fit needs that. To evaluate a point, a table lookup finds its cell, and Horner's rule
// sums the polynomial of that cell.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "hyperinterp/detail/atlas.hpp"

namespace hyperinterp {

/// The plain data that define an Evaluator of n pieces, for saving and loading it. Each piece is
///
///     sum_i c_i t_1^e_1i ... t_m^e_mi,
///
/// where t_1, ..., t_m are coordinates that run from -1 to 1 across its cell. docs/file-format.md
/// gives the details.
struct Pieces {
  /// The charts, called faces, that cover the domain. They give each point a face and m
  /// coordinates.
  Atlas atlas;
  /// The cells ((1 + 2 m) x n). A column holds the face, and then a depth q and an index i for each
  /// axis in turn. Along that axis, the cell is part i of 2^q equal parts of the face.
  Matrix cells;
  /// The powers e (m x terms), with a column for each monomial. All the pieces share them.
  Matrix exponents;
  /// The coefficients c, with a column for each piece. It holds those of every term for the first
  /// real field, then those for the second, and so on.
  Matrix coefficients;
  /// The number of real fields that make up one field: 1, or 2 if the fields are complex.
  Index parts = 1;
  /// The largest error that was measured, relative to the largest absolute value of its field.
  double error = 0.0;
  /// The indices of the fields that were not fitted. Their values are NaN.
  std::vector<Index> unfitted{};
};

/// A piecewise polynomial copy of a fit. It is an immutable handle, which is cheap to copy and
/// which threads may share.
///
/// A point that is not finite, or that lies in no cell, gives NaN. On an interval, a box, a disk or
/// an annulus, the cells end at the boundary. On any other domain they reach a little beyond it,
/// and there continue the fit.
///
/// @code
/// const Space space(domains::interval(0, 1), 16);
/// const Vector values = space.nodes().row(0).array().exp();
/// const Evaluator fast = space.fit(values).compile(1e-10);
/// const double inside = 0.3, outside = 2;
/// assert(std::abs(fast.at(&inside) - std::exp(0.3)) < 1e-9);
/// assert(std::isnan(fast.at(&outside)));
/// @endcode
class Evaluator {
 public:
  /// Rebuilds an evaluator from the result of pieces().
  /// @throws std::invalid_argument if the pieces are inconsistent. They are checked in full, since
  ///   they may come from a damaged file.
  explicit Evaluator(const Pieces& pieces);

  /// Returns the number s of coordinates of a point.
  [[nodiscard]] Index dimension() const;

  /// Returns the number of real fields. A complex field counts as two.
  [[nodiscard]] Index columns() const;

  /// Returns the total degree up to which each piece has every monomial. With several coordinates,
  /// a piece also has some monomials of the next degree.
  [[nodiscard]] Index degree() const;

  /// Returns the number of pieces.
  [[nodiscard]] Index count() const;

  /// Returns the largest difference from the fit that was measured, relative to the largest
  /// absolute value of its field.
  [[nodiscard]] double error() const;

  /// Returns the size in bytes of the tables that evaluation reads.
  [[nodiscard]] Index nbytes() const;

  /// Returns a copy of the data that define the evaluator.
  [[nodiscard]] Pieces pieces() const;

  /// Evaluates every field.
  /// @param points The points (s x M).
  /// @return The values (M x columns()).
  /// @throws std::invalid_argument if the points have the wrong number of coordinates.
  Matrix operator()(const ConstMatrixRef& points) const;

  /// Does the same, and writes the values to `out`, which must already be M x columns().
  void evaluate(const ConstMatrixRef& points, MatrixRef out) const;

  /// Returns the value of the first real field at one point, given as an array of s coordinates.
  [[nodiscard]] double at(const double* point) const;

  /// Evaluates the gradient of the pieces. On the sphere it is the tangential gradient.
  /// @param points The points (s x M).
  /// @return A matrix of s M rows and columns() columns. Row s j + i holds the derivative along
  ///   axis i at point j.
  [[nodiscard]] Matrix gradient(const ConstMatrixRef& points) const;

  /// Returns C99 source code that evaluates the pieces without this library.
  /// @param name The name of the C function. For one real field it is
  ///   `double name(const double *x)`. For several it is `void name(const double *x, double *out)`,
  ///   which writes columns() values.
  /// @param as_batch Whether to use the second form even for one real field.
  /// @throws std::invalid_argument if the name is not a C identifier, or is reserved in C.
  [[nodiscard]] std::string to_c(const std::string& name, bool as_batch = false) const;

 private:
  std::shared_ptr<const struct PieceTable> table_;
};

}  // namespace hyperinterp
