/// @file
/// Includes the whole library, which approximates functions and noisy data by polynomials on
/// general regions. The method is that of C. An, J. Ran and A. Sommariva, "Hybrid
/// hyperinterpolation over general regions", which all the headers call "the paper".
///
/// A fit takes these steps:
///
///     Domain -> Cubature -> Space -> (values) -> Operator -> Approximant
///
/// A Domain is a region with a measure. It supplies a quadrature rule, called a Cubature. A Space
/// joins that rule to an orthonormal basis of polynomials. You supply values at the rule's nodes.
/// An Operator removes noise from their coefficients, and the result is an Approximant, which you
/// can evaluate, differentiate and integrate.
///
/// @code
/// // Fit exp(x) on the unit sphere. Its integral is 4 pi sinh(1).
/// const Space space(domains::sphere(), 24);
/// const Vector values = space.nodes().row(0).array().exp();
/// const Approximant p = space.fit(values, operators::hybrid(1e-12));
/// assert(std::abs(p(Eigen::Vector3d(0.6, 0.8, 0))(0, 0) - std::exp(0.6)) < 1e-9);
/// assert(std::abs(p.integral()[0] - 4 * std::numbers::pi * std::sinh(1.0)) < 1e-9);
/// @endcode
///
/// Every example in these headers is the body of a function that the tests run. The examples assume
/// this header, `using namespace hyperinterp`, and <cassert>, <cmath> and <numbers>.
///
/// A program needs only the headers outside detail/. Read types.hpp for the shapes of matrices, and
/// then space.hpp. Each group of headers below is named for its folder of sources, and uses only
/// the groups above it.
#pragma once

// base
#include "hyperinterp/ambient.hpp"
#include "hyperinterp/detail/lazy.hpp"
#include "hyperinterp/detail/parallel.hpp"
#include "hyperinterp/detail/reductions.hpp"
#include "hyperinterp/detail/utilities.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/runtime.hpp"
#include "hyperinterp/types.hpp"

// linalg
#include "hyperinterp/detail/linalg.hpp"

// geometry
#include "hyperinterp/bezier.hpp"

// basis
#include "hyperinterp/detail/basis.hpp"
#include "hyperinterp/detail/basis_matrix.hpp"
#include "hyperinterp/detail/orthonormal_basis.hpp"
#include "hyperinterp/detail/recurrence.hpp"
#include "hyperinterp/grading.hpp"
#include "hyperinterp/measures.hpp"

// quadrature
#include "hyperinterp/cubature.hpp"
#include "hyperinterp/curved.hpp"
#include "hyperinterp/quadrature.hpp"

// transform
#include "hyperinterp/detail/polynomial.hpp"
#include "hyperinterp/detail/ring_transform.hpp"
#include "hyperinterp/detail/sphere_window.hpp"
#include "hyperinterp/detail/tensor_transform.hpp"
#include "hyperinterp/detail/transform.hpp"

// evaluate
#include "hyperinterp/detail/atlas.hpp"
#include "hyperinterp/detail/patched.hpp"
#include "hyperinterp/evaluator.hpp"

// discretize
#include "hyperinterp/discretization.hpp"

// domain
#include "hyperinterp/domain.hpp"

// shrink
#include "hyperinterp/detail/shrink.hpp"
#include "hyperinterp/operators.hpp"

// solve
#include "hyperinterp/samples.hpp"

// estimate
#include "hyperinterp/detail/linearization.hpp"

// kriging
#include "hyperinterp/detail/cell_means.hpp"
#include "hyperinterp/kriging.hpp"

// space
#include "hyperinterp/detail/chunked.hpp"
#include "hyperinterp/detail/plan.hpp"
#include "hyperinterp/space.hpp"

// approximate
#include "hyperinterp/approximate.hpp"
