// The whole library. Each group of headers is named for its folder of sources, and uses only the
// groups above it.
//
//     Domain -> Rule -> Space -> (values) -> Operator -> Approximant
//
// A program needs only the headers outside detail/, and space.hpp is the one to read first.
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
