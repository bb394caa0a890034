#include "basis/mapped.hpp"

#include <cmath>

#include "base/constants.hpp"
#include "base/dense.hpp"

namespace hyperinterp {

Matrix PlaneMap::operator()(const ConstMatrixRef& points) const {
  require(points.rows() == 2, "the points have the wrong number of coordinates");
  Matrix images(2, points.cols());
  parallel_ranges(points.cols(), kKeyTaskPoints, [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      for (Index k = 0; k < 2; ++k) images(k, j) = coordinate(k, points(0, j), points(1, j));
    }
  });
  return images;
}

// NOLINTNEXTLINE(modernize-pass-by-value): Eigen's small matrices must not be passed by value.
MappedBasis::MappedBasis(OrthonormalPointer inner, const PlaneMap& map)
    : Basis(2), inner_(std::move(inner)), map_(map) {
  using enum OrthonormalBasis::Family;
  require((inner_->family == product || inner_->family == zernike) && inner_->dimension() == 2 &&
              inner_->mix.size() == 0 && !inner_->has_axis_degrees() && map.center.allFinite() &&
              map.matrix.allFinite(),
          "a mapped basis needs a classical basis of the plane, and a finite map");
  for (Index n = 0; n <= inner_->degree(); ++n) add_degree(n + 1);
}

BasisPointer MappedBasis::from_origin(const Eigen::Vector2d& origin) const {
  return std::make_shared<MappedBasis>(inner_, PlaneMap{map_.center - origin, map_.matrix});
}

Index MappedBasis::workspace(bool gradient) const {
  return (2 + (gradient ? 2 * size() : 0)) * kTile + inner_->native->workspace(gradient);
}

void MappedBasis::stream(const double* tile, bool gradient, double* work, PanelSink sink) const {
  for (Index k = 0; k < 2; ++k) {
    for (Index i = 0; i < kTile; ++i)
      work[k * kTile + i] = map_.coordinate(k, tile[i], tile[kTile + i]);
  }
  double* slopes = work + 2 * kTile;
  if (!gradient) {
    inner_->native->stream(work, false, slopes, sink);
    return;
  }
  const Index length = size() * kTile;
  inner_->native->stream(work, true, slopes + 2 * length, [&](const Panel& panel) {
    std::copy_n(panel.values, panel.count * kTile,
                slopes + panel.axis * length + panel.first * kTile);
  });
  const Eigen::Matrix2d matrix = map_.matrix;
  for (Index i = 0; i < length; ++i) {
    const double along_u = slopes[i];
    slopes[i] = along_u * matrix(0, 0) + slopes[length + i] * matrix(1, 0);
    slopes[length + i] = along_u * matrix(0, 1) + slopes[length + i] * matrix(1, 1);
  }
  for (Index axis = 0; axis < 2; ++axis) sink({slopes + axis * length, 0, size(), axis});
}

OrthonormalPointer mapped_basis(OrthonormalPointer inner, const PlaneMap& map, Matrix box,
                                Matrix change) {
  const BasisPointer native = std::make_shared<MappedBasis>(std::move(inner), map);
  require(change.rows() == native->size() && change.cols() == native->size() && box.rows() == 2 &&
              box.cols() == 2 && box(0, 0) < box(0, 1) && box(1, 0) < box(1, 1),
          "a mapped basis needs a change of basis of its size, and the two corners of a box");
  return std::make_shared<OrthonormalBasis>(OrthonormalBasis{OrthonormalBasis::Family::mapped,
                                                             native,
                                                             {native->offsets()},
                                                             std::move(change),
                                                             {},
                                                             {},
                                                             std::move(box)});
}

}  // namespace hyperinterp
