// One real field after kriging: its mean, and what its error bars need.
//
// The mean starts as the posterior mean f of the whole region. Each local feature then has a
// posterior mean g of its own, and a zone with the weight w, and turns f into f + w (g - f).
// Variances are blended in the same way.
#pragma once

#include "hyperinterp/detail/orthonormal_basis.hpp"
#include "kriging/local_scale.hpp"
#include "kriging/zone.hpp"

namespace hyperinterp {

struct Layer {
  PosteriorPointer posterior;
  Expansion mean;
};

struct Feature : Layer {
  Zone zone;
};

/// What calling a fit gives. Files hold these numbers.
enum class Form : char {
  /// The polynomial, everywhere.
  polynomial = 0,
  /// The polynomial where its basis is valid, and the posterior mean beyond that.
  polynomial_inside = 1,
  posterior = 2,
};

/// A polynomial that holds a posterior mean inside the box of its basis.
struct HoldingPolynomial {
  OrthonormalPointer basis{};
  Vector coefficients{};
};

class KrigedField {
 public:
  Layer base;
  std::vector<Feature> features{};
  /// An entry for each node of the rule. All three are zero where its value was not used.
  LeaveOneOut left_out{};
  /// The `a` of the local scale, which is null if that is infinite.
  double prior_weight = kInfinity;
  std::shared_ptr<const LocalScale> local_scale{};
  /// A factor on all variances, for the error of a prior that was learnt.
  double inflation = 1.0;
  Form form = Form::polynomial;
  /// The points of a field with gaps may span a smaller box than those of its batch. Then this is
  /// the polynomial that the field has alone, and a call gives it in place of the batch's.
  /// Otherwise it has no basis.
  HoldingPolynomial own{};

  /// Whether calling the fit gives the posterior mean everywhere.
  [[nodiscard]] bool is_called_directly() const { return form == Form::posterior && !own.basis; }

  /// The mean at a point, with its gradient written to `gradient` unless that is null.
  double at(const double* point, double* gradient = nullptr) const;
  /// The factor on the prior's variances at each point. `unscaled` are those variances, or one for
  /// all.
  [[nodiscard]] Vector variance_factors(const ConstMatrixRef& points, const Vector& unscaled) const;
  /// The variances of the field and of the nugget at each point, given base.posterior's variances.
  [[nodiscard]] std::array<Vector, 2> variances(const ConstMatrixRef& points, Vector of_base) const;
  /// The number of values that were used.
  [[nodiscard]] Index count() const;
  /// The root mean square of the leave-one-out errors, and of the field's part in their variance.
  [[nodiscard]] double held_out_error() const;
  [[nodiscard]] double typical_deviation() const;
};

/// The means (M x k) of the fields at the points. Fields with the same centres share the work.
Matrix means_of(const std::vector<const KrigedField*>& fields, const ConstMatrixRef& points);

/// The field that is just this posterior, on a rule with so many nodes.
KrigedField field_of(const PosteriorPointer& posterior, Solved solved, Index nodes);

/// Puts entry j of the figures at places[j] of `count`, and zeros elsewhere.
LeaveOneOut scattered(const LeaveOneOut& left_out, const std::vector<Index>& places, Index count);

}  // namespace hyperinterp
