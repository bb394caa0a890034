// Finds the triangles that may cross each other, by a binary space partition.
//
// Any boxes around the triangles of a fan overlap at its apex, so a tree of boxes would test all
// their pairs. A plane through an edge of one of them parts the fan in two.
#pragma once

#include <span>

#include "geometry/triangle.hpp"

namespace hyperinterp {

/// Visits small groups of triangles, by their indices. Two triangles that are in no group together
/// lie on opposite sides of a plane, to within `tolerance`.
void for_each_close_group(Index count, FunctionRef<Triangle(Index)> triangle, double tolerance,
                          FunctionRef<void(std::span<const Index>)> visit);

}  // namespace hyperinterp
