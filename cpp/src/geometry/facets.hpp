// The flat pieces of a boundary: convex polygons around a solid, or segments around a plane region.
// A plane region lies in y = 0, so that z is the vertical in both cases.
#pragma once

#include <span>
#include <vector>

#include "geometry/vector3.hpp"

namespace hyperinterp {

/// A polygon runs anticlockwise as seen from outside. A segment has two corners, and has the region
/// on its left if x points to the right and z upwards.
using Facet = std::span<const Vector3>;

/// The outward normal, whose length is the facet's area or length. Its z is the area of the facet's
/// shadow, which is positive for a ceiling of the region and negative for a floor.
Vector3 area_vector(Facet facet);

class Facets {
 public:
  [[nodiscard]] Index size() const { return std::ssize(ends_) - 1; }
  [[nodiscard]] Facet operator[](Index k) const {
    return {corners_.data() + ends_[k], corners_.data() + ends_[k + 1]};
  }
  /// The corners of one facet after those of another.
  [[nodiscard]] std::span<const Vector3> corners() const { return corners_; }
  [[nodiscard]] std::span<Vector3> corners() { return corners_; }
  /// 2 for segments, and 3 for polygons.
  [[nodiscard]] Index dimension() const { return size() > 0 && ends_[1] == 2 ? 2 : 3; }

  void add(Facet facet) {
    corners_.insert(corners_.end(), facet.begin(), facet.end());
    ends_.push_back(std::ssize(corners_));
  }

 private:
  std::vector<Vector3> corners_;
  std::vector<Index> ends_{0};
};

/// The point between a and b at which a linear function with these values there is zero. It is the
/// same to the last bit in either direction, so facets that share an edge are cut alike.
Vector3 zero_between(Vector3 a, double at_a, Vector3 b, double at_b);

/// The volume or the area that the facets enclose, by the divergence theorem.
double enclosed_volume(const Facets& facets);

}  // namespace hyperinterp
