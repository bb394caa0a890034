// The rule on a polyhedron.
#pragma once

#include "geometry/solid_cells.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

/// A rule with positive weights and interior nodes, from a product Gauss rule on each cell.
Rule solid_rule(const SolidCells& cells, Index exactness);
/// The number of its nodes.
double solid_rule_size(const SolidCells& cells, Index exactness);

}  // namespace hyperinterp
