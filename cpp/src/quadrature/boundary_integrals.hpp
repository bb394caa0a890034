// Integrals of products of polynomials over a region, by one pass over its boundary.
#pragma once

#include <optional>

#include "geometry/boundary.hpp"
#include "hyperinterp/detail/basis.hpp"

namespace hyperinterp {

/// Entry (a, b) is the integral of q_a g_b, where q is a basis in the boundary's local coordinates
/// that is nearly orthonormal on the region, and column b of `coefficients` defines g_b in it.
/// `rounding` is the relative error in q's values.
///
/// It returns nothing if it would evaluate q at more than `most_nodes` points.
std::optional<Matrix> integrate_products(const Boundary& boundary, const BasisPointer& basis,
                                         const Matrix& coefficients, double rounding,
                                         double most_nodes);

}  // namespace hyperinterp
