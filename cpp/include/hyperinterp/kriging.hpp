// Kriging: the posterior mean under a smoothness prior over the whole region.
//
// A basis that is orthonormal on scattered points says nothing about the gaps between them, and no
// shrinking of its coefficients can. So this operator, alone among them, looks at the points.
#pragma once

#include <vector>

#include "hyperinterp/cubature.hpp"
#include "hyperinterp/operators.hpp"
#include "hyperinterp/samples.hpp"

namespace hyperinterp {

/// A Gaussian process with an unknown constant mean. The covariance of the field at x and y is
/// amplitude^2 M(sqrt(2 smoothness) r), with r = |anisotropy (x - y)| / range and M the Matérn
/// correlation of that order. On the sphere x and y are unit vectors.
struct Prior {
  /// Infinity gives exp(-r^2 / 2).
  double smoothness = 1.5;
  double range = 1.0;
  double amplitude = 1.0;
  /// The standard deviation of what is independent from one sample to the next, beyond any noise
  /// that was given.
  double noise = 0.0;
  /// s x s, or empty for the identity. A learnt one has determinant 1.
  Matrix anisotropy{};

  /// Throws unless this is a prior for points with that many coordinates.
  void check(Index dimension) const;
};

class Kriging final : public Operator {
 public:
  /// By default a prior is learnt for each field.
  explicit Kriging(std::optional<Prior> prior = {}) : prior_(std::move(prior)) {}

  [[nodiscard]] const std::optional<Prior>& prior() const { return prior_; }
  /// These two throw, since coefficients alone are not enough.
  [[nodiscard]] Shrunken shrink(const Spectrum& spectrum) const override;
  [[nodiscard]] Uncertainty uncertainty(const Spectrum& spectrum,
                                        const std::optional<Vector>& lambdas) const override;

 private:
  std::optional<Prior> prior_;
};

namespace operators {
OperatorPointer kriging(std::optional<Prior> prior = {});
}

/// All that a kriging fit must remember for its error bars. The parts of a complex field are two
/// independent columns.
struct KrigingData {
  /// N x columns.
  Matrix values;
  /// N x columns: the values that are missing, or that were found to be outliers.
  Flags unused;
  /// Value j of column c has the variance
  /// given[c]^2 * profile[j] + priors[c].noise^2 * shares[j]. One entry may stand for all j, and
  /// the profile may have N for each column in turn.
  Vector given, profile, shares;
  std::vector<Prior> priors;
};

class Posterior;

/// The posterior of each column of some data.
class KrigingModel {
 public:
  KrigingModel(CubaturePointer rule, KrigingData data);

  [[nodiscard]] const Cubature& rule() const { return *rule_; }
  [[nodiscard]] const KrigingData& data() const { return data_; }
  [[nodiscard]] Index columns() const { return data_.values.cols(); }
  [[nodiscard]] const Posterior& posterior(Index column) const;

  /// The error of `fitted`, which approximates a column's posterior mean at the points.
  [[nodiscard]] Vector standard_error(Index column, const ConstMatrixRef& points,
                                      const ConstVectorRef& fitted) const;
  /// The root mean square error of the posterior mean at a point that was left out of it.
  [[nodiscard]] double held_out_error(Index column) const;

 private:
  CubaturePointer rule_;
  KrigingData data_;
  std::vector<Lazy<std::shared_ptr<const Posterior>>> posteriors_;
};

}  // namespace hyperinterp
