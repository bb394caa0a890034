// The grids that lead from a place to its piece. A first grid is fine enough for nearly all of a
// face, so most points need one read. Where the cells are far smaller, an entry leads to a finer
// grid.
#include <cmath>

#include "base/dense.hpp"
#include "base/text.hpp"
#include "evaluate/piece_table.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// A grid has at most this many entries for each of its cells, or for a first grid up to
/// kRoomyGrid, which fills the first-level cache. It is fine enough once the finer cells fill less
/// than kFinerShare of it.
constexpr double kEntriesForEachCell = 8;
constexpr double kRoomyGrid = 4096;
constexpr double kFinerShare = 0.002;

using Depths = std::array<Index, kMostAxes>;

class LookupBuilder {
 public:
  LookupBuilder(const std::vector<AtlasCell>& cells, Index axes) : cells_(cells), axes_(axes) {}

  /// The halvings for a grid on a region of these depths, which the listed cells meet.
  [[nodiscard]] Depths choose_bits(const Depths& depths, const std::vector<Index>& members,
                                   double most_entries) const {
    // For each axis, the share of the region in cells that are so many halvings deeper.
    std::array<std::array<double, kDeepestCell + 2>, kMostAxes> deeper{};
    for (const Index i : members) {
      Depths excess{};
      for (Index k = 0; k < axes_; ++k)
        excess[k] = std::max<Index>(cells_[i].depth[k] - depths[k], 0);
      const double share = std::ldexp(1.0, -static_cast<int>(excess[0] + excess[1] + excess[2]));
      for (Index k = 0; k < axes_; ++k) deeper[k][excess[k]] += share;
    }
    for (auto& shares : deeper) {
      for (Index bits = kDeepestCell; bits >= 0; --bits) shares[bits] += shares[bits + 1];
    }
    Depths bits{};
    for (Index size = 2; to_double(size) <= most_entries; size *= 2) {
      const auto unresolved = [&](Index k) { return deeper[k][bits[k] + 1]; };
      Index axis = 0;
      for (Index k = 1; k < axes_; ++k) axis = unresolved(k) > unresolved(axis) ? k : axis;
      if (unresolved(axis) <= (size == 2 ? 0.0 : kFinerShare)) break;
      ++bits[axis];
    }
    return bits;
  }

  /// Fills the grid that starts at entries[start].
  void fill(Index start, const AtlasCell& region, const Depths& bits,
            const std::vector<Index>& members) {
    check_interrupt();
    std::vector<std::pair<Index, Index>> finer;
    for (const Index i : members) {
      const AtlasCell& cell = cells_[i];
      Depths first{};
      Depths count{1, 1, 1};
      bool is_finer = false;
      for (Index k = 0; k < axes_; ++k) {
        const Index excess = cell.depth[k] - region.depth[k] - bits[k];
        is_finer = is_finer || excess > 0;
        count[k] = Index{1} << std::clamp<Index>(-excess, 0, bits[k]);
        first[k] = (excess > 0 ? cell.index[k] >> excess : cell.index[k] << -excess) &
                   ((Index{1} << bits[k]) - 1);
      }
      for (Index n = 0; n < count[0] * count[1] * count[2]; ++n) {
        const Index place = first[0] + n % count[0] +
                            ((first[1] + n / count[0] % count[1] +
                              ((first[2] + n / count[0] / count[1]) << bits[1]))
                             << bits[0]);
        if (is_finer) {
          finer.emplace_back(place, i);
        } else {
          set(start + place, entry_of(i + 1, cell.depth));
        }
      }
    }
    std::ranges::sort(finer);
    for (auto next = finer.begin(); next != finer.end();) {
      const Index place = next->first;
      std::vector<Index> inside;
      for (; next != finer.end() && next->first == place; ++next) inside.push_back(next->second);
      AtlasCell part = region;
      for (Index k = 0; k < axes_; ++k) part.depth[k] += bits[k];
      const Depths further =
          choose_bits(part.depth, inside, kEntriesForEachCell * to_double(std::ssize(inside)));
      require(further != Depths{}, kOverlap);
      const Index grid = add_grid(further);
      set(start + place, entry_of(grid, further) | kFinerGrid);
      fill(grid, part, further, inside);
    }
  }

  Index add_grid(const Depths& bits) {
    const Index start = std::ssize(entries);
    const Index end = start + (Index{1} << (bits[0] + bits[1] + bits[2]));
    require(end <= number_in(~LookupEntry{0}), "there are too many pieces");
    if (std::cmp_greater(end, entries.capacity()))
      require_memory(3 * to_double(end), "the lookup of the pieces");
    entries.resize(end);
    return start;
  }

  std::vector<LookupEntry> entries{0};

 private:
  static constexpr const char* kOverlap = "the cells of the pieces overlap";

  void set(Index place, LookupEntry entry) {
    require(entries[place] == 0, kOverlap);
    entries[place] = entry;
  }

  const std::vector<AtlasCell>& cells_;
  Index axes_;
};

}  // namespace

Lookup make_lookup(const std::vector<AtlasCell>& cells, Index faces, Index axes) {
  LookupBuilder builder(cells, axes);
  const Index count = std::ssize(cells);
  const Depths bits = builder.choose_bits(
      {}, indices_where(count, [](Index) { return true; }),
      std::max(kEntriesForEachCell * to_double(count), kRoomyGrid) / to_double(faces));
  std::vector<Index> starts(faces);
  for (Index& start : starts) start = builder.add_grid(bits);
  for (Index face = 0; face < faces; ++face)
    builder.fill(starts[face], {face}, bits,
                 indices_where(count, [&](Index i) { return cells[i].face == face; }));
  return {std::move(builder.entries), bits};
}

}  // namespace hyperinterp
