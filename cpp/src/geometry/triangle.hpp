// A triangle in space, by its corners.
#pragma once

#include <algorithm>
#include <array>

#include "geometry/vector3.hpp"

namespace hyperinterp {

using Triangle = std::array<Vector3, 3>;

/// The normal by the right-hand rule, whose length is twice the area.
inline Vector3 area_normal(const Triangle& t) { return (t[1] - t[0]).cross(t[2] - t[0]); }

/// The same triangle, starting so that its first two corners are the ends of its longest edge.
inline Triangle longest_edge_first(Triangle t) {
  const auto length = [&](std::size_t k) { return (t[(k + 1) % 3] - t[k]).norm(); };
  for (int turn = 0; turn < 2 && length(0) < std::max(length(1), length(2)); ++turn)
    std::rotate(t.begin(), t.begin() + 1, t.end());
  return t;
}

}  // namespace hyperinterp
