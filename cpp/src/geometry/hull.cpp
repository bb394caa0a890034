#include "geometry/hull.hpp"

#include <algorithm>
#include <cmath>

#include "base/dense.hpp"

namespace hyperinterp {
namespace {

Eigen::Vector2d outward_normal(const Matrix& hull, Index side) {
  const Eigen::Vector2d along = hull.col((side + 1) % hull.cols()) - hull.col(side);
  return Eigen::Vector2d(along[1], -along[0]).normalized();
}

double width_along(const Matrix& hull, const Eigen::Vector2d& normal) {
  const Vector heights = hull.transpose().lazyProduct(normal);
  return heights.maxCoeff() - heights.minCoeff();
}

}  // namespace

Matrix convex_hull(const Matrix& points) {
  using Corner = std::array<double, 2>;
  std::vector<Corner> sorted(points.cols());
  for (Index j = 0; j < points.cols(); ++j) sorted[j] = {points(0, j), points(1, j)};
  std::ranges::sort(sorted);
  std::vector<Corner> corners;
  for (Index half = 0; half < 2 && !sorted.empty(); ++half) {
    const std::size_t start = corners.size();
    for (const Corner& next : sorted) {
      while (corners.size() >= start + 2) {
        const Corner& from = corners[corners.size() - 2];
        const Corner& last = corners.back();
        if ((last[0] - from[0]) * (next[1] - from[1]) > (last[1] - from[1]) * (next[0] - from[0]))
          break;
        corners.pop_back();
      }
      corners.push_back(next);
    }
    corners.pop_back();
    std::ranges::reverse(sorted);
  }
  Matrix hull(2, std::ssize(corners));
  for (Index j = 0; j < hull.cols(); ++j) hull.col(j) << corners[j][0], corners[j][1];
  return hull;
}

double inradius(const Matrix& hull) {
  double least = hull.cols() < 3 ? 0.0 : kInfinity;
  for (Index side = 0; side < hull.cols(); ++side)
    least = std::min(least, outward_normal(hull, side).dot(hull.col(side)));
  return least;
}

// Each side makes a triangle with the origin. On the triangle 0, a, b the mean of x x^T is
// (a a^T + b b^T + (a + b)(a + b)^T) / 12.
AreaMoments area_moments(const Matrix& hull) {
  AreaMoments sums{0.0, Eigen::Vector2d::Zero(), Eigen::Matrix2d::Zero()};
  for (Index side = 0; side < hull.cols(); ++side) {
    const Eigen::Vector2d a = hull.col(side);
    const Eigen::Vector2d b = hull.col((side + 1) % hull.cols());
    const Eigen::Vector2d both = a + b;
    const double area = (a[0] * b[1] - a[1] * b[0]) / 2;
    sums.area += area;
    sums.centroid += area / 3 * both;
    sums.covariance +=
        area / 12 * (a * a.transpose() + b * b.transpose() + both * both.transpose());
  }
  sums.centroid /= sums.area;
  sums.covariance = sums.covariance / sums.area - sums.centroid * sums.centroid.transpose();
  return sums;
}

double parallelogram_area(const Matrix& hull, const Eigen::Matrix2d& normals) {
  return width_along(hull, normals.row(0)) * width_along(hull, normals.row(1)) /
         std::abs(determinant_of(normals));
}

Eigen::Matrix2d least_parallelogram(const Matrix& hull) {
  std::vector<std::pair<Eigen::Vector2d, double>> sides;
  for (Index side = 0; side < hull.cols(); ++side) {
    const Eigen::Vector2d normal = outward_normal(hull, side);
    sides.emplace_back(normal, width_along(hull, normal));
  }
  Eigen::Matrix2d best = Eigen::Matrix2d::Identity();
  double least = kInfinity;
  for (const auto& [first, first_width] : sides) {
    for (const auto& [second, second_width] : sides) {
      const double sine = first[0] * second[1] - first[1] * second[0];
      if (!(sine > 0 && first_width * second_width < least * sine)) continue;
      least = first_width * second_width / sine;
      best << first[0], first[1], second[0], second[1];
    }
  }
  return best;
}

}  // namespace hyperinterp
