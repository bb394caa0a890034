// General regions: the basis is computed from one rule, and then checked on another.
#pragma once

#include "geometry/boundary.hpp"
#include "hyperinterp/domain.hpp"

namespace hyperinterp {

/// A subclass gives nodes_and_weights() and mark_inside(). One with a flat boundary gives
/// make_boundary() too, so that its rules can be made from that when it has many faces.
class Region : public Domain {
 public:
  using Domain::Domain;

  [[nodiscard]] double volume() const override;
  [[nodiscard]] bool is_intricate() const override;
  [[nodiscard]] Discretization discretize(Index degree, const CubaturePointer& rule,
                                          BasisMethod method) const override;
  [[nodiscard]] Matrix probes(Index degree) const override;
  [[nodiscard]] CubaturePointer quick_rule(Index degree) const override;
  [[nodiscard]] Index degree_limit() const override;
  [[nodiscard]] Index quick_degree() const override;

 protected:
  /// About the size of the full rule. By default it is extrapolated from two small rules.
  [[nodiscard]] virtual double expected_nodes(Index exactness) const;
  [[nodiscard]] CubaturePointer make_rule(Index exactness,
                                          std::optional<bool> compress) const override;

 private:
  /// An exact rule with positive weights and interior nodes, of any size.
  [[nodiscard]] virtual Rule nodes_and_weights(Index exactness) const = 0;
  [[nodiscard]] virtual std::optional<Boundary> make_boundary() const { return {}; }

  /// The volume, and a + b * exactness for about the number of nodes along each side of a patch.
  struct Measures {
    double volume, side_at_zero, side_growth;
  };
  [[nodiscard]] const Measures& measures() const;
  /// Null unless the region is intricate.
  [[nodiscard]] const Boundary* boundary() const;

  /// A compressed rule, or null if the full rule must serve.
  [[nodiscard]] CubaturePointer from_boundary(Index exactness) const;
  [[nodiscard]] CubaturePointer full_rule(Index exactness) const override;
  /// Whether a full rule of that many nodes is compressed by default.
  [[nodiscard]] bool is_too_large(double nodes, Index exactness) const;
  [[nodiscard]] bool wants_compression(const Cubature& rule, Index exactness) const override;

  Lazy<Measures> measures_;
  Lazy<std::optional<Boundary>> boundary_;
  Lazy<Matrix> probes_;
};

/// For 3 x n disks: x, y, radius.
Matrix box_around_disks(const ConstMatrixRef& disks);
/// Short chords around those disks, as Domain::outline() gives them.
Matrix chords_around(const ConstMatrixRef& disks);
/// The edges of triangles, which are given by three corners each. With `outer`, those that two
/// triangles share are left out.
Matrix edges_of(const ConstMatrixRef& corners, bool outer);

}  // namespace hyperinterp
