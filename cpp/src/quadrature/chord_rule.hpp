// A rough rule with positive weights and interior nodes, from the boundary alone.
//
// A chord starts on a facet, runs inwards along an axis, and ends where it leaves the region. In s
// dimensions every point of the region lies on 2 s chords, so a random sample of them integrates
// without bias. Each facet starts at least one, so no island or spike goes without nodes.
#pragma once

#include "geometry/boundary.hpp"
#include "geometry/ray_tree.hpp"
#include "hyperinterp/quadrature.hpp"

namespace hyperinterp {

struct ChordRule {
  /// In the boundary's local coordinates.
  Rule rule;
  /// For each node, the facet where its chord starts. Facets are counted through all the charts.
  std::vector<Index> facets;
};

class Chords {
 public:
  /// Borrows the boundary, whose facets must be triangles or segments.
  explicit Chords(const Boundary& boundary);

  /// A share for each facet, where nothing is known of the integrand. Half goes by area, and half
  /// is divided equally, which favours fine detail.
  [[nodiscard]] Vector plain_shares() const;
  /// About nodes[f] nodes on chords from facet f. Another seed gives other nodes.
  [[nodiscard]] ChordRule sample(const Vector& nodes, Index seed) const;

 private:
  /// The length of the chord, or 0 if rounding lets it slip out of the region.
  [[nodiscard]] double length(std::size_t chart, Index facet, Vector3 from, Index axis) const;

  const Boundary& boundary_;
  std::vector<RayTree> trees_;
};

}  // namespace hyperinterp
