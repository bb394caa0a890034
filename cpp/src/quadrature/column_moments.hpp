// The Chebyshev moments of a column of a region, from the facets in it.
#pragma once

#include "geometry/columns.hpp"

namespace hyperinterp {

/// The integrals of T_i(u) T_j(v) T_k(w) over the column, where (u, v, w) is the place in its box.
/// They have `counts` entries along the three axes, with the first running fastest. Those with
/// i + j + k above `exactness` are set to zero.
Vector column_moments(const Facets& column, const ShearedBox& box, std::array<Index, 3> counts,
                      Index exactness);

}  // namespace hyperinterp
