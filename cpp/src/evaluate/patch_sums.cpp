// Sums of a patch. The Chebyshev polynomials of each axis are tabulated, and the sums are nested,
// so that their products are never formed.
#include "base/simd.hpp"
#include "basis/tiles.hpp"
#include "evaluate/patch.hpp"
#include "hyperinterp/runtime.hpp"

namespace hyperinterp {
namespace {

/// Each coefficient is read once for this many packs of points, whose sums fill the registers.
constexpr Index kHeldPacks = std::min<Index>(8, kTile / simd::kLanes);
/// The overhead of a line of terms, in multiply-adds.
constexpr Index kLineCost = 4;

/// Writes T_0, ..., T_(count - 1) at a column of a tile, as columns.
void tabulate_chebyshev(const double* places, Index count, double* table) {
  using namespace simd;
  for_packs([&](Index i) { store(table + i, splat(1.0)); });
  if (count > 1) std::copy_n(places, kTile, table + kTile);
  for (double* next = table + 2 * kTile; next < table + count * kTile; next += kTile) {
    for_packs([&](Index i) {
      store(next + i,
            fma(2 * load(places + i), load(next + i - kTile), -load(next + i - 2 * kTile)));
    });
  }
}

}  // namespace

PatchSum::PatchSum(const ChebyshevPatch& patch) : terms_(patch.terms()) {
  const Index longest = terms_.shape[0];
  lengths_.resize(terms_.entries.size() / longest);
  cost_ = kLineCost * (terms_.shape[0] + terms_.shape[1] + terms_.shape[2]);
  for (Index line = 0; line < std::ssize(lengths_); ++line) {
    Index& length = lengths_[line] = longest;
    while (length > 0 && terms_.entries(line * longest + length - 1) == 0) --length;
    cost_ += length > 0 ? length + kLineCost : 0;
  }
}

Index PatchSum::workspace() const {
  return (terms_.shape[0] + terms_.shape[1] + terms_.shape[2] + 1) * kTile;
}

void PatchSum::add_up(const double* tile, double* work, double* sums) const {
  using namespace simd;
  const Lengths shape = terms_.shape;
  const std::array tables{work, work + shape[0] * kTile, work + (shape[0] + shape[1]) * kTile};
  double* plane = tables[2] + shape[2] * kTile;
  for (Index axis = 0; axis < kMostAxes; ++axis)
    tabulate_chebyshev(tile + axis * kTile, shape[axis], tables[axis]);

  const double* terms = terms_.entries.data();
  const Index* length = lengths_.data();
  for (Index field = 0; field < terms_.entries.cols(); ++field, sums += kTile) {
    for_packs([&](Index i) { store(sums + i, Pack{}); });
    for (Index k = 0; k < shape[2]; ++k) {
      for_packs([&](Index i) { store(plane + i, Pack{}); });
      for (Index j = 0; j < shape[1]; ++j, ++length, terms += shape[0]) {
        for (Index first = 0; first < kTile && *length > 0; first += kHeldPacks * kLanes) {
          Pack line[kHeldPacks];
          HYPERINTERP_UNROLL
          for (Pack& each : line) each = splat(terms[0]);
          for (Index i = 1; i < *length; ++i) {
            const Pack term = splat(terms[i]);
            HYPERINTERP_UNROLL
            for (Index p = 0; p < kHeldPacks; ++p)
              line[p] = fma(term, load(tables[0] + i * kTile + first + p * kLanes), line[p]);
          }
          HYPERINTERP_UNROLL
          for (Index p = 0; p < kHeldPacks; ++p) {
            const Index row = first + p * kLanes;
            store(plane + row, fma(line[p], load(tables[1] + j * kTile + row), load(plane + row)));
          }
        }
      }
      for_packs([&](Index i) {
        store(sums + i, fma(load(plane + i), load(tables[2] + k * kTile + i), load(sums + i)));
      });
    }
  }
}

Matrix patch_at_places(const ChebyshevPatch& patch, const Matrix& places) {
  const PatchSum sum(patch);
  const Buffer memory((kMostAxes + patch.fields()) * kTile + sum.workspace());
  double* sums = memory.data() + kMostAxes * kTile;
  Matrix values(places.cols(), patch.fields());
  for (Index t = 0; t * kTile < places.cols(); ++t) {
    load_tile(places, t, memory.data());
    sum.add_up(memory.data(), sums + patch.fields() * kTile, sums);
    for (Index k = 0; k < values.cols(); ++k)
      std::copy_n(sums + k * kTile, rows_in_tile(places.cols(), t), &values(t * kTile, k));
  }
  return values;
}

double patch_at(const ChebyshevPatch& patch, const double* place) {
  const Lengths& shape = patch.terms().shape;
  std::vector<double> values(shape[0] + shape[1] + shape[2]);
  const std::array tables{values.data(), &values[shape[0]], &values[shape[0] + shape[1]]};
  for (Index axis = 0; axis < kMostAxes; ++axis) {
    double latest = 1.0;
    double older = place[axis];
    for (Index i = 0; i < shape[axis]; ++i) {
      tables[axis][i] = latest;
      older = std::exchange(latest, 2 * place[axis] * latest - older);
    }
  }
  const double* terms = patch.terms().entries.data();
  double sum = 0.0;
  for (Index k = 0; k < shape[2]; ++k) {
    for (Index j = 0; j < shape[1]; ++j, terms += shape[0])
      sum += tables[2][k] * tables[1][j] * simd::dot(shape[0], terms, tables[0]);
  }
  return sum;
}

}  // namespace hyperinterp
