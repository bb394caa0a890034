// Giving a value the weight u is, at convergence, the same as replacing it by fit + u * residual
// and keeping the rule's weights. So each step is one ordinary fit. The pilot fit is empirical
// Bayes, which stays as smooth as the data allow, and so cannot bend to a single value. A value
// whose neighbours also miss the fit belongs to a sharp feature, and is judged on their scale.
#include "fit/outliers.hpp"

#include <algorithm>

#include "base/dense.hpp"
#include "base/neighbours.hpp"
#include "base/tuning/fits.hpp"
#include "base/tuning/transforms.hpp"
#include "fit/noise_level.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// Every few of the indices, so that about `most` remain.
std::vector<Index> thinned(const std::vector<Index>& indices, Index most) {
  std::vector<Index> some;
  for (Index i = 0; i < std::ssize(indices); i += std::ssize(indices) / most | 1)
    some.push_back(indices[i]);
  return some;
}

class Cleaner {
 public:
  Cleaner(const LeastSquares& problem, const Samples& samples)
      : problem_(problem),
        parts_(samples.parts),
        present_(indices_where(
            samples.values.rows(),
            [weights = problem.weights()](Index j) { return entry(weights, j) > 0; })),
        sample_(thinned(present_, tuning::kScaleSample)),
        pool_(thinned(present_, tuning::kSlabPoints)),
        variances_(problem.noise_response(samples.noise.profile).variances),
        spreads_(samples.noise.profile),
        tree_(take_columns(problem.rule().points(), pool_)) {
    for (double& each : spreads_) each = std::sqrt(std::max(each, tuning::kLeastProfile));
  }

  /// Replaces the outliers of one field, and marks them. Its noise is at least `floor`.
  void clean(MatrixRef field, double floor, bool* outliers) const {
    std::vector<double> some;
    some.reserve(sample_.size());
    for (const Index j : sample_) some.push_back(field(j, 0));
    Matrix fit = filled_matrix(field.rows(), parts_, 0.0);
    std::fill_n(fit.data(), field.rows(), median(some));
    for (double& each : some) each = std::abs(each);
    floor = std::max({floor, tuning::kRoundingNoise * median(some), kTiny});
    Vector limits = filled_vector(field.rows(), tuning::kRejection);
    Vector sizes = misfits(field, fit);
    double scale = floor;
    // Huber's weights come first, since they have one solution. Then come weights of 0 and 1.
    for (const bool rejecting : {false, true}) {
      for (Index step = 0; step < tuning::kMostRobustSteps; ++step) {
        for (Index i = 0; i < std::ssize(sample_); ++i) some[i] = sizes[sample_[i]];
        scale = std::max(robust_scale(some, parts_), floor);
        if (rejecting) widen_limits(sizes, scale, limits);
        Matrix trusted = fit;
        for (const Index j : present_) {
          const double kept = sizes[j] <= limits[j] * scale ? 1.0 : 0.0;
          const double trust = rejecting ? kept : std::min(tuning::kHuber * scale / sizes[j], 1.0);
          for (Index p = 0; p < parts_; ++p) trusted(j, p) += trust * (field(j, p) - fit(j, p));
        }
        const Matrix before = std::exchange(fit, pilot(trusted, scale));
        sizes = misfits(field, fit);
        if (peak(misfits(before, fit)) < tuning::kSettledShare * scale) break;
      }
    }
    for (const Index j : present_) {
      outliers[j] = sizes[j] > limits[j] * scale;
      for (Index p = 0; p < parts_ && outliers[j]; ++p) field(j, p) = fit(j, p);
    }
  }

 private:
  /// |a - b| in units of each node's noise, and zero at nodes without weight.
  [[nodiscard]] Vector misfits(Matrix a, const Matrix& b) const {
    add_to(a, b, -1.0);
    const ConstMatrixRef gaps(a);
    Vector sizes = filled_vector(a.rows(), 0.0);
    for (const Index j : present_) sizes[j] = modulus(gaps, parts_, j, 0) / entry(spreads_, j);
    return sizes;
  }

  [[nodiscard]] Matrix pilot(const Matrix& values, double scale) const {
    const Matrix raw = problem_.solve(problem_.analyze(values), tuning::kStatisticTolerance);
    const Spectrum spectrum{raw, parts_, problem_.grading(), variances_, {filled_vector(1, scale)}};
    return problem_.transform().synthesize(smoother_->shrink(spectrum).coefficients);
  }

  void widen_limits(const Vector& sizes, double scale, Vector& limits) const {
    std::vector<Neighbour> near;
    std::vector<double> around;
    for (const Index j : present_) {
      if (sizes[j] <= limits[j] * scale) continue;
      tree_.find(problem_.rule().points().col(j).data(), tuning::kFeatureNeighbours, near);
      around.clear();
      for (const Neighbour& each : near) around.push_back(sizes[pool_[each.index]]);
      const double local = std::min(median(around) / scale, tuning::kWidestFeature);
      limits[j] = std::max(limits[j], tuning::kRejection * local);
    }
  }

  const LeastSquares& problem_;
  Index parts_;
  std::vector<Index> present_, sample_, pool_;
  Vector variances_, spreads_;
  NeighbourTree tree_;
  OperatorPointer smoother_ = operators::empirical_bayes();
};

}  // namespace

Cleaned replace_outliers(const LeastSquares& problem, const Samples& samples) {
  const Cleaner cleaner(problem, samples);
  Cleaned result{samples.values, Flags::Zero(samples.values.rows(), samples.fields())};
  parallel_with_warnings(samples.fields(), [&](Index k) {
    cleaner.clean(result.values.middleCols(k * samples.parts, samples.parts),
                  samples.noise.scale ? (*samples.noise.scale)[k] : 0.0, &result.outliers(0, k));
  });
  return result;
}

}  // namespace hyperinterp
