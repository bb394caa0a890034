// Rational Bézier curves, which form the outline of a curved region in the plane.
#pragma once

#include <vector>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// A rational Bézier curve of degree n, as a 3 x (n + 1) matrix of homogeneous control points.
/// Column i is (w_i x_i, w_i y_i, w_i), for the point P_i = (x_i, y_i) with the weight w_i > 0. For
/// t in [0, 1], the curve is
///
///     C(t) = sum_i B_i(t) w_i P_i / sum_i B_i(t) w_i,
///     B_i(t) = (n choose i) t^i (1 - t)^(n - i).
///
/// Equal weights give a polynomial curve, and other weights can give an exact circular arc:
///
/// @code
/// const double w = std::sqrt(0.5);
/// const Bezier arc{{1, w, 0}, {0, w, 1}, {1, w, 1}};  // A quarter of the unit circle.
/// const Matrix points = trace(arc, Vector::LinSpaced(5, 0, 1));
/// assert((points.colwise().norm().array() - 1).abs().maxCoeff() < 1e-14);
/// @endcode
using Bezier = Eigen::Matrix3Xd;

/// Splits a NURBS curve (a non-uniform rational B-spline) of degree n into Bézier curves.
/// @param control The m homogeneous control points (3 x m), in the same form as those of a Bezier.
/// @param knots The m + n + 1 knots, in non-decreasing order. They need not be uniform or clamped.
/// @return A curve (3 x (n + 1)) for each knot span of nonzero length, in order along the spline.
/// @throws std::invalid_argument unless the number of knots gives a degree from 1 to m - 1.
std::vector<Bezier> bezier_pieces(const Bezier& control, const ConstVectorRef& knots);

/// Evaluates a curve at M parameters t in [0, 1], and returns the points C(t) as a 2 x M matrix.
Matrix trace(const Bezier& curve, const ConstVectorRef& parameters);

}  // namespace hyperinterp
