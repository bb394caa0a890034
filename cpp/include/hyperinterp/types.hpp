// The matrix types and the notation that all the headers share.
//
// A field is one function whose values are fitted, and a batch is several fields with the same
// nodes. Matrices are column-major, and a column is always one point or one field. The comments use
// these letters for sizes:
//
//     s   the number of coordinates of a point
//     N   the number of nodes, which are the points where the values are given
//     M   the number of any other points, such as those where a fit is evaluated
//     L   the highest degree of the polynomials
//     d   the number of basis functions
//     k   the number of fields
//
// So points are s x M, the values of k real fields are N x k, and their coefficients are d x k. A
// complex field takes two adjacent columns, its real part and then its imaginary part. `parts` is 1
// for real fields and 2 for complex ones, so that k fields take parts * k columns.
//
// A vector of weights or penalties may have a single entry, which then applies to every node or
// coefficient. Invalid arguments cause a std::invalid_argument. A request that is too large causes
// a MemoryLimitError, and a loss of accuracy causes a warning: see host.hpp for both.
#pragma once

#include <Eigen/Core>
#include <memory>
#include <stdexcept>
#include <type_traits>
#include <utility>

#include "hyperinterp/detail/utilities.hpp"

namespace hyperinterp {

/// The signed integer type of sizes, indices and degrees. Indices count from 0.
using Index = Eigen::Index;

/// A dense matrix and a dense column vector, which own their entries.
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;

/// Writable views, for results. The caller must give them the right shape, since they cannot be
/// resized.
using MatrixRef = Eigen::Ref<Matrix>;
using VectorRef = Eigen::Ref<Vector>;

/// Read-only views, for arguments. A matrix, or a block of one, is passed without a copy.
using ConstMatrixRef = Eigen::Ref<const Matrix>;
using ConstVectorRef = Eigen::Ref<const Vector>;

}  // namespace hyperinterp
