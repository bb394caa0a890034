// Sums of T_i(u) T_j(v) over scattered points in the plane, as matrix products.
#pragma once

#include "hyperinterp/basis.hpp"

namespace hyperinterp {

/// Entry (i, j), for i + j <= degree, is the sum of the masses times T_i(u) T_j(v), where (u, v) is
/// a point's place in the box, from -1 to 1. Each mass is a weight times a value; either may have
/// one entry for all.
Matrix chebyshev_moments(const ConstMatrixRef& points, const ConstMatrixRef& box,
                         const ConstVectorRef& weights, const ConstVectorRef& values, Index degree);

/// The same numbers, as inner products with the orthonormal product basis of the box.
Vector graded_moments(const Matrix& moments, const ConstMatrixRef& box, Index degree);

/// The Gram matrix of that basis, from the moments up to twice its degree.
Matrix gram_from_moments(const Matrix& moments, const ConstMatrixRef& box, Index degree);

}  // namespace hyperinterp
