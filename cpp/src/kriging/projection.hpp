// Turns a posterior mean into a polynomial by hyperinterpolation: the mean is sampled at the nodes
// of an exact rule, and its inner products with the basis are the coefficients.
#pragma once

#include <string>

#include "kriging/field.hpp"
#include "kriging/fit.hpp"

namespace hyperinterp {

struct Projected {
  OrthonormalPointer basis;
  /// A column for each field. It may hold only the basis's first few degrees, and the rest are then
  /// zero. It is zero for a field that keeps its posterior.
  Matrix coefficients;
  /// For each field, the root mean square by which the fit misses the posterior mean.
  Vector misses;
};

/// Expands each field, and sets its form.
///
/// With a degree or a domain the fit is one polynomial. If no degree is given, each field gets the
/// least that adds a few per cent to its error at the worst place. A degree that adds 10% there
/// causes a warning. With neither, a field that no polynomial of moderate degree holds keeps its
/// posterior, and the basis has the highest degree.
Projected project(std::vector<KrigedField>& fields, const Samples& samples, const KrigingJob& job);

/// All the coefficients of a fit in a basis, and a warning if they do not hold it.
struct Hyperinterpolant {
  Matrix coefficients;
  std::string warning{};
};
/// `leading` are the coefficients that project() gave.
Hyperinterpolant complete_projection(const KrigingModel& model, const DomainPointer& domain,
                                     const OrthonormalPointer& basis, const Matrix& leading);

}  // namespace hyperinterp
