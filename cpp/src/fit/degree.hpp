// The choice of degree for scattered points.
#pragma once

#include "domain/point_set.hpp"
#include "hyperinterp/operators.hpp"
#include "hyperinterp/samples.hpp"

namespace hyperinterp {

/// The degree of least estimated risk.
Index choose_degree(const PointSet& points, const Samples& samples, const Operator& op,
                    bool robust);

}  // namespace hyperinterp
