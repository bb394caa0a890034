// Kriging, or Gaussian process regression: the posterior mean of a field, given noisy values at
// scattered points.
//
// A basis that is orthonormal on scattered points does not control a polynomial in the gaps between
// them, and no shrinking of its coefficients can change that. So this operator, unlike the others,
// works from the points and the values themselves. For the values y at N points, the posterior mean
// at x is
//
//     m + k(x)^T (K + E)^-1 (y - m),
//
// where K (N x N) is the covariance matrix of the field at the points, E is that of the noise, and
// k(x) holds the covariances between the points and x. The constant m is the generalised
// least-squares estimate of the field's mean, which makes this ordinary kriging. For many points
// the formula is approximated, at a cost that is about linear in N.
#pragma once

#include <vector>

#include "hyperinterp/cubature.hpp"
#include "hyperinterp/operators.hpp"
#include "hyperinterp/samples.hpp"

namespace hyperinterp {

/// A Gaussian process with an unknown constant mean and a Matérn covariance. With nu the
/// smoothness, the covariance of the field at x and y is
///
///     amplitude^2 2^(1 - nu) / Gamma(nu) z^nu K_nu(z),
///     z = sqrt(2 nu) r,    r = |anisotropy (x - y)| / range,
///
/// where K_nu is the modified Bessel function of the second kind. On the sphere, x and y are unit
/// vectors, so that the distance is that along the chord. This is the form in the documentation of
/// scikit-learn's sklearn.gaussian_process.kernels.Matern, whose length_scale is the range.
struct Prior {
  /// The order nu, from 0.3 to 50, or infinity. A higher order gives a smoother field. The
  /// correlation is exp(-r) for 0.5, and exp(-r^2 / 2) for infinity.
  double smoothness = 1.5;
  /// The length over which the correlation decays, in the units of the coordinates.
  double range = 1.0;
  /// The standard deviation of the field about its mean.
  double amplitude = 1.0;
  /// The nugget: the standard deviation of variation that is independent from one sample to the
  /// next. Its variance is added to that of any noise given in Samples::noise.
  double noise = 0.0;
  /// A linear map (s x s) that is applied to x - y, for points with s coordinates. An empty matrix
  /// stands for the identity. One that was learnt from data has determinant 1.
  Matrix anisotropy{};

  /// Throws std::invalid_argument unless this is a valid prior for points with `dimension`
  /// coordinates. The range must be positive, the amplitude and the noise non-negative, and all
  /// three finite.
  void check(Index dimension) const;
};

/// The operator that makes fit() and Space::fit krige their data. operators::kriging makes one.
class Kriging final : public Operator {
 public:
  /// Uses the given prior for every field. Without one, a prior is learnt from each field's values.
  explicit Kriging(std::optional<Prior> prior = {}) : prior_(std::move(prior)) {}

  /// Returns the prior that was given. The learnt ones are in KrigingData::priors.
  [[nodiscard]] const std::optional<Prior>& prior() const { return prior_; }

  /// Always throws std::invalid_argument, since kriging needs the points and not only coefficients.
  [[nodiscard]] Shrunken shrink(const Spectrum& spectrum) const override;

  /// Always throws std::invalid_argument, for the same reason.
  [[nodiscard]] Uncertainty uncertainty(const Spectrum& spectrum,
                                        const std::optional<Vector>& lambdas) const override;

 private:
  std::optional<Prior> prior_;
};

namespace operators {
/// Returns the kriging operator, for points with at most eight coordinates. Without a prior, one is
/// learnt from each field's values.
///
/// @code
/// // With the correlation exp(-r), the posterior mean between the values -1 and 1, at x = -1 and
/// // x = 1, is sinh(x) / sinh(1).
/// const Matrix points{{-1, 1}};
/// const Vector values{{-1, 1}};
/// const Prior prior{.smoothness = 0.5};
/// const Approximant p = fit(points, {values}, {.op = operators::kriging(prior)});
/// assert(std::abs(p(Matrix{{0.5}})(0, 0) - std::sinh(0.5) / std::sinh(1.0)) < 1e-6);
/// @endcode
OperatorPointer kriging(std::optional<Prior> prior = {});
}  // namespace operators

/// The data that a kriging fit keeps in order to compute its standard errors. The real and the
/// imaginary part of a complex field are treated as two independent columns.
struct KrigingData {
  /// The values (N x columns) at the N points, with a column for each real field.
  Matrix values;
  /// Marks (N x columns) the values that the fit leaves out: missing values, outliers, and values
  /// that merely repeat another when the prior is learnt.
  Flags unused;
  /// These describe the noise. Value j in column c has the noise variance
  ///
  ///     given[c]^2 * profile[j] + priors[c].noise^2 * shares[j].
  ///
  /// `given` has the standard deviation that the caller gave for each column, or zero. The two
  /// columns of a complex field share its variance equally. `profile` has the relative variance of
  /// that noise at each point, and `shares` has that of the nugget. Either of those two may have a
  /// single entry for all points. `profile` may also have N entries for each column in turn.
  Vector given, profile, shares;
  /// The prior of each column, whether it was given or learnt.
  std::vector<Prior> priors;
};

/// These two classes are internal. They hold the linear system of a column, and its solution.
class Posterior;
class KrigedField;
using FieldPointer = std::shared_ptr<const KrigedField>;

/// The posterior distribution of each column of the data. Approximant::kriging returns one.
/// Programs need it mainly to read the learnt priors from data(), since Approximant gives the
/// values and the standard errors.
class KrigingModel {
 public:
  /// Makes a model of the data at the rule's nodes. The posterior of each column follows from its
  /// prior alone, and is computed when it is first needed.
  /// @throws std::invalid_argument if the shapes disagree, a prior is invalid, or a column has no
  ///   values in use.
  KrigingModel(CubaturePointer rule, KrigingData data);

  /// For the library's own use: also takes the solution that a fit has found for each column. An
  /// empty list makes this the same as the constructor above.
  KrigingModel(CubaturePointer rule, KrigingData data, std::vector<FieldPointer> fields);

  /// Returns the rule whose nodes are the N points.
  [[nodiscard]] const Cubature& rule() const { return *rule_; }

  /// Returns the values, their noise and their priors.
  [[nodiscard]] const KrigingData& data() const { return data_; }

  /// Returns the number of real fields.
  [[nodiscard]] Index columns() const { return data_.values.cols(); }

  /// For the library's own use: returns the linear system of a column.
  [[nodiscard]] const Posterior& posterior(Index column) const;

  /// For the library's own use: returns the solution for a column.
  [[nodiscard]] const KrigedField& field(Index column) const;

  /// Returns whether the solutions were given to the constructor.
  [[nodiscard]] bool is_solved() const { return !solved_.empty(); }

  /// A kriging fit evaluates either a polynomial that approximates the posterior mean, or that mean
  /// itself. This returns whether it evaluates the mean itself for at least one column, at least
  /// outside the region where the polynomial is valid.
  [[nodiscard]] bool uses_posterior() const;

  /// Returns whether at least one column is kept as its posterior mean everywhere, and not as a
  /// polynomial in the fit's space.
  [[nodiscard]] bool keeps_posterior() const;

  /// Returns whether the fit evaluates the posterior mean everywhere, for every column.
  [[nodiscard]] bool keeps_every_posterior() const;

  /// Returns the model of the columns with the given indices, in that order.
  [[nodiscard]] std::shared_ptr<const KrigingModel> select(const std::vector<Index>& columns) const;

  /// Returns the standard error of an approximation to one column's posterior mean:
  ///
  ///     sqrt(posterior variance + (fitted - posterior mean)^2).
  ///
  /// If the caller gave the noise, the nugget counts as fine variation of the field, and its
  /// variance is added too. If the fit evaluates the posterior mean itself, `fitted` is taken to
  /// equal it.
  /// @param column The index of the column.
  /// @param points The points (s x M).
  /// @param fitted The M values of the approximation at those points.
  /// @return M standard errors.
  [[nodiscard]] Vector standard_error(Index column, const ConstMatrixRef& points,
                                      const ConstVectorRef& fitted) const;

  /// Does the same for every column. A column needs three values, or a given noise, to have a
  /// standard error, and otherwise gets NaN.
  /// @param points The points (s x M).
  /// @param fitted The values of the approximation (M x columns).
  /// @param with_nugget Whether to add the variance of the nugget in every column, as the error of
  ///   predicting a new measurement needs.
  /// @return The standard errors (M x columns).
  /// @throws std::invalid_argument if the shapes are wrong, or if no column has a standard error.
  [[nodiscard]] Matrix standard_errors(const ConstMatrixRef& points, const ConstMatrixRef& fitted,
                                       bool with_nugget) const;

  /// Returns the leave-one-out error of a column: the root mean square of the errors made when the
  /// posterior mean predicts each value from all the others.
  [[nodiscard]] double held_out_error(Index column) const;

 private:
  [[nodiscard]] const FieldPointer& pointer_to(Index column) const;
  [[nodiscard]] bool has_noise_model(Index column) const;

  CubaturePointer rule_;
  KrigingData data_;
  std::vector<FieldPointer> solved_;
  std::vector<Lazy<FieldPointer>> on_demand_;
};

}  // namespace hyperinterp
