// Convex polygons in the plane, as their corners (2 x n) in anticlockwise order.
#pragma once

#include "hyperinterp/types.hpp"

namespace hyperinterp {

inline double determinant_of(const Eigen::Matrix2d& matrix) {
  return matrix(0, 0) * matrix(1, 1) - matrix(0, 1) * matrix(1, 0);
}

/// By the monotone chain: the sorted points give the lower half of the hull, and in reverse the
/// upper half.
Matrix convex_hull(const Matrix& points);

/// The least distance from the origin to the line of a side. It is negative if the origin is
/// outside.
double inradius(const Matrix& hull);

struct AreaMoments {
  double area;
  Eigen::Vector2d centroid;
  Eigen::Matrix2d covariance;
};
AreaMoments area_moments(const Matrix& hull);

/// The area of the parallelogram around the hull whose sides have the rows of `normals` as their
/// normals.
double parallelogram_area(const Matrix& hull, const Eigen::Matrix2d& normals);
/// The unit normals of the one with the least area. Two of its sides lie along sides of the hull.
Eigen::Matrix2d least_parallelogram(const Matrix& hull);

}  // namespace hyperinterp
