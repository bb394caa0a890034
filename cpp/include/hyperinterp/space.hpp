// Spaces and fitted polynomials: the whole job, from a domain to values anywhere.
//
// Both classes are immutable handles, which are cheap to copy and which threads may share.
#pragma once

#include "hyperinterp/detail/linearization.hpp"
#include "hyperinterp/detail/plan.hpp"
#include "hyperinterp/domain.hpp"
#include "hyperinterp/evaluator.hpp"
#include "hyperinterp/kriging.hpp"

namespace hyperinterp {

class Approximant;

/// Polynomials up to a total degree on a domain, with an orthonormal basis and nodes to sample at.
class Space {
 public:
  /// By default the rule is the domain's, of exactness 2 * degree. On one that is not that exact,
  /// fits iterate to the minimiser.
  Space(const DomainPointer& domain, Index degree, const CubaturePointer& rule = nullptr,
        BasisMethod method = BasisMethod::recurrence);
  /// All the products up to a degree for each axis, on a box or on points in space.
  Space(const DomainPointer& domain, const AxisDegrees& degrees,
        const CubaturePointer& rule = nullptr);
  Space(DomainPointer domain, Discretization parts, std::optional<bool> exact);

  [[nodiscard]] const Plan& plan() const { return *plan_; }
  /// The highest total degree.
  [[nodiscard]] Index degree() const { return plan_->basis()->degree(); }
  /// Empty for a space of total degree.
  [[nodiscard]] const AxisDegrees& axis_degrees() const {
    return plan_->basis()->grading.axis_degrees;
  }
  /// The number d of basis functions.
  [[nodiscard]] Index size() const { return plan_->basis()->size(); }
  /// s x N.
  [[nodiscard]] Cubature::Points nodes() const { return plan_->rule()->points(); }

  /// out (d x k): the discrete inner products of values (N x k) with the basis.
  void analyze(const ConstMatrixRef& values, MatrixRef out) const;
  /// out (N x k): polynomials at the nodes.
  void synthesize(const ConstMatrixRef& coefficients, MatrixRef out) const;

  /// Fits each column of values at the nodes, and estimates its noise.
  [[nodiscard]] Approximant fit(const ConstMatrixRef& values,
                                const OperatorPointer& op = operators::classical()) const;
  /// The same, with gaps, known noise, complex fields or outliers. If the nodes with values cover
  /// only part of the domain, it warns, and the result is in the space of those nodes.
  [[nodiscard]] Approximant fit_samples(const Samples& samples, const OperatorPointer& op,
                                        bool robust = false) const;
  /// Fits for a range of lambda, in one analysis.
  [[nodiscard]] Path path(const Samples& samples, const Operator& op,
                          const std::optional<Vector>& lambdas = {}) const;
  [[nodiscard]] Certificate certify() const;

 private:
  std::shared_ptr<const Plan> plan_;
};

/// A polynomial in a space, or a batch of k of them. Points are s x M. Results have a column for
/// each column of the coefficients, or an entry for each field where they are real by nature.
class Approximant {
 public:
  Approximant(Space space, Fitted fitted);
  /// The same, with what the gains in the report mean for each field.
  Approximant(Space space, Fitted fitted, std::vector<Linearization> linearizations);

  [[nodiscard]] const Space& space() const;
  /// d x parts k. If a kriging fit has kept its posterior, they are those of its hyperinterpolant.
  /// That is made when it is first needed, and warns if it differs from the fit.
  [[nodiscard]] const Matrix& coefficients() const;
  /// What it was made from. For a kriging fit, these may be only the first few degrees.
  [[nodiscard]] const Matrix& stored_coefficients() const;
  /// parts k.
  [[nodiscard]] Index columns() const { return stored_coefficients().cols(); }
  [[nodiscard]] Index parts() const;
  [[nodiscard]] const std::optional<Vector>& lambdas() const;
  [[nodiscard]] const Report& report() const;
  /// One for each field, or none if they were not given.
  [[nodiscard]] const std::vector<Linearization>& linearizations() const;
  /// The fields that were skipped: see Samples.
  [[nodiscard]] const std::vector<Index>& unfitted() const;
  /// It evaluates without checking the points.
  [[nodiscard]] const Polynomial& polynomial() const;

  Matrix operator()(const ConstMatrixRef& points) const;
  /// s M rows, point after point. On the sphere it is tangential.
  [[nodiscard]] Matrix gradient(const ConstMatrixRef& points) const;
  /// Writes the values at the nodes of a rule, by a fast transform if they form a grid.
  void sample(const CubaturePointer& rule, MatrixRef out) const;
  /// The fit as pieces of low degree, within `tol` of its largest value, in up to three dimensions
  /// or on the sphere. It warns if the measured error is larger, and throws MemoryLimitError if the
  /// table would not fit.
  [[nodiscard]] Evaluator compile(double tol = 1e-10) const;
  /// The partial derivative. On the sphere it is that component of the gradient, one degree higher.
  [[nodiscard]] Approximant derivative(Index axis) const;
  /// On the sphere it is the surface Laplacian.
  [[nodiscard]] Approximant laplacian() const;
  /// In one variable: the antiderivative that is zero at the lower end, one degree higher.
  [[nodiscard]] Approximant antiderivative() const;
  /// For one real field in one variable: the real roots in its interval, ascending. A multiple root
  /// is given once. Throws if the polynomial is zero.
  [[nodiscard]] Vector roots() const;
  /// The coefficients of the same polynomials in another space on the domain, which holds this one.
  [[nodiscard]] Matrix coefficients_in(const Space& other) const;
  /// Over the domain, with its measure.
  [[nodiscard]] Vector integral() const;
  [[nodiscard]] Vector norm() const;
  /// (L + 1) x k: the power in each degree.
  [[nodiscard]] Matrix spectrum() const;

  /// M x k: the standard error of the fit, or with `of_new_value` that of predicting a measurement,
  /// whose noise is that of the nearest node.
  [[nodiscard]] Matrix standard_error(const ConstMatrixRef& points,
                                      bool of_new_value = false) const;
  /// The leave-one-out root mean square error of each field. It is absent unless this is a fit.
  [[nodiscard]] const std::optional<Vector>& held_out_error() const;
  /// Null unless this is a kriging fit.
  [[nodiscard]] const KrigingModel* kriging() const;
  /// Some fields of a kriging fit, with their posteriors and their error bars.
  [[nodiscard]] Approximant select_kriged(const std::vector<Index>& fields) const;
  /// The noise of a field's coefficients in each degree. It is absent without a noise model.
  [[nodiscard]] std::optional<Vector> noise_floor(Index field) const;

 private:
  struct State;
  [[nodiscard]] std::shared_ptr<const LeastSquares> problem_of(Index field) const;
  [[nodiscard]] Matrix error_of_fit(const ConstMatrixRef& points) const;
  [[nodiscard]] bool uses_posterior() const;

  std::shared_ptr<const State> state_;
};

/// A space that holds both, which must be on one domain. It is one of them if that will do.
Space common_space(const Space& a, const Space& b);
/// The sum and the difference, field by field, in the common space.
Approximant operator+(const Approximant& p, const Approximant& q);
Approximant operator-(const Approximant& p, const Approximant& q);

struct ScatteredOptions {
  /// By default it is chosen from the data.
  std::optional<Index> degree{};
  /// By default Kriging if the degree is chosen too, and otherwise the classical operator.
  OperatorPointer op{};
  /// Factors of the squared residuals. By default they sum to 1, and go as the noise's precision.
  std::optional<Vector> weights{};
  /// By default the basis is orthonormal for the weighted points themselves.
  DomainPointer domain{};
  bool robust = false;
  /// Where the fit will be evaluated. If noise is amplified there, a given degree gets a warning,
  /// and a chosen one is lowered.
  Extent use = Extent::in_hull;
  /// By default the points are on the sphere if they are unit vectors.
  std::optional<Ambient> ambient{};
  /// If this keeps the points alive, a large array of them is borrowed and not copied.
  std::shared_ptr<const void> owner{};
};

/// Fits data that were sampled anywhere.
Approximant fit(const ConstMatrixRef& points, const Samples& samples,
                const ScatteredOptions& options = {});
/// The same with a degree for each axis, in place of options.degree.
Approximant fit(const ConstMatrixRef& points, const Samples& samples, const AxisDegrees& degrees,
                const ScatteredOptions& options);

}  // namespace hyperinterp
