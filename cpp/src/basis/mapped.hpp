// A classical basis of the plane in other affine coordinates. It spans the same polynomials, and is
// well conditioned on a parallelogram or an ellipse.
#pragma once

#include "hyperinterp/detail/orthonormal_basis.hpp"

namespace hyperinterp {

/// u = matrix (x - center).
struct PlaneMap {
  Eigen::Vector2d center = Eigen::Vector2d::Zero();
  Eigen::Matrix2d matrix = Eigen::Matrix2d::Identity();

  [[nodiscard]] bool is_identity() const { return center.isZero(0) && matrix.isIdentity(0); }
  /// Coordinate k of the image of (x, y).
  [[nodiscard]] double coordinate(Index k, double x, double y) const {
    return matrix(k, 0) * (x - center[0]) + matrix(k, 1) * (y - center[1]);
  }
  /// The images of the points (2 x N).
  Matrix operator()(const ConstMatrixRef& points) const;
};

class MappedBasis final : public Basis {
 public:
  /// `inner` is a product basis or that of Zernike, of a total degree and with no change of basis.
  MappedBasis(OrthonormalPointer inner, const PlaneMap& map);

  [[nodiscard]] const OrthonormalBasis& inner() const { return *inner_; }
  [[nodiscard]] const PlaneMap& map() const { return map_; }
  /// The same functions of the points less an origin.
  [[nodiscard]] BasisPointer from_origin(const Eigen::Vector2d& origin) const;

  [[nodiscard]] Index workspace(bool gradient) const override;
  [[nodiscard]] Index cost() const override { return inner_->native->cost(); }
  void stream(const double* tile, bool gradient, double* work, PanelSink sink) const override;

 private:
  OrthonormalPointer inner_;
  PlaneMap map_;
};

/// `box` holds the points that the change of basis is for.
OrthonormalPointer mapped_basis(OrthonormalPointer inner, const PlaneMap& map, Matrix box,
                                Matrix change);
/// Null for the other families.
inline const MappedBasis* as_mapped(const OrthonormalBasis& basis) {
  return dynamic_cast<const MappedBasis*>(basis.native.get());
}

}  // namespace hyperinterp
