// The domain and the basis in which a posterior mean is expanded.
#pragma once

#include "hyperinterp/domain.hpp"

namespace hyperinterp {

/// That is the caller's own domain. A set of points has no basis that is valid between them, so it
/// gets a box around them, the sphere, or a box in a tangent plane of the sphere.
class Target {
 public:
  /// `basis` is the one to expand in, or null to choose it. With `axis_degrees`, every degree that
  /// is asked for stands for those.
  Target(const DomainPointer& domain, const OrthonormalPointer& basis,
         AxisDegrees axis_degrees = {});

  /// The target that some of the points of a set would have alone, with no basis given.
  [[nodiscard]] static Target around(const ConstMatrixRef& points, const Ambient& ambient);
  [[nodiscard]] bool has_domain_of(const Target& other) const;

  /// The highest degree that is chosen automatically.
  [[nodiscard]] Index highest_degree() const;
  /// About the number of nodes that a degree takes, and the number of its functions.
  [[nodiscard]] double nodes(Index degree) const;
  [[nodiscard]] double functions(Index degree) const;
  /// A transform on an exact rule. At a low degree it has extra nodes, against aliasing.
  [[nodiscard]] TransformPointer transform(Index degree) const;
  /// Points of that rule's domain in the data's coordinates. Those of a tangent plane are lifted to
  /// the sphere.
  [[nodiscard]] Matrix lifted(const ConstMatrixRef& points) const;
  /// Some points all over the domain, in the data's coordinates.
  [[nodiscard]] Matrix spread_points() const;
  /// The basis of a degree, in a form that takes points in the data's coordinates. `own` is a
  /// transform's basis, which is used if it has that degree, or null.
  [[nodiscard]] OrthonormalPointer basis(const OrthonormalPointer& own, Index degree) const;

 private:
  Target() = default;
  void surround(const ConstMatrixRef& points, const Ambient& ambient);
  void set_box(const Matrix& box);
  [[nodiscard]] Index dimension() const;

  DomainPointer domain_;
  OrthonormalPointer given_;
  bool is_chart_ = false;
  Matrix frame_;
  AxisDegrees axis_degrees_;
};

/// Whether a point lies in the box of a chart. Any other basis is valid everywhere.
bool is_in_chart(const OrthonormalBasis& basis, const double* point);

}  // namespace hyperinterp
