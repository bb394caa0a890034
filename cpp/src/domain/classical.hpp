// Domains whose orthonormal basis is known in closed form, and the boxes around any domain.
#pragma once

#include "hyperinterp/domain.hpp"

namespace hyperinterp {

class ClassicalDomain : public Domain {
 public:
  using Domain::Domain;
  [[nodiscard]] Discretization discretize(Index degree, const CubaturePointer& rule,
                                          BasisMethod method) const override;

 private:
  [[nodiscard]] virtual OrthonormalPointer basis(Index degree) const = 0;
};

/// The box, unless its squared areas would not be doubles, or it rounds to nothing.
Matrix checked_extent(Matrix box);
/// The box around the unit sphere.
Matrix unit_cube();
void mark_inside_box(const Matrix& box, const ConstMatrixRef& points, double slack, VectorRef out);

}  // namespace hyperinterp
