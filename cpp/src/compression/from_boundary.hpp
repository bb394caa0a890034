// A compressed rule for a region with many faces, for which the full rule would be too large.
#pragma once

#include <optional>

#include "geometry/boundary.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

struct BoundaryRules {
  /// At most dim P_exactness nodes.
  Rule few;
  /// Two or three times as many, with the same moments. A basis can be checked on these.
  Rule more;
  /// The largest error of `few` in the integral of a product of normalised polynomials.
  double error;
};

/// The memory is that of the boundary and of the moments, and the time is linear in the facets. It
/// returns nothing if it finds no positive weights, or if the moments would take more than
/// `most_nodes` evaluations of a basis.
std::optional<BoundaryRules> rules_from_boundary(const Boundary& boundary, Index exactness,
                                                 double most_nodes);

}  // namespace hyperinterp
