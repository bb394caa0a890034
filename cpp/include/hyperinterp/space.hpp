// Polynomial spaces and fitted polynomials. This header has all that is needed to go from a domain
// and data to values anywhere.
//
// If you can choose where to sample, build a Space, and pass the values at its nodes to Space::fit.
// If the points are given, call fit(), at the end of this file. Both return an Approximant. Space
// and Approximant are immutable handles, which are cheap to copy and which threads may share.
//
// A point has s coordinates. There are N nodes, M other points, d basis functions and k fields, and
// L is the degree. A column of a matrix is one point or one field, and a complex field takes two
// columns: see types.hpp. Equation numbers are those of the paper: C. An, J. Ran and A. Sommariva,
// "Hybrid hyperinterpolation over general regions".
#pragma once

#include "hyperinterp/detail/linearization.hpp"
#include "hyperinterp/detail/plan.hpp"
#include "hyperinterp/domain.hpp"
#include "hyperinterp/evaluator.hpp"
#include "hyperinterp/kriging.hpp"

namespace hyperinterp {

class Approximant;

/// The polynomials up to a degree L on a domain, with an orthonormal basis Phi_1, ..., Phi_d, and a
/// quadrature rule with nodes x_j and weights w_j. The hyperinterpolant (2.9) of a function f is
///
///     sum_l a_l Phi_l,    a_l = sum_j w_j f(x_j) Phi_l(x_j).
///
/// If the rule has exactness 2L, this is the weighted least-squares fit to the values f(x_j), by
/// Lemma 2.1, and no linear system has to be solved. Building a space can cost much more than a
/// fit, so use one space for many fits.
///
/// @code
/// const Space space(domains::disk(), 4);
/// assert(space.size() == 15);
/// // The fit reproduces x^2 + y^2, whose integral over the unit disk is pi / 2.
/// const Vector values = space.nodes().colwise().squaredNorm();
/// const Approximant p = space.fit(values);
/// assert(std::abs(p(Eigen::Vector2d(0.3, 0.4))(0, 0) - 0.25) < 1e-13);
/// assert(std::abs(p.integral()[0] - std::numbers::pi / 2) < 1e-13);
/// @endcode
class Space {
 public:
  /// Builds the space of the polynomials whose total degree is at most `degree`.
  /// @param domain The region and its measure.
  /// @param degree The highest total degree L.
  /// @param rule The nodes at which values will be given, and their weights. By default it is the
  ///   domain's rule of exactness 2L. On a rule that is less exact, a fit minimises the operator's
  ///   penalised least-squares problem by iteration, in place of using the closed form.
  /// @param method How the basis is computed, if the domain has no known one.
  /// @throws std::invalid_argument if the domain is null, the degree is negative, or a node is
  ///   outside the domain.
  /// @throws MemoryLimitError if the space would not fit in memory.
  Space(const DomainPointer& domain, Index degree, const CubaturePointer& rule = nullptr,
        BasisMethod method = BasisMethod::recurrence);

  /// Builds the tensor-product space whose degree along axis i is at most degrees[i]. The domain
  /// must be an interval, a box, or a set of points that is not on the sphere.
  Space(const DomainPointer& domain, const AxisDegrees& degrees,
        const CubaturePointer& rule = nullptr);

  /// For the library's own use: assembles a space from a rule and a basis. `exact` says whether the
  /// rule integrates products of the basis exactly. If it is empty, that is measured.
  Space(DomainPointer domain, Discretization parts, std::optional<bool> exact);

  /// Returns the object that holds the domain, the rule and the basis. For example, the weights are
  /// plan().rule()->weights().
  [[nodiscard]] const Plan& plan() const { return *plan_; }

  /// Returns the highest total degree L.
  [[nodiscard]] Index degree() const { return plan_->basis()->degree(); }

  /// Returns the degree along each axis. It is empty for a space of total degree.
  [[nodiscard]] const AxisDegrees& axis_degrees() const {
    return plan_->basis()->grading.axis_degrees;
  }

  /// Returns the number d of basis functions.
  [[nodiscard]] Index size() const { return plan_->basis()->size(); }

  /// Returns the nodes (s x N), at which a fit needs values. The view is valid while the space
  /// lives.
  [[nodiscard]] Cubature::Points nodes() const { return plan_->rule()->points(); }

  /// Computes the discrete inner products a_l = sum_j w_j f(x_j) Phi_l(x_j) of (2.7). On a rule of
  /// exactness 2L they are the coefficients of the hyperinterpolant, and this undoes synthesize().
  /// @param values The values of k real fields at the nodes (N x k).
  /// @param out Receives the inner products, and must already be d x k.
  /// @throws std::invalid_argument if a shape is wrong.
  void analyze(const ConstMatrixRef& values, MatrixRef out) const;

  /// Evaluates the polynomials sum_l c_l Phi_l at the nodes.
  /// @param coefficients The c_l of k real fields (d x k).
  /// @param out Receives the values, and must already be N x k.
  /// @throws std::invalid_argument if a shape is wrong.
  void synthesize(const ConstMatrixRef& coefficients, MatrixRef out) const;

  /// Fits a polynomial to each column of values. The noise in each column is estimated when the
  /// operator or an error estimate first needs it.
  /// @param values The values of k real fields at the nodes (N x k).
  /// @param op The operator that shrinks the coefficients: see operators.hpp. It must not be null.
  /// @throws std::invalid_argument if the shape is wrong, or a value is not finite.
  [[nodiscard]] Approximant fit(const ConstMatrixRef& values,
                                const OperatorPointer& op = operators::classical()) const;

  /// Fits as fit() does, but also accepts missing values, known noise, complex fields and outliers.
  ///
  /// If the nodes that have values cover too little of the domain to determine the polynomial, this
  /// warns. The result then lies in the space that is orthonormal on those nodes, and is valid only
  /// near them.
  /// @param samples The values (N x parts * k), and what is known about them.
  /// @param op The operator that shrinks the coefficients. It must not be null.
  /// @param robust Whether to detect outliers and leave them out. Report::outliers marks them.
  /// @throws std::invalid_argument if a shape is wrong, or if a field has too few values and
  ///   Samples::may_skip is false.
  [[nodiscard]] Approximant fit_samples(const Samples& samples, const OperatorPointer& op,
                                        bool robust = false) const;

  /// Computes the regularisation path: the fit and its estimated risk for each of many values of
  /// lambda. The inner products are computed only once.
  /// @param samples The values (N x parts * k). All fields must have the same missing values, and
  ///   the same relative noise variances.
  /// @param op An operator that has a lambda, such as *operators::hybrid().
  /// @param lambdas The values to try. By default they are Thresholding::default_lambdas.
  /// @throws std::invalid_argument if the samples or the operator do not meet those conditions.
  [[nodiscard]] Path path(const Samples& samples, const Operator& op,
                          const std::optional<Vector>& lambdas = {}) const;

  /// Measures how orthonormal the basis is, and how exact the rule is. See Certificate.
  [[nodiscard]] Certificate certify() const;

 private:
  std::shared_ptr<const Plan> plan_;
};

/// A polynomial p = sum_l c_l Phi_l in a Space, or a batch of k of them. A kriging fit may instead
/// evaluate its posterior mean directly: see kriging.hpp.
///
/// A result that can be complex, such as a value or an integral, has one column or entry for each
/// of the columns() = parts * k real columns. A result that is always real, such as a norm or a
/// standard error, has one for each of the k fields.
///
/// @code
/// const Space space(domains::interval(0, 2), 2);
/// const Vector values = space.nodes().row(0).array().square() - 2;
/// const Approximant p = space.fit(values);  // This is x^2 - 2.
/// assert(std::abs(p.roots()[0] - std::numbers::sqrt2) < 1e-12);
/// assert(std::abs(p.derivative(0)(Matrix{{1.5}})(0, 0) - 3) < 1e-12);
/// assert(std::abs(p.antiderivative()(Matrix{{1.0}})(0, 0) + 5.0 / 3) < 1e-12);
/// @endcode
class Approximant {
 public:
  /// Makes a polynomial from its coefficients (d x parts * k), as in Approximant(space, {c}).
  /// @throws std::invalid_argument if their shape does not match the space.
  Approximant(Space space, Fitted fitted);

  /// For the library's own use: also takes, for each field, how Report::gains is to be turned into
  /// a standard error.
  Approximant(Space space, Fitted fitted, std::vector<Linearization> linearizations);

  /// Returns the space in which the polynomial lies.
  [[nodiscard]] const Space& space() const;

  /// Returns the coefficients c_l (d x parts * k). For a kriging fit that evaluates its posterior
  /// mean directly, they are those of that mean's hyperinterpolant. It is computed on the first
  /// call, and a warning is given if it differs from the fit.
  [[nodiscard]] const Matrix& coefficients() const;

  /// Returns the coefficients that were given to the constructor. They differ from coefficients()
  /// only for a kriging fit, which may store just the first few degrees.
  [[nodiscard]] const Matrix& stored_coefficients() const;

  /// Returns the number of real columns, which is parts * k.
  [[nodiscard]] Index columns() const { return stored_coefficients().cols(); }

  /// Returns 1 if the fields are real, and 2 if they are complex.
  [[nodiscard]] Index parts() const;

  /// Returns the regularisation parameter used for each field, if the operator has one.
  [[nodiscard]] const std::optional<Vector>& lambdas() const;

  /// Returns the noise level, the estimated error and the outliers. The first call computes them.
  [[nodiscard]] const Report& report() const;

  /// For the library's own use: returns the linearization of each field, or an empty list if the
  /// constructor was given none.
  [[nodiscard]] const std::vector<Linearization>& linearizations() const;

  /// Returns the indices of the fields that the fit skipped: see Samples::may_skip.
  [[nodiscard]] const std::vector<Index>& unfitted() const;

  /// For the library's own use: returns the object that evaluates the fit without checking points.
  [[nodiscard]] const Polynomial& polynomial() const;

  /// Evaluates the fit. Points outside the domain are not refused, but the fit is extrapolated
  /// there.
  /// @param points The points (s x M).
  /// @return The values (M x columns()).
  /// @throws std::invalid_argument if the points are not finite, have the wrong number of
  ///   coordinates, or are not unit vectors for a fit on the sphere.
  Matrix operator()(const ConstMatrixRef& points) const;

  /// Evaluates the gradient. On the sphere it is the tangential gradient, in Cartesian components.
  /// @param points The points (s x M), which are checked as for evaluation.
  /// @return A matrix of s M rows and columns() columns. Row s j + i holds the derivative along
  ///   axis i at point j.
  [[nodiscard]] Matrix gradient(const ConstMatrixRef& points) const;

  /// Evaluates the fit at the nodes of any rule, by a fast transform if they form a grid that suits
  /// the basis. `out` receives the values, and must already be rule->count() x columns().
  void sample(const CubaturePointer& rule, MatrixRef out) const;

  /// Converts the fit to polynomial pieces of low degree, which are much quicker to evaluate. It
  /// warns if the measured error exceeds the tolerance.
  /// @param tol The largest error allowed, relative to the largest absolute value of each field.
  /// @throws std::invalid_argument if tol is not positive and finite, or if the points have more
  ///   than three coordinates.
  /// @throws MemoryLimitError if the table of pieces would not fit in memory.
  [[nodiscard]] Evaluator compile(double tol = 1e-10) const;

  /// Returns the partial derivative along an axis from 0 to s - 1. On the sphere it is that
  /// Cartesian component of the tangential gradient, and lies in the space of degree L + 1.
  [[nodiscard]] Approximant derivative(Index axis) const;

  /// Returns the Laplacian, in the same space. On the sphere it is the surface Laplacian, or
  /// Laplace-Beltrami operator.
  [[nodiscard]] Approximant laplacian() const;

  /// Returns the antiderivative that is zero at the lower end of the interval. It has degree L + 1.
  /// @throws std::invalid_argument unless the polynomial has one variable.
  [[nodiscard]] Approximant antiderivative() const;

  /// Returns the real roots in the interval, in ascending order. A multiple root is listed once.
  /// @throws std::invalid_argument unless this is one real field of one variable, and is not zero
  ///   everywhere.
  [[nodiscard]] Vector roots() const;

  /// Returns the coefficients (other.size() x columns()) of the same polynomials in another space.
  /// @throws std::invalid_argument unless that space contains this one, and has the same domain or
  ///   the same family of basis functions.
  [[nodiscard]] Matrix coefficients_in(const Space& other) const;

  /// Returns the integral of each of the columns() columns over the domain, with the domain's
  /// measure. On a set of points that is the weighted sum of the values.
  [[nodiscard]] Vector integral() const;

  /// Returns the L2 norm of each of the k fields, which is the square root of the integral of
  /// |p|^2.
  [[nodiscard]] Vector norm() const;

  /// Returns the power spectrum ((L + 1) x k). Row n holds the sum of |c_l|^2 over the basis
  /// functions of degree n.
  [[nodiscard]] Matrix spectrum() const;

  /// Estimates the standard deviation of the fit's error that is due to noise. For a kriging fit,
  /// it also includes the posterior's uncertainty in the gaps between the points.
  /// @param points The points (s x M).
  /// @param of_new_value Whether to add the noise of a new measurement, and so give the standard
  ///   error of predicting one. That noise is taken to be the same as at the nearest node.
  /// @return The standard errors (M x k).
  /// @throws std::invalid_argument if the noise is unknown, as for a polynomial that was made from
  ///   coefficients, or for a fit with too few nodes to estimate it.
  [[nodiscard]] Matrix standard_error(const ConstMatrixRef& points,
                                      bool of_new_value = false) const;

  /// Returns the leave-one-out error of each of the k fields: the root mean square error of
  /// predicting each value from all the others. It is empty unless this is a fit to data.
  [[nodiscard]] const std::optional<Vector>& held_out_error() const;

  /// Returns the posterior of a kriging fit, or null for any other.
  [[nodiscard]] const KrigingModel* kriging() const;

  /// Returns the fields of a kriging fit that have the given indices, with their posteriors and
  /// their standard errors.
  /// @throws std::invalid_argument if this is not a kriging fit, or an index is out of range.
  [[nodiscard]] Approximant select_kriged(const std::vector<Index>& fields) const;

  /// Returns, for each degree from 0 to L, the root mean square of the noise in one coefficient of
  /// a field before it is shrunk. Coefficients of about this size are mostly noise. The result is
  /// empty if the noise is unknown, and for a kriging fit.
  [[nodiscard]] std::optional<Vector> noise_floor(Index field) const;

 private:
  struct State;
  [[nodiscard]] std::shared_ptr<const LeastSquares> problem_of(Index field) const;
  [[nodiscard]] Matrix error_of_fit(const ConstMatrixRef& points) const;
  [[nodiscard]] bool uses_posterior() const;

  std::shared_ptr<const State> state_;
};

/// Returns a space that contains both spaces. If one of them contains the other, it is that one.
/// @throws std::invalid_argument unless they have the same domain, or the same family of basis
///   functions.
Space common_space(const Space& a, const Space& b);

/// Returns the sum, field by field, in the common_space() of the two. It has no error estimates.
/// @throws std::invalid_argument if there is no common space, or if the two differ in the number of
///   fields or in being complex.
Approximant operator+(const Approximant& p, const Approximant& q);

/// Returns the difference p - q, under the same conditions as the sum.
Approximant operator-(const Approximant& p, const Approximant& q);

/// The options of fit(), for data at scattered points.
struct ScatteredOptions {
  /// The total degree. By default it is chosen from the data.
  std::optional<Index> degree{};
  /// The operator. By default it is kriging if no degree is given, and otherwise the classical
  /// operator, which is least squares.
  OperatorPointer op{};
  /// The factors w_j in the misfit sum_j w_j (p(x_j) - f_j)^2. Give N non-negative ones, or a
  /// single one for all points. By default they are inversely proportional to the noise variances,
  /// and sum to 1. If there is a domain, they are always rescaled to sum to its volume.
  std::optional<Vector> weights{};
  /// A region that contains the points. The basis is then orthonormal on it, and integrals are
  /// taken over it. By default the domain is the set of the weighted points themselves.
  DomainPointer domain{};
  /// Whether to detect outliers and leave them out. Report::outliers marks them.
  bool robust = false;
  /// Where the fit will be evaluated, if no domain is given. If the fit would amplify noise there,
  /// a degree that was given causes a warning, and one that is chosen is lowered.
  Extent use = Extent::in_hull;
  /// The space in which the points lie. By default Ambient::of decides, which takes unit vectors to
  /// be on the sphere.
  std::optional<Ambient> ambient{};
  /// An object that keeps the array of points alive. If it is given, a large array is referred to
  /// and not copied, and must not change afterwards.
  std::shared_ptr<const void> owner{};
};

/// Fits data that were sampled at any points. With the default options it kriges them. With a
/// degree, it finds the polynomial of that degree that minimises the weighted squared residuals.
///
/// @code
/// // The least-squares line through (0, 0), (1, 1), (2, 1) and (3, 2) is 0.1 + 0.6 x.
/// const Matrix points{{0, 1, 2, 3}};
/// const Vector values{{0, 1, 1, 2}};
/// const Approximant line = fit(points, {values}, {.degree = 1});
/// assert(std::abs(line(Matrix{{2.5}})(0, 0) - 1.6) < 1e-13);
/// @endcode
///
/// @param points The points (s x N).
/// @param samples The values at the points (N x parts * k), and what is known about them.
/// @param options The degree, the operator, the weights and the domain.
/// @throws std::invalid_argument if a shape is wrong, a point or a value is not finite, a point is
///   outside the given domain, or the points are too few for the degree.
Approximant fit(const ConstMatrixRef& points, const Samples& samples,
                const ScatteredOptions& options = {});

/// Fits in the same way with a degree for each of the s axes. options.degree must then be empty.
Approximant fit(const ConstMatrixRef& points, const Samples& samples, const AxisDegrees& degrees,
                const ScatteredOptions& options);

}  // namespace hyperinterp
