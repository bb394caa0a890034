// The operators, which remove noise from a fit by shrinking its coefficients.
//
// Take a rule with nodes x_j and weights w_j, and an orthonormal basis Phi_1, ..., Phi_d of the
// polynomials of degree at most L. The hyperinterpolant of f has the coefficients
//
//     a_l = <f, Phi_l>_N = sum_j w_j f(x_j) Phi_l(x_j).
//
// An operator turns these into the coefficients c_l of the result. It knows the degree and the
// noise variance of each coefficient, and nothing about the domain. Equation numbers are those of
// the paper: C. An, J. Ran and A. Sommariva, "Hybrid hyperinterpolation over general regions".
//
//     operator    coefficient c_l               definition    problem that it solves
//     classical   a_l                           (2.9)         (2.10), by Lemma 2.1
//     filtered    h_l a_l                       (2.13)        (3.1) with lambda = 0
//     lasso       S(a_l, lambda mu_l)           (2.15)        (2.16), by Theorem 2.1
//     hybrid      h_l S(a_l, lambda mu_l)       (3.5)         (3.1), by Theorem 3.1
//
// Here h_l = h(deg Phi_l / L) is the filter, and S(a, t) = sign(a) max(|a| - t, 0) is the soft
// threshold (2.14). The last column holds on a rule with positive weights and exactness 2L.
//
// Most programs need only the functions in the namespace `operators`, at the end of this file. The
// classes before them are for writing a new operator, or for applying one to bare coefficients.
//
// There are k fields. A complex field takes two columns, its real part and then its imaginary part,
// and `parts` is then 2. A threshold acts on the modulus of a complex coefficient.
#pragma once

#include <functional>
#include <optional>

#include "hyperinterp/detail/shrink.hpp"
#include "hyperinterp/grading.hpp"

namespace hyperinterp {

/// The size of the noise in each of k fields.
struct NoiseLevel {
  /// The standard deviation of the noise in one value, for each field.
  Vector sigma{};
  /// The components of f above degree L alias into the coefficients, where they act like further
  /// noise. Multiplying sigma by this factor allows for both. It has an entry for each field, or a
  /// single one for all.
  Vector aliasing = Vector::Ones(1);
};

/// The input of an operator: the coefficients of k fields, with their degrees and their noise.
/// Coefficient l of field j has the noise variance noise.sigma[j]^2 * variances[l]. It refers to
/// the coefficients and the grading, which must outlive it.
struct Spectrum {
  /// The coefficients a_l (d x parts * k).
  const Matrix& coefficients;
  /// This is 1 for real fields, and 2 for complex ones.
  Index parts;
  /// The degree of each basis function.
  const Grading& grading;
  /// The variance of each of the d coefficients when sigma is 1.
  Vector variances{};
  /// Operator::shrink needs this and `variances` only if Operator::needs_noise is true.
  NoiseLevel noise{};

  /// Returns the number k of fields.
  [[nodiscard]] Index fields() const { return coefficients.cols() / parts; }
};

/// The output of an operator.
struct Shrunken {
  /// The shrunk coefficients c_l (d x parts * k).
  Matrix coefficients;
  /// The lambda that was used for each of the k fields. It is empty if the operator has no lambda.
  std::optional<Vector> lambdas{};
};

/// How noise passes through an operator, from which a fit computes its error estimates.
struct Uncertainty {
  /// The derivative of each shrunk coefficient c_l with respect to its own input a_l (d x k).
  Matrix slopes;
  /// The factor (d x k) by which the standard error multiplies the standard deviation of each a_l.
  /// It is the slope for a Thresholding operator, and the square root of the slope for empirical
  /// Bayes.
  Matrix gains;
  /// For each field, the estimated L2 distance of the result from the projection of the noise-free
  /// function onto the space.
  Vector errors;
};

/// Describes the penalty P(c) that an operator adds to the least-squares misfit. On a rule that is
/// not exact, the closed forms do not minimise that sum. An iterative solver then does, and this is
/// what it needs to know.
struct Penalty {
  /// The proximal map. It takes a (d x parts * k) to the c of the same shape that minimises
  /// |c - a|^2 / 2 + step P(c), where `step` is the argument of Operator::penalty.
  std::function<Matrix(const Matrix&)> proximal;
  /// The least r >= 0 for which P(c) + r |c|^2 / 2 is convex. It is zero for a convex penalty.
  double concavity = 0.0;
  /// If P(c) = sum_l q_l c_l^2 / 2, this holds the q_l, as a d x k matrix or as one column for all
  /// fields. They are not multiplied by the step. For any other penalty it is empty.
  Matrix curvatures{};
};

/// The interface of every operator. An operator is immutable, and one can serve any number of fits
/// and spaces.
class Operator {
 public:
  Operator() = default;
  Operator(const Operator&) = delete;
  Operator& operator=(const Operator&) = delete;
  virtual ~Operator() = default;

  /// Returns whether shrink() needs the noise level. A fit then estimates it, unless it is given.
  [[nodiscard]] virtual bool needs_noise() const { return false; }

  /// Returns whether the closed form needs only a rule of exactness L - 1 + floor(L / 2), in place
  /// of 2L. That is so for filtered hyperinterpolation (Definition 2.1).
  [[nodiscard]] virtual bool accepts_low_exactness() const { return false; }

  /// Applies the operator's closed form to the coefficients of each field.
  [[nodiscard]] virtual Shrunken shrink(const Spectrum& spectrum) const = 0;

  /// Computes how the noise passes through shrink().
  /// @param spectrum The input of shrink(), which here must include the variances and the noise.
  /// @param lambdas The lambdas that shrink() returned.
  [[nodiscard]] virtual Uncertainty uncertainty(const Spectrum& spectrum,
                                                const std::optional<Vector>& lambdas) const = 0;

  /// Returns the penalty that the operator stands for. By default there is none, and on a rule that
  /// is not exact the operator is then applied to the least-squares coefficients.
  /// @param spectrum The input of shrink().
  /// @param lambdas The lambdas that shrink() returned.
  /// @param step The length of the solver's proximal steps.
  [[nodiscard]] virtual std::optional<Penalty> penalty(const Spectrum& spectrum,
                                                       const std::optional<Vector>& lambdas,
                                                       double step) const;
};

/// Operators are immutable, and so are shared through this pointer.
using OperatorPointer = std::shared_ptr<const Operator>;

/// A real function of one variable, in vectorised form. It receives a vector of arguments, and
/// returns a vector with the value at each.
using VectorFunction = std::function<Vector(const Vector&)>;

/// Filter functions h(x), where x = degree / L (section 2.1 of the paper). Each is 1 for x <= 1/2,
/// so that the lower half of the degrees pass unchanged, and is 0 for x >= 1. They differ in
/// between. Each returns h at every entry of x. A filter of your own must have its values in
/// [0, 1].
namespace filters {
/// The paper's filter (2.12), which is sin^2(pi x) for 1/2 < x < 1.
Vector sin2(const Vector& x);

/// The de la Vallée Poussin filter, which is 2 - 2 x for 1/2 < x < 1.
Vector vallee_poussin(const Vector& x);

/// An infinitely differentiable filter. For 1/2 < x < 1, and with t = 2 x - 1, it is
/// 1 / (1 + exp(1 / (1 - t) - 1 / t)).
Vector smooth(const Vector& x);
}  // namespace filters

/// The paper's penalty parameters mu_l. They are non-negative factors on lambda, so that a larger
/// one shrinks its coefficient more, and zero exempts it from the penalty. By default all are 1.
struct PenaltyWeights {
  /// A weight for each of the d basis functions, or a single weight for all.
  Vector values = Vector::Ones(1);
  /// If this is set, it replaces `values`. It receives the degrees 0, ..., L, and returns the
  /// weight of each.
  VectorFunction of_degree{};
};

/// The operators that solve a penalised least-squares problem in closed form, which are all those
/// below except empirical Bayes. They compute
///
///     c_l = h_l g(a_l, lambda mu_l),
///
/// where g is the soft threshold, the hard threshold, the springback or the ridge. With a degree
/// L_i for each axis, h_l is the product of h(n_i / L_i) over the degrees n_i of Phi_l.
///
/// @code
/// const Grading grading{{0, 1, 2, 3}};  // One function of each degree from 0 to 2.
/// const Matrix a{{3.0}, {-0.5}, {-2.0}};
/// const Thresholding soft({.kind = Threshold::soft, .lambda = 1.0});
/// assert(soft.shrink({a, 1, grading}).coefficients.isApprox(Eigen::Vector3d(2, 0, -1)));
/// @endcode
class Thresholding final : public Operator {
 public:
  /// The choices that define an operator. The functions in `operators` fill them in.
  struct Settings {
    /// Which function g is applied.
    Threshold kind = Threshold::soft;
    /// This is false for the classical and the filtered operator, whose lambda is always zero.
    bool has_lambda = true;
    /// The regularisation parameter. By default each field gets the one that minimises Stein's
    /// unbiased risk estimate (SURE): see risks().
    std::optional<double> lambda{};
    /// The mu_l. For Threshold::ridge, mu_l is the square of the weight given here.
    PenaltyWeights weights{};
    /// The filter h. Without one, every h_l is 1.
    VectorFunction filter{};
    /// The concavity parameter of Threshold::springback.
    double alpha = 0.0;
  };

  /// @throws std::invalid_argument if lambda or alpha is negative, if lambda is not finite, or if
  ///   lambda * alpha >= 1.
  explicit Thresholding(Settings settings);

  /// Returns whether the operator has a regularisation parameter.
  [[nodiscard]] bool has_lambda() const { return settings_.has_lambda; }

  /// The noise is needed only to choose lambda. See Operator for this and the next four functions.
  [[nodiscard]] bool needs_noise() const override { return has_lambda() && !settings_.lambda; }
  [[nodiscard]] bool accepts_low_exactness() const override {
    return !has_lambda() && settings_.filter;
  }
  [[nodiscard]] Shrunken shrink(const Spectrum& spectrum) const override;
  [[nodiscard]] Uncertainty uncertainty(const Spectrum& spectrum,
                                        const std::optional<Vector>& lambdas) const override;
  [[nodiscard]] std::optional<Penalty> penalty(const Spectrum& spectrum,
                                               const std::optional<Vector>& lambdas,
                                               double step) const override;

  /// Applies the closed form for several values of lambda. For each i in turn it calls visit(i, c),
  /// where c (d x parts * k) holds the coefficients for lambdas[i].
  void sweep(const Spectrum& spectrum, const Vector& lambdas,
             FunctionRef<void(Index, Matrix)> visit) const;

  /// Computes Stein's unbiased estimate of the squared L2 error. With v_l the noise variance of
  /// a_l,
  ///
  ///     SURE = sum_l (c_l - a_l)^2 + 2 sum_l v_l dc_l/da_l - sum_l v_l.
  ///
  /// The jump of the hard threshold is smoothed for this purpose.
  /// @param spectrum The coefficients, with their variances and their noise.
  /// @param lambdas The n values of lambda to try.
  /// @return The estimates (n x k).
  [[nodiscard]] Matrix risks(const Spectrum& spectrum, const Vector& lambdas) const;

  /// Returns geometrically spaced values of lambda for a regularisation path. They rise from one
  /// that changes almost nothing to one that removes almost every penalised coefficient. The
  /// spectrum must include the noise.
  [[nodiscard]] Vector default_lambdas(const Spectrum& spectrum) const;

 private:
  struct Kernel;
  [[nodiscard]] Kernel kernel(const Spectrum& spectrum) const;
  void check_lambda(double lambda) const;

  Settings settings_;
};

/// The functions that make operators, to pass to Space::fit or to ScatteredOptions::op. Where
/// lambda is left out, each field gets the value that minimises Stein's unbiased risk estimate.
namespace operators {

/// Returns classical hyperinterpolation (2.9), c_l = a_l, which is the weighted least-squares fit.
/// It is due to Sloan (1995), as cited in the paper.
OperatorPointer classical();

/// Returns filtered hyperinterpolation (2.13), c_l = h_l a_l. With any of the filters above, it
/// damps the degrees over L / 2, and reproduces polynomials of degree up to L / 2. It is due to
/// Sloan and Womersley, as cited in the paper.
OperatorPointer filtered(VectorFunction filter = filters::sin2);

/// Returns Lasso hyperinterpolation (2.15), c_l = S(a_l, lambda mu_l), for the penalty
/// lambda sum_l mu_l |c_l|. It sets small coefficients to zero. It is due to An and Wu, as cited in
/// the paper.
OperatorPointer lasso(std::optional<double> lambda = {}, PenaltyWeights mu = {});

/// Returns hybrid hyperinterpolation (3.5), c_l = h_l S(a_l, lambda mu_l), which applies the soft
/// threshold and then the filter. By Theorem 3.1, on a rule of exactness 2L the polynomial p with
/// these coefficients minimises
///
///     sum_j w_j (p(x_j) - f(x_j))^2 / 2 + sum_l (1 / h_l - 1) c_l^2 / 2 + lambda sum_l mu_l |c_l|.
///
/// @code
/// const Space space(domains::interval(), 4);
/// Matrix values(space.nodes().cols(), 1);
/// space.synthesize(Vector{{1, 0.05, -1, 1, 1}}, values);
/// const Approximant p = space.fit(values, operators::hybrid(0.1));
/// // The threshold takes 0.1 off each modulus. The filter is 1/2 at degree 3, and 0 at degree 4.
/// assert(p.coefficients().isApprox(Vector{{0.9, 0, -0.9, 0.45, 0}}));
/// @endcode
///
/// @param lambda The regularisation parameter, which must be non-negative.
/// @param mu The penalty parameters mu_l.
/// @param filter The filter function h.
OperatorPointer hybrid(std::optional<double> lambda = {}, PenaltyWeights mu = {},
                       VectorFunction filter = filters::sin2);

/// Returns Tikhonov regularisation, or ridge regression: c_l = a_l / (1 + lambda b_l^2), for the
/// penalty lambda sum_l (b_l c_l)^2 / 2.
OperatorPointer tikhonov(std::optional<double> lambda = {}, PenaltyWeights b = {});

/// Returns the hard threshold: c_l = a_l if |a_l| > lambda, and c_l = 0 otherwise. Its penalty is
/// lambda^2 / 2 for each nonzero coefficient.
OperatorPointer hard_threshold(std::optional<double> lambda = {});

/// Returns the springback operator: c_l = S(a_l, lambda) / (1 - lambda alpha), for the penalty
/// lambda sum_l (|c_l| - alpha c_l^2 / 2). The paper's section 6 suggests this penalty, which is
/// from C. An, H.-N. Wu and X. Yuan, "The springback penalty for robust signal recovery",
/// arXiv:2110.06754, doi:10.1016/j.acha.2022.07.002.
/// @throws std::invalid_argument if alpha is negative, or if lambda * alpha >= 1.
OperatorPointer springback(double alpha, std::optional<double> lambda = {});

/// Returns the empirical Bayes operator. It learns a prior for each band of degrees from the
/// coefficients themselves, and replaces each coefficient by its posterior mean. It has no
/// parameter to choose, and never shrinks the constant term.
OperatorPointer empirical_bayes();

}  // namespace operators

}  // namespace hyperinterp
