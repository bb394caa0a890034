#include "base/simd.hpp"
#include "base/tuning/transforms.hpp"
#include "basis/tiles.hpp"
#include "hyperinterp/runtime.hpp"
#include "linalg/kernel.hpp"
#include "transform/moments.hpp"

namespace hyperinterp {

Matrix chebyshev_moments(const ConstMatrixRef& points, const ConstMatrixRef& box,
                         const ConstVectorRef& weights, const ConstVectorRef& values,
                         Index degree) {
  using namespace simd;
  constexpr Index kSlab = tuning::kMomentTiles * kTile;
  const Index count = points.cols();
  const Index stride = pad_to_packs(degree + 1);
  const Index slabs = ceil_div(count, kSlab);
  const Index tasks =
      std::clamp<Index>(slabs / tuning::kMomentTaskSlabs, 1, tuning::kMostMomentTasks);
  const Buffer sums = Buffer::zeros(tasks * stride * stride);
  parallel_for(tasks, [&](Index task) {
    const Buffer memory = Buffer::zeros(2 * kSlab * stride + 4 * kTile + stride * stride);
    // For each point a row of `across`, and for each degree a column of `up`.
    double* across = memory.data();
    double* up = across + kSlab * stride;
    double* tile = up + kSlab * stride;
    double* recent = tile + 4 * kTile;
    const Index end = slabs * (task + 1) / tasks;
    for (Index slab = slabs * task / tasks; slab < end; ++slab) {
      const Index held =
          std::min(tuning::kMomentTiles, ceil_div(count, kTile) - slab * tuning::kMomentTiles);
      for (Index t = 0; t < held; ++t) {
        const Index number = slab * tuning::kMomentTiles + t;
        load_tile(points, number, tile);
        load_weights(weights, count, number, tile + 2 * kTile);
        load_weights(values, count, number, tile + 3 * kTile);
        for (Index i = 0; i < kTile; i += kLanes) {
          const auto twice_place = [&](Index k) {
            return (load(tile + k * kTile + i) - box(k, 0)) * (4 / (box(k, 1) - box(k, 0))) - 2.0;
          };
          const Pack u = twice_place(0);
          const Pack v = twice_place(1);
          Pack x = splat(1.0);
          Pack y = load(tile + 2 * kTile + i) * load(tile + 3 * kTile + i);
          Pack older_x = 0.5 * u;
          Pack older_y = 0.5 * v * y;
          for (Index n = 0; n < stride; n += kLanes) {
            Pack square[kLanes];
            HYPERINTERP_UNROLL
            for (Index p = 0; p < kLanes; ++p) {
              square[p] = x;
              store(up + (n + p) * kSlab + t * kTile + i, y);
              older_x = std::exchange(x, fma(u, x, -older_x));
              older_y = std::exchange(y, fma(v, y, -older_y));
            }
            transpose(square);
            HYPERINTERP_UNROLL
            for (Index p = 0; p < kLanes; ++p)
              store(across + (t * kTile + i + p) * stride + n, square[p]);
          }
        }
      }
      for (Index j = 0; j <= degree; j += tuning::kMomentColumns) {
        const View columns{up + j * kSlab, held * kTile,
                           std::min(tuning::kMomentColumns, degree + 1 - j), 1, kSlab};
        multiply_packs(pad_to_packs(degree + 1 - j), across, stride, columns, recent + j * stride,
                       stride, Update::add);
      }
      // Adding up in two stages keeps the rounding of a long sum small.
      if ((slab + 1) % tuning::kMomentTaskSlabs != 0 && slab + 1 < end) continue;
      check_interrupt();
      axpy(stride * stride, 1.0, recent, sums.data() + task * stride * stride);
      std::fill_n(recent, stride * stride, 0.0);
    }
  });
  for (Index task = 1; task < tasks; ++task)
    axpy(stride * stride, 1.0, sums.data() + task * stride * stride, sums.data());
  Matrix moments(degree + 1, degree + 1);
  copy({sums.data(), degree + 1, degree + 1, 1, stride}, moments.data(), degree + 1);
  return moments;
}

}  // namespace hyperinterp
