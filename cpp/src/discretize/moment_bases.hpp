// Bases for points that fill a parallelogram or an ellipse, which may have a like ellipse as a
// hole. The classical basis of that shape is nearly orthonormal on them already, so a Cholesky
// factor of its Gram matrix finishes the job, and that matrix comes from the points' moments. A few
// strays outside the shape then update the factor.
#pragma once

#include "hyperinterp/discretization.hpp"
#include "transform/reduced_measure.hpp"

namespace hyperinterp {

/// It gives nothing if the points leave gaps in the shape that would cost digits. `box` is their
/// bounding box.
std::optional<Discretization> basis_from_moments(const CubaturePointer& rule, Index degree,
                                                 const Matrix& box);
/// The reduced measure for a classical basis of the plane after a change of basis, or null if there
/// is none.
ReducedPointer reduce_in_footprint(const CubaturePointer& rule, const OrthonormalBasis& basis);

/// Whether a change of the Chebyshev basis is small enough for sums through moments to keep ten
/// digits.
bool is_mild_chebyshev_change(const Matrix& change);

}  // namespace hyperinterp
