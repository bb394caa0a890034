// What a Domain supplies to a Space, namely a quadrature rule and an orthonormal basis, and the
// options for building them.
#pragma once

#include "hyperinterp/detail/transform.hpp"

namespace hyperinterp {

/// The result of Domain::discretize, from which the library builds a Space.
struct Discretization {
  /// The rule at whose nodes functions are sampled.
  CubaturePointer rule;
  /// The basis, which is orthonormal for the domain's measure.
  OrthonormalPointer basis;
  /// The map between values at the nodes and coefficients. It is null unless building the basis
  /// produced it, and the Space then makes one when it is needed.
  TransformPointer transform{};
};

/// Where a fit to scattered points will be evaluated. A polynomial can amplify noise greatly in the
/// gaps between the points, so the fit is checked for that over this extent.
///
///     at_points     only at the points themselves, which needs no check
///     near_points   also between neighbouring points
///     in_hull       anywhere in the convex hull of the points
enum class Extent : char { at_points, near_points, in_hull };

/// An earlier name of Extent, which is kept for existing programs.
using Use = Extent;

/// How the orthonormal basis is computed on a region that has no known one.
///
/// `recurrence`, the default, builds the polynomials of each degree from those of lower degrees.
/// `qr` is the method of the paper's section 5.1. With V the Vandermonde matrix of a product
/// Chebyshev basis at the nodes, and W the diagonal matrix of the weights, it factors
/// W^(1/2) V = QR, and multiplies the basis by R^-1. It is accurate up to about degree 20, and is
/// refused on the sphere, on sets of points, and on domains with a known basis.
enum class BasisMethod : char { recurrence, qr };

}  // namespace hyperinterp
