// The whole library. Each group of headers is named for its folder of sources, and uses only the
// groups above it.
//
//     Domain -> Rule -> Space -> (values) -> Operator -> Approximant
#pragma once

// base
#include "hyperinterp/ambient.hpp"
#include "hyperinterp/host.hpp"
#include "hyperinterp/lazy.hpp"
#include "hyperinterp/reductions.hpp"
#include "hyperinterp/runtime.hpp"
#include "hyperinterp/types.hpp"

// linalg
#include "hyperinterp/linalg.hpp"

// basis
#include "hyperinterp/basis.hpp"
#include "hyperinterp/grading.hpp"
#include "hyperinterp/orthonormal_basis.hpp"
#include "hyperinterp/polynomial.hpp"
#include "hyperinterp/recurrence.hpp"
#include "hyperinterp/sampled.hpp"

// quadrature
#include "hyperinterp/cubature.hpp"
#include "hyperinterp/curved.hpp"
#include "hyperinterp/quadrature.hpp"

// transform
#include "hyperinterp/patched.hpp"
#include "hyperinterp/ring_transform.hpp"
#include "hyperinterp/sphere_window.hpp"
#include "hyperinterp/tensor_transform.hpp"
#include "hyperinterp/transform.hpp"

// domain
#include "hyperinterp/domain.hpp"

// shrink
#include "hyperinterp/operators.hpp"
#include "hyperinterp/shrink.hpp"

// fit
#include "hyperinterp/kriging.hpp"
#include "hyperinterp/samples.hpp"

// space
#include "hyperinterp/chunked.hpp"
#include "hyperinterp/space.hpp"
