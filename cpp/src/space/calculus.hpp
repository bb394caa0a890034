// From a polynomial's values to its coefficients, in a space with any rule.
#pragma once

#include "hyperinterp/space.hpp"

namespace hyperinterp {

/// The coefficients of polynomials that the space holds. `values` gives them (M x k) at points.
Matrix expand_in(const Space& space, FunctionRef<Matrix(const Matrix&)> values);

/// The polynomials of a basis's degrees, orthonormal on a domain's own rule.
Space space_like(const OrthonormalBasis& basis, const DomainPointer& domain);

}  // namespace hyperinterp
