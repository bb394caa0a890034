// The one place that weighs the ways of summing a basis over scattered nodes.
//
// With N nodes, d functions, degree L and s coordinates, a Gram matrix costs about
//
//     N d^2                                    on the kept values of a recurrence on all the nodes;
//     6 d^3 + N d^2 / 2                        for a recurrence on a sample, streamed over all;
//     6 d^3 + N (2 L + 1)^s + 10 (2 L + 1)^s d^2 / 2   for the same through a reduced measure;
//     N (2 L + 1)^2 + d^3                      from the moments alone, on a parallelogram or an
//     ellipse.
//
// Kept values make every later analysis cheap, so they are preferred while they take little memory.
// benchmarks/sweep.py looks for steps in the time where the route changes.
#pragma once

#include "hyperinterp/discretization.hpp"
#include "transform/reduced_measure.hpp"

namespace hyperinterp {

struct Route {
  /// Whether a basis from moments is worth a try.
  bool tries_moments;
  /// Whether the recurrence is built on a sample of the nodes, in place of keeping its values.
  bool is_streamed;
  /// Whether the sums of a recurrence that is not kept go through a reduced measure.
  bool is_reduced;
};

Route route_for(const Cubature& rule, Ambient ambient, Index degree);

/// The reduced measure for a basis's native functions, or null if there is none or it does not pay.
ReducedPointer reduced_measure(const CubaturePointer& rule, const OrthonormalPointer& basis);

/// Sums through the measure, or directly if that is null.
TransformPointer reduced_transform(const CubaturePointer& rule, const OrthonormalPointer& basis,
                                   ReducedPointer measure);

}  // namespace hyperinterp
