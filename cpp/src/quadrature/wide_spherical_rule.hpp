// The size of the rule on a wide region of the sphere.
#pragma once

#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

/// The nodes that wide_spherical_rule() would give, without making them.
double wide_spherical_rule_size(const ConstMatrixRef& corners, double gap, Index exactness);

}  // namespace hyperinterp
