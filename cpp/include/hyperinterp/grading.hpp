// The degree of each basis function. An operator needs to know nothing else about a basis, since
// the paper's filter h(deg Phi_l / L) depends only on the degree.
#pragma once

#include <tuple>
#include <vector>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// A degree for each axis. It defines the tensor-product space that is spanned by the monomials
/// whose power of coordinate i is at most entry i.
using AxisDegrees = std::vector<Index>;

/// Says which of the d functions of a basis have which total degree. The functions are always
/// ordered by degree, from 0 to L.
///
/// @code
/// // In the plane: 1, then x and y, then x^2, xy and y^2.
/// const Grading grading{{0, 1, 3, 6}};
/// assert(grading.degree() == 2 && grading.count(2) == 3 && grading.degree_of(2) == 1);
/// @endcode
struct Grading {
  /// L + 2 ascending indices. Functions offsets[n], ..., offsets[n + 1] - 1 have degree n.
  std::vector<Index> offsets;
  /// The degree along each axis of a tensor-product space. It is empty for a space of total degree.
  AxisDegrees axis_degrees{};

  /// Returns the highest total degree L.
  [[nodiscard]] Index degree() const { return std::ssize(offsets) - 2; }

  /// Returns the number d of functions.
  [[nodiscard]] Index size() const { return offsets.back(); }

  /// Returns the number of functions whose degree is exactly n.
  [[nodiscard]] Index count(Index n) const { return offsets[n + 1] - offsets[n]; }

  /// Returns the degree of the function with the given index, which must be in [0, d).
  [[nodiscard]] Index degree_of(Index function) const;

  /// Returns the grading of the functions up to `degree`, which must not exceed L. The result has
  /// no axis_degrees.
  [[nodiscard]] Grading up_to(Index degree) const;

  /// Turns L + 1 entries, one for each degree, into d entries, by repeating entry n for each
  /// function of degree n.
  [[nodiscard]] Vector expand(const ConstVectorRef& by_degree) const;

  /// Turns d entries, one for each function, into L + 1 entries, by taking the mean over each
  /// degree. A degree without functions gets zero.
  [[nodiscard]] Vector average(const ConstVectorRef& values) const;

  /// These overloads, and the specialisations below, make `auto [offsets] = grading` bind the
  /// offsets alone, as programs that were written for the first release expect.
  template <std::size_t>
  [[nodiscard]] const std::vector<Index>& get() const& {
    return offsets;
  }
  template <std::size_t>
  [[nodiscard]] std::vector<Index>& get() & {
    return offsets;
  }
  template <std::size_t>
  [[nodiscard]] std::vector<Index>&& get() && {
    return std::move(offsets);
  }
};

}  // namespace hyperinterp

template <>
struct std::tuple_size<hyperinterp::Grading> : std::integral_constant<std::size_t, 1> {};
template <>
struct std::tuple_element<0, hyperinterp::Grading>
    : std::type_identity<std::vector<hyperinterp::Index>> {};
