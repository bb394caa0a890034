// The kernels of an Evaluator. A block of points goes through short loops in turn: to locate them,
// to look up their pieces, to find their places in those, and to sum. No loop waits for memory that
// an earlier point of it asked for, so the processor can fetch many pieces at once.
#include "base/simd.hpp"
#include "evaluate/piece_table.hpp"

namespace hyperinterp {
namespace {

/// While a piece is summed, that of a point this many places later is fetched.
constexpr Index kFetchAhead = 8;
constexpr Index kLineDoubles = 8;

// A row of four terms.
#if defined(__AVX2__)
using Row = double __attribute__((vector_size(kRowTerms * sizeof(double))));
inline Row load_row(const double* from) { return _mm256_loadu_pd(from); }
inline void store_row(double* to, Row row) { _mm256_storeu_pd(to, row); }
inline Row repeated(double value) { return _mm256_set1_pd(value); }
inline Row multiply_add(Row a, Row b, Row c) { return _mm256_fmadd_pd(a, b, c); }
inline void transpose_rows(Row* rows) {
  const Row low[2] = {_mm256_unpacklo_pd(rows[0], rows[1]), _mm256_unpacklo_pd(rows[2], rows[3])};
  const Row high[2] = {_mm256_unpackhi_pd(rows[0], rows[1]), _mm256_unpackhi_pd(rows[2], rows[3])};
  rows[0] = _mm256_insertf128_pd(low[0], _mm256_castpd256_pd128(low[1]), 1);
  rows[1] = _mm256_insertf128_pd(high[0], _mm256_castpd256_pd128(high[1]), 1);
  rows[2] = _mm256_permute2f128_pd(low[0], low[1], 0x31);
  rows[3] = _mm256_permute2f128_pd(high[0], high[1], 0x31);
}
#else
struct Row {
  simd::Pack low, high;
};
inline Row load_row(const double* from) { return {simd::load(from), simd::load(from + 2)}; }
inline void store_row(double* to, Row row) {
  simd::store(to, row.low);
  simd::store(to + 2, row.high);
}
inline Row repeated(double value) { return {simd::splat(value), simd::splat(value)}; }
inline Row multiply_add(Row a, Row b, Row c) {
  return {simd::fma(a.low, b.low, c.low), simd::fma(a.high, b.high, c.high)};
}
inline void transpose_rows(Row* rows) {
  const auto zip = [&](simd::Pack Row::* half, int lane) {
    return Row{simd::Pack{(rows[0].*half)[lane], (rows[1].*half)[lane]},
               simd::Pack{(rows[2].*half)[lane], (rows[3].*half)[lane]}};
  };
  const Row turned[kRowTerms] = {zip(&Row::low, 0), zip(&Row::low, 1), zip(&Row::high, 0),
                                 zip(&Row::high, 1)};
  std::copy_n(turned, kRowTerms, rows);
}
#endif

// NOLINTBEGIN(cppcoreguidelines-pro-type-member-init): these are filled before they are read.
struct Placed {
  /// The shares are replaced by the coordinates t in the cells.
  Located located;
  alignas(64) std::array<LookupEntry, kLocatedPoints + kFetchAhead> entries;
  /// The powers of t that Horner's rule runs in.
  alignas(64) std::array<std::array<double, kLocatedPoints>, kMostAxes> powers;
};
// NOLINTEND(cppcoreguidelines-pro-type-member-init)

/// Follows finer grids down to a piece.
[[gnu::noinline]] LookupEntry descend_to_piece(const Lookup& lookup, LookupEntry entry,
                                               const Located& located, Index axes, Index j) {
  std::array<Index, kMostAxes> positions{};
  std::array<Index, kMostAxes> depths = lookup.bits;
  for (Index k = 0; k < axes; ++k) {
    const double scaled = located.shares[k][j] * static_cast<double>(Index{1} << kDeepestCell);
    positions[k] = static_cast<Index>(scaled);
    positions[k] -= static_cast<Index>(static_cast<double>(positions[k]) > scaled);
  }
  while ((entry & kFinerGrid) != 0) {
    Index place = 0;
    for (Index k = axes - 1; k >= 0; --k) {
      const Index bits = byte_in(entry, k);
      depths[k] += bits;
      place =
          place << bits | (positions[k] >> (kDeepestCell - depths[k]) & ((Index{1} << bits) - 1));
    }
    entry = lookup.entries[number_in(entry) + place];
  }
  return entry;
}

template <Index Axes>
void place_points(const PieceTable& table, const double* points, Index stride, Index count,
                  Placed& placed) {
  using namespace simd;
  using Bits = LookupEntry __attribute__((vector_size(sizeof(Pack))));
  Located& located = placed.located;
  table.locator.locate(points, stride, count, located);
  count = round_up(count, 8);

  // Adding 2^52 leaves a whole number in the low bits of a double.
  std::array<double, Axes> parts{};
  for (Index k = 0; k < Axes; ++k) parts[k] = static_cast<double>(Index{1} << table.lookup.bits[k]);
  for (Index j = 0; j < count; j += kLanes) {
    const Pack face = load(&located.faces[j]);
    Pack place = face;
    HYPERINTERP_UNROLL
    for (Index k = Axes - 1; k >= 0; --k) {
      const Pack share = load(&located.shares[k][j]);
      place = fma(share < 0.0 ? place + 1.0 : place, splat(parts[k]), floor(share * parts[k]));
    }
    const Pack bits = max(place + 1.0, Pack{}) + 0x1p52;
    std::memcpy(&placed.entries[j], &bits, sizeof bits);
  }
  const LookupEntry* entries = table.lookup.entries.data();
  for (Index j = 0; j < count; j += 8) {
    HYPERINTERP_UNROLL
    for (Index i = j; i < j + 8; ++i) {
      LookupEntry entry = entries[number_in(placed.entries[i])];
      if ((entry & kFinerGrid) != 0) [[unlikely]]
        entry = descend_to_piece(table.lookup, entry, located, Axes, i);
      placed.entries[i] = entry;
    }
  }
  std::fill_n(&placed.entries[count], kFetchAhead, 0);

  for (Index j = 0; j < count; j += kLanes) {
    Bits entry;
    std::memcpy(&entry, &placed.entries[j], sizeof entry);
    HYPERINTERP_UNROLL
    for (Index k = 0; k < Axes; ++k) {
      // A depth becomes 2^depth by going into the exponent of a double.
      const Bits scale = ((entry >> (32 + 8 * k) & 0xffU) + 1023U) << 52U;
      const Pack scaled = load(&located.shares[k][j]) * reinterpret_cast<Pack>(scale);
      const Pack t = fma(scaled - floor(scaled), splat(2), splat(-1));
      const Pack square = t * t;
      store(&located.shares[k][j], t);
      store(&placed.powers[k][j], Axes == 1 ? square * square : square);
    }
  }
}

/// Four points that are summed side by side, so that no step waits for the one before.
struct Quartet {
  /// Each one's piece, and the piece of a later point, which is fetched meanwhile.
  std::array<const double*, kRowTerms> pieces, later;
  const Placed& placed;
  Index first;
};

/// Horner's rule for the rows of a total degree in the variables 0, ..., Axis. They start at the
/// term `next`, which is advanced.
template <Index Axis, Index Degree, bool Fetches>
[[gnu::always_inline]] inline void horner(const Quartet& points, Index& next, Row* sums) {
  if constexpr (Axis < 0 || Degree == 0) {
    HYPERINTERP_UNROLL
    for (Index i = 0; i < kRowTerms; ++i) {
      sums[i] = load_row(points.pieces[i] + next);
      if (Fetches && next % kLineDoubles == 0) __builtin_prefetch(points.later[i] + next);
    }
    next += kRowTerms;
  } else {
    Row lowest[kRowTerms];
    horner<Axis, Degree - 1, Fetches>(points, next, sums);
    horner<Axis - 1, Degree, Fetches>(points, next, lowest);
    HYPERINTERP_UNROLL
    for (Index i = 0; i < kRowTerms; ++i)
      sums[i] =
          multiply_add(sums[i], repeated(points.placed.powers[Axis][points.first + i]), lowest[i]);
  }
}

template <Index Axes, Index Degree>
[[gnu::noinline]] void sum_placed(const PieceTable& table, const Placed& placed, Index count,
                                  Index column, double* out) {
  constexpr Index kOrder = Degree / (Axes == 1 ? 4 : 2);
  const double* coefficients = table.coefficients.data() + column * table.terms;
  const Index piece_size = table.columns * table.terms;
  for (Index j = 0; j < count; j += kRowTerms) {
    Quartet points{{}, {}, placed, j};
    HYPERINTERP_UNROLL
    for (Index i = 0; i < kRowTerms; ++i) {
      points.pieces[i] = coefficients + number_in(placed.entries[j + i]) * piece_size;
      points.later[i] = coefficients + number_in(placed.entries[j + i + kFetchAhead]) * piece_size;
    }
    Row first[kRowTerms];
    [[maybe_unused]] Row second[kRowTerms];
    Index next = 0;
    horner<Axes - 1, kOrder, (Axes > 1)>(points, next, first);
    if constexpr (Axes == 3) horner<2, kOrder - 1, true>(points, next, second);
    // From here on, a row holds one number for each of the four points.
    transpose_rows(first);
    const auto coordinate = [&](Index k) { return load_row(&placed.located.shares[k][j]); };
    const Row t = coordinate(0);
    Row value = multiply_add(first[1], t, first[0]);
    if constexpr (Axes == 1) {
      value =
          multiply_add(multiply_add(multiply_add(first[3], t, first[2]), t, first[1]), t, first[0]);
    } else if constexpr (Axes == 2) {
      value = multiply_add(multiply_add(first[3], t, first[2]), coordinate(1), value);
    } else {
      transpose_rows(second);
      const Row of_u = multiply_add(second[0], t, first[2]);
      const Row of_v = multiply_add(multiply_add(second[3], t, second[2]), coordinate(1),
                                    multiply_add(second[1], t, first[3]));
      value = multiply_add(of_v, coordinate(2), multiply_add(of_u, coordinate(1), value));
    }
    if (j + kRowTerms <= count) {
      store_row(out + j, value);
    } else {
      std::array<double, kRowTerms> last{};
      store_row(last.data(), value);
      std::copy_n(last.begin(), count - j, out + j);
    }
  }
}

template <Index Axes, std::size_t Choice = 0>
void sum_at_degree(const PieceTable& table, const Placed& placed, Index count, Index column,
                   double* out) {
  if constexpr (Choice < kPieceDegrees.size()) {
    if constexpr (is_piece_degree(Axes, kPieceDegrees[Choice])) {
      if (table.degree == kPieceDegrees[Choice])
        sum_placed<Axes, kPieceDegrees[Choice]>(table, placed, count, column, out);
    }
    sum_at_degree<Axes, Choice + 1>(table, placed, count, column, out);
  }
}

/// A row, and its derivatives along the variables of Horner's rule.
template <Index Axes>
struct RowWithSlopes {
  Row value;
  Row slopes[Axes];
};

template <Index Axes, Index Axis>
[[gnu::always_inline]] inline RowWithSlopes<Axes> horner_with_slopes(Index degree,
                                                                     const double*& rows,
                                                                     const Row* powers) {
  RowWithSlopes<Axes> sum{};
  for (Index rest = 0; rest <= degree; ++rest) {
    sum.slopes[Axis] = multiply_add(sum.slopes[Axis], powers[Axis], sum.value);
    if constexpr (Axis == 0) {
      sum.value =
          multiply_add(sum.value, powers[0], load_row(std::exchange(rows, rows + kRowTerms)));
    } else {
      const RowWithSlopes<Axes> inner = horner_with_slopes<Axes, Axis - 1>(rest, rows, powers);
      sum.value = multiply_add(sum.value, powers[Axis], inner.value);
      for (Index k = 0; k < Axis; ++k)
        sum.slopes[k] = multiply_add(sum.slopes[k], powers[Axis], inner.slopes[k]);
    }
  }
  return sum;
}

/// The derivatives of a piece along the coordinates of its cell.
template <Index Axes>
std::array<double, kMostAxes> slopes_of_piece(const double* rows, Index degree,
                                              const Placed& placed, Index j) {
  std::array<double, kMostAxes> x{};
  Row powers[Axes];
  for (Index k = 0; k < Axes; ++k) {
    x[k] = placed.located.shares[k][j];
    powers[k] = repeated(placed.powers[k][j]);
  }
  const auto [t, u, v] = x;
  // The factors of the four terms in each set of rows, and then their derivatives along each axis.
  using Factors = std::array<std::array<double, kRowTerms>, 1 + Axes>;
  std::array<Factors, Axes == 3 ? 2 : 1> sets{};
  if constexpr (Axes == 1) sets[0] = {{{1, t, t * t, t * t * t}, {0, 1, 2 * t, 3 * t * t}}};
  if constexpr (Axes == 2) sets[0] = {{{1, t, u, t * u}, {0, 1, 0, u}, {0, 0, 1, t}}};
  if constexpr (Axes == 3) {
    sets[0] = {{{1, t, u, v}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};
    sets[1] = {
        {{t * u, t * v, u * v, t * u * v}, {u, v, 0, u * v}, {t, 0, v, t * v}, {0, t, u, t * u}}};
  }
  std::array<double, kMostAxes> slopes{};
  Index order = degree / (Axes == 1 ? 4 : 2);
  for (const Factors& factors : sets) {
    const RowWithSlopes<Axes> sum = horner_with_slopes<Axes, Axes - 1>(order--, rows, powers);
    std::array<double, kRowTerms> value{};
    std::array<double, kRowTerms> slope{};
    store_row(value.data(), sum.value);
    for (Index k = 0; k < Axes; ++k) {
      store_row(slope.data(), sum.slopes[k]);
      const double of_power = Axes == 1 ? 4 * t * t * t : 2 * x[k];
      for (Index i = 0; i < kRowTerms; ++i)
        slopes[k] += of_power * slope[i] * factors[0][i] + value[i] * factors[1 + k][i];
    }
  }
  return slopes;
}

template <class Work>
void with_axes(const PieceTable& table, const Work& work) {
  const Index axes = table.locator.atlas().axes();
  if (axes == 1) work.template operator()<1>();
  if (axes == 2) work.template operator()<2>();
  if (axes == 3) work.template operator()<3>();
}

}  // namespace

void sum_pieces(const PieceTable& table, const double* points, Index stride, Index count,
                Index columns, double* out, Index out_stride) {
  with_axes(table, [&]<Index Axes> {
    Placed placed;
    place_points<Axes>(table, points, stride, count, placed);
    for (Index k = 0; k < columns; ++k)
      sum_at_degree<Axes>(table, placed, count, k, out + k * out_stride);
  });
}

void differentiate_pieces(const PieceTable& table, const double* points, Index stride, Index count,
                          double* out, Index out_stride) {
  const Atlas& atlas = table.locator.atlas();
  with_axes(table, [&]<Index Axes> {
    Placed placed;
    place_points<Axes>(table, points, stride, count, placed);
    for (Index j = 0; j < count; ++j) {
      const LookupEntry entry = placed.entries[j];
      const Index face = std::max<Index>(static_cast<Index>(placed.located.faces[j]), 0);
      for (Index field = 0; field < table.columns; ++field) {
        const double* rows =
            table.coefficients.data() + (number_in(entry) * table.columns + field) * table.terms;
        std::array slopes = slopes_of_piece<Axes>(rows, table.degree, placed, j);
        for (Index k = 0; k < Axes; ++k)
          slopes[k] *= static_cast<double>(Index{2} << byte_in(entry, k)) / atlas.side(face, k);
        atlas.gradient(face, points + j * stride, slopes.data(),
                       out + j * atlas.dimension() + field * out_stride);
      }
    }
  });
}

}  // namespace hyperinterp
