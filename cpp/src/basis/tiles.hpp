// Loops over the columns of a tile.
#pragma once

#include "base/simd.hpp"
#include "hyperinterp/basis.hpp"
#include "hyperinterp/linalg.hpp"

namespace hyperinterp {

/// Columns in a panel that is meant to stay in the first-level cache.
inline constexpr Index kPanel = 64;

/// Calls body(i) for the first row i of each pack in a tile.
template <class Body>
[[gnu::always_inline]] inline void for_packs(const Body& body) {
  HYPERINTERP_UNROLL
  for (Index i = 0; i < kTile; i += simd::kLanes) body(i);
}

/// Multiplies `count` columns, row by row, by one column.
inline void scale_rows(const double* factor, const double* from, Index count, double* to) {
  simd::Pack held[kTile / simd::kLanes];
  for_packs([&](Index i) { held[i / simd::kLanes] = simd::load(factor + i); });
  for (Index j = 0; j < count; ++j, from += kTile, to += kTile) {
    for_packs([&](Index i) { simd::store(to + i, held[i / simd::kLanes] * simd::load(from + i)); });
  }
}

/// Fills a tile with the points index(0), ..., index(count - 1), and pads it with the last one.
template <class Points, class Indexer>
void gather_tile(const Points& points, Index count, const Indexer& index, double* tile) {
  for (Index row = 0; row < kTile; ++row) {
    const Index j = index(std::min(row, count - 1));
    for (Index axis = 0; axis < points.rows(); ++axis) tile[axis * kTile + row] = points(axis, j);
  }
}

/// The number of points in tile t of `count` points.
inline Index rows_in_tile(Index count, Index t) { return std::min(kTile, count - t * kTile); }

template <class Points>
void load_tile(const Points& points, Index t, double* tile) {
  const auto index = [t](Index row) { return t * kTile + row; };
  gather_tile(points, rows_in_tile(points.cols(), t), index, tile);
}

/// The weights of tile t, padded with zeros.
inline void load_weights(const ConstVectorRef& weights, Index count, Index t, double* column) {
  const Index rows = rows_in_tile(count, t);
  for (Index i = 0; i < kTile; ++i) column[i] = i < rows ? entry(weights, t * kTile + i) : 0.0;
}

inline View tile_view(const double* values, Index columns) {
  return {values, kTile, columns, 1, kTile};
}

/// Removes the radial part of `count` gradients, at the unit vectors in a tile.
inline void make_tangential(const double* unit, Index count, double* x, double* y, double* z) {
  using simd::load;
  for (Index j = 0; j < count * kTile; j += kTile) {
    for_packs([&](Index i) {
      const simd::Pack ux = load(unit + i);
      const simd::Pack uy = load(unit + kTile + i);
      const simd::Pack uz = load(unit + 2 * kTile + i);
      const simd::Pack radial = ux * load(x + j + i) + uy * load(y + j + i) + uz * load(z + j + i);
      simd::store(x + j + i, load(x + j + i) - radial * ux);
      simd::store(y + j + i, load(y + j + i) - radial * uy);
      simd::store(z + j + i, load(z + j + i) - radial * uz);
    });
  }
}

}  // namespace hyperinterp
