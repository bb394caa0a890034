// The tables of an Evaluator, in the form that its kernels read.
//
// The terms of a piece come in rows of four, which fill a vector register. In one variable t, a row
// holds 1, t, t^2 and t^3, times a power of t^4. In two, it holds 1, t, u and t u, times powers of
// t^2 and u^2. In three, a first set of rows holds 1, t, u and v, and a second t u, t v, u v and t
// u v, times powers of the three squares. So Horner's rule runs on whole rows, with hardly a term
// to spare.
#pragma once

#include <algorithm>

#include "evaluate/locate.hpp"
#include "hyperinterp/evaluator.hpp"
#include "hyperinterp/runtime.hpp"

namespace hyperinterp {

inline constexpr Index kRowTerms = 4;
/// The total degrees that pieces can have. In one variable they are those of whole rows.
inline constexpr std::array<Index, 6> kPieceDegrees{3, 5, 7, 9, 11, 15};
constexpr bool is_piece_degree(Index axes, Index degree) {
  return std::ranges::count(kPieceDegrees, degree) > 0 &&
         (axes > 1 || (degree + 1) % kRowTerms == 0);
}
/// A cell is halved at most this many times along an axis.
inline constexpr Index kDeepestCell = 44;

/// A column for each term, in the order of Horner's rule: the highest powers come first, and those
/// of the first variable change fastest.
Matrix piece_exponents(Index axes, Index degree);

/// An entry of the lookup is a number of 32 bits, then a byte for each axis, and last a flag.
/// Without the flag, it names a piece and the depths of its cell. With it, it names the start of a
/// finer grid of entries, and how many further times that halves each axis.
using LookupEntry = std::uint64_t;
inline constexpr LookupEntry kFinerGrid = LookupEntry{1} << 63U;
constexpr Index number_in(LookupEntry entry) { return static_cast<Index>(entry & 0xffffffffU); }
constexpr Index byte_in(LookupEntry entry, Index axis) {
  return static_cast<Index>(entry >> (32 + 8 * axis) & 0xffU);
}

constexpr LookupEntry entry_of(Index number, const std::array<Index, kMostAxes>& bytes) {
  auto entry = static_cast<LookupEntry>(number);
  for (Index k = 0; k < kMostAxes; ++k) entry |= static_cast<LookupEntry>(bytes[k]) << (32 + 8 * k);
  return entry;
}

struct Lookup {
  /// Entry 0 names piece 0, which stands for all that is outside. Then comes a first grid for each
  /// face.
  std::vector<LookupEntry> entries;
  /// How many times those halve each axis. In a grid, the first axis runs fastest.
  std::array<Index, kMostAxes> bits{};
};
/// Cell i gets piece i + 1. It throws if cells overlap.
Lookup make_lookup(const std::vector<AtlasCell>& cells, Index faces, Index axes);

struct PieceTable {
  Locator locator;
  Lookup lookup;
  /// `terms` is the number for one real field on one piece.
  Index degree, terms, columns;
  /// Piece after piece. Piece 0 is NaN.
  Buffer coefficients;
  /// What the table was made from, without the coefficients.
  Pieces description;
};

/// These take up to kLocatedPoints points, of which point j starts at points + j stride. Field k of
/// point j goes to out[j + k out_stride], and its gradient from out[s j + k out_stride] on.
void sum_pieces(const PieceTable& table, const double* points, Index stride, Index count,
                Index columns, double* out, Index out_stride);
void differentiate_pieces(const PieceTable& table, const double* points, Index stride, Index count,
                          double* out, Index out_stride);

/// See Evaluator::to_c.
std::string c_source(const PieceTable& table, const std::string& name, bool as_batch);

}  // namespace hyperinterp
