// A fit as many polynomial pieces of low degree, which is evaluated in nanoseconds.
//
// Approximant::compile makes one. The domain is cut into cells, which are small only where the fit
// needs that. A table lookup finds a point's cell, and Horner's rule sums the piece there.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "hyperinterp/detail/atlas.hpp"

namespace hyperinterp {

/// All that defines an Evaluator. docs/file-format.md gives the formula.
struct Pieces {
  Atlas atlas;
  /// A column for each piece: its face, and then its depth and its index along each axis in turn.
  Matrix cells;
  /// A column for each term of a piece: the power of each of the cell's coordinates in [-1, 1].
  Matrix exponents;
  /// A column for each piece, with the coefficients of those terms for each real field in turn.
  Matrix coefficients;
  /// The real fields for each field: 2 if they are complex.
  Index parts = 1;
  /// The measured error, relative to the largest value of a field.
  double error = 0.0;
  /// The fields that were not fitted. Their values are NaN.
  std::vector<Index> unfitted{};
};

/// It is an immutable handle, which is cheap to copy and which threads may share. Points are s x M.
///
/// A point that is not finite, or lies in no cell, gives NaN. The cells end with an interval, a
/// box, a disk or an annulus. They reach a little beyond any other domain, and there continue the
/// fit.
class Evaluator {
 public:
  /// It checks everything, since the pieces may come from a damaged file.
  explicit Evaluator(const Pieces& pieces);

  /// The number of coordinates of a point.
  [[nodiscard]] Index dimension() const;
  /// The number of real fields.
  [[nodiscard]] Index columns() const;
  /// The total degree of the pieces, and their number.
  [[nodiscard]] Index degree() const;
  [[nodiscard]] Index count() const;
  /// The largest error that was measured, over the largest value of its field.
  [[nodiscard]] double error() const;
  /// The size of the tables that an evaluation reads.
  [[nodiscard]] Index nbytes() const;
  [[nodiscard]] Pieces pieces() const;

  /// M x columns.
  Matrix operator()(const ConstMatrixRef& points) const;
  void evaluate(const ConstMatrixRef& points, MatrixRef out) const;
  /// The first column at one point.
  [[nodiscard]] double at(const double* point) const;
  /// The gradient of the pieces: s M rows, point after point. On the sphere it is tangential.
  [[nodiscard]] Matrix gradient(const ConstMatrixRef& points) const;

  /// C99 source that defines `double name(const double *x)`. With several columns, or with
  /// `as_batch`, it defines `void name(const double *x, double *out)`.
  [[nodiscard]] std::string to_c(const std::string& name, bool as_batch = false) const;

 private:
  std::shared_ptr<const struct PieceTable> table_;
};

}  // namespace hyperinterp
