// Giving a value the weight u is, at convergence, the same as replacing it by fit + u * residual
// and keeping the rule's weights. So each step is one ordinary fit.
//
// Data in which no value stands out are left alone. Otherwise Huber's weights come first, since
// they have one solution, with empirical Bayes as the pilot, which cannot bend to a single value.
// Then values are kept or dropped, until the set of those dropped no longer changes. On precise
// data that can eat into good values, so plain clipping gives a second opinion on those that miss
// together.
#include "fit/outliers.hpp"

#include <algorithm>

#include "base/dense.hpp"
#include "base/neighbours.hpp"
#include "base/text.hpp"
#include "base/tuning/fits.hpp"
#include "base/tuning/transforms.hpp"
#include "fit/evidence.hpp"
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

double upper_decile(std::vector<double> values) {
  const auto place = values.begin() + std::ssize(values) * 9 / 10;
  std::ranges::nth_element(values, place);
  return *place;
}

/// What the fields of a batch share.
struct Layout {
  const ProblemPointer& problem;
  std::vector<Index> present, sample, pool;
  Vector profile, spreads, variances;
  /// Whether so many values remain that least squares alone predicts those that are dropped.
  bool is_oversampled;
  Lazy<NeighbourTree> tree{};
};

class Cleaner {
 public:
  /// The noise is at least `floor`.
  Cleaner(const Layout& layout, Matrix field, double floor)
      : layout_(layout),
        problem_(*layout.problem),
        field_(std::move(field)),
        parts_(field_.cols()) {
    std::vector<double> some(layout.sample.size());
    for (std::size_t i = 0; i < some.size(); ++i) some[i] = field_(layout.sample[i], 0);
    ties_ = find_ties(some);
    centre_ = median(some);
    for (double& each : some) each = std::abs(each);
    floor_ = std::max(
        {floor, ties_.floor, tuning::kRoundingNoise * upper_decile(std::move(some)), kTiny});
  }

  [[nodiscard]] const Matrix& fit() const { return fit_; }

  /// The outliers, in ascending order.
  std::vector<Index> run() {
    // At the edge of the data a fit can bend to one gross value, so those are tested apart.
    std::vector<Index> spikes = lone_spikes(problem_.rule(), field_.col(0), layout_.present);
    const std::optional<Matrix> without = spikes.empty() ? std::nullopt : fit_directly(spikes);
    if (!without) return search();
    std::erase_if(spikes, [&](Index j) {
      return 2 * std::abs(field_(j, 0) - (*without)(j, 0)) < std::abs(field_(j, 0) - centre_);
    });
    std::vector<Index> dropped = search();
    if (std::ranges::includes(dropped, spikes)) return dropped;
    for (const Index j : spikes) field_.row(j) = without->row(j);
    std::vector<Index> all;
    std::ranges::set_union(search(), spikes, std::back_inserter(all));
    if (std::optional<Matrix> direct = fit_directly(all)) fit_ = std::move(*direct);
    return all;
  }

 private:
  std::vector<Index> search() {
    widths_.clear();
    const Samples samples{field_, parts_, {}, {{}, layout_.profile}};
    const Evidence evidence(layout_.problem, samples);
    const Spectrum spectrum = evidence.spectrum(true);
    adopt(problem_.transform().synthesize(smoother_->shrink(spectrum).coefficients));
    local_noise_ = local_noise(field_, parts_, 0, problem_.stencils());
    if (!stands_out(is_fine() ? judge({})
                              : indices_where(sizes_.size(), [&](Index j) { return is_far(j); })))
      return {};
    widths_.clear();

    Matrix flat = filled_matrix(field_.rows(), parts_, 0.0);
    std::fill_n(flat.data(), field_.rows(), centre_);
    adopt(std::move(flat));
    reweigh([&](Index j) { return std::min(tuning::kHuber * scale_ / sizes_[j], 1.0); });
    std::vector<Index> dropped = judge({});
    std::vector<Index> earlier;
    for (Index round = 0;; ++round) {
      predict(dropped);
      std::vector<Index> next = judge(dropped);
      // A value right at the limit can go in and out for ever, and either answer is as good.
      if (next == dropped || (round > 0 && next == earlier)) break;
      if (round == tuning::kMostRobustRounds) {
        warn(
            text("the search for outliers had not settled after %td rounds, in the last of which "
                 "it went from %zu to %zu; lower the degree, or give sigma",
                 round, dropped.size(), next.size()));
        break;
      }
      earlier = std::exchange(dropped, std::move(next));
    }
    if (!stands_out(dropped)) return {};
    dropped = reconsider(std::move(dropped));
    if (!layout_.is_oversampled || problem_.rule().has_uneven_weights()) refit(dropped);
    if (real(std::ssize(dropped)) > tuning::kWarnedOutliers * real(problem_.count())) {
      warn(
          text("robust=True took %zu of the %td values for outliers. If they are not, the others "
               "are too few for this degree: lower it, or give sigma",
               dropped.size(), problem_.count()));
    }
    return dropped;
  }

  [[nodiscard]] bool is_far(Index j) const { return sizes_[j] > tuning::kRejection * scale_; }
  [[nodiscard]] bool is_fine() const {
    return real(problem_.basis().size()) > tuning::kFineFit * real(problem_.count());
  }

  [[nodiscard]] bool is_small() const {
    return real(field_.rows()) * square(real(problem_.basis().size())) <= tuning::kDirectRefit;
  }

  /// Takes a fit, with its residuals in units of each node's noise, and their scale.
  void adopt(Matrix fit) {
    fit_ = std::move(fit);
    Matrix residuals = field_;
    add_to(residuals, fit_, -1.0);
    const ConstMatrixRef gaps(residuals);
    sizes_ = filled_vector(field_.rows(), 0.0);
    for (const Index j : layout_.present)
      sizes_[j] = modulus(gaps, parts_, j, 0) / entry(layout_.spreads, j);
    std::vector<double> some;
    for (const Index j : layout_.sample) {
      if (!ties_.common || field_(j, 0) != *ties_.common) some.push_back(sizes_[j]);
    }
    scale_ = std::max(robust_scale(std::move(some), parts_), floor_);
  }

  /// Repeats the pilot fit, with each residual times trust(node), until it stops moving.
  void reweigh(FunctionRef<double(Index)> trust) {
    for (Index step = 0; step < tuning::kMostRobustSteps; ++step) {
      Matrix trusted = fit_;
      for (const Index j : layout_.present) {
        const double share = trust(j);
        for (Index p = 0; p < parts_; ++p) trusted(j, p) += share * (field_(j, p) - fit_(j, p));
      }
      const Matrix raw = problem_.fit(trusted, tuning::kSolveTolerance);
      const Spectrum spectrum{
          raw, parts_, problem_.grading(), layout_.variances, {filled_vector(1, scale_)}};
      const Vector before = sizes_;
      adopt(problem_.transform().synthesize(smoother_->shrink(spectrum).coefficients));
      double moved = 0.0;
      for (const Index j : layout_.present)
        moved = std::max(moved, std::abs(sizes_[j] - before[j]));
      if (moved < tuning::kSettledShare * scale_) break;
    }
  }

  /// Makes the fit that of the values which are not dropped.
  void predict(const std::vector<Index>& dropped) {
    if (!layout_.is_oversampled) {
      reweigh([&](Index j) { return std::ranges::binary_search(dropped, j) ? 0.0 : 1.0; });
      return;
    }
    // With H the hat matrix, the values z that change nothing solve (I - H) z = H f on the dropped
    // nodes. That is symmetric once each row is scaled by the root of its weight.
    Vector roots = take(problem_.weights(), dropped);
    for (double& each : roots) each = std::sqrt(each);
    Matrix values = field_;
    const auto hat = [&](const Matrix& all) {
      return problem_.transform().synthesize(problem_.fit(all, tuning::kSolveTolerance));
    };
    const auto add_at_dropped = [&](Matrix& all, const ConstMatrixRef& scaled) {
      for (Index i = 0; i < scaled.size(); ++i) {
        const Index row = i % scaled.rows();
        all(dropped[row], i / scaled.rows()) += scaled(row, i / scaled.rows()) / entry(roots, row);
      }
    };
    const auto defect = [&](const Matrix& all) {
      Matrix gaps = take_rows(all, dropped);
      add_to(gaps, take_rows(hat(all), dropped), -1.0);
      return times_rows(gaps, roots);
    };
    const auto apply = [&](const ConstMatrixRef& scaled) {
      Matrix all = filled_matrix(field_.rows(), scaled.cols(), 0.0);
      add_at_dropped(all, scaled);
      return defect(all);
    };
    for (const Index j : dropped) values.row(j) = fit_.row(j);
    Matrix right = defect(values);
    right *= -1.0;
    add_at_dropped(values, conjugate_gradients(apply, right, tuning::kPredictionTolerance,
                                               tuning::kMostPredictionSteps)
                               .x);
    adopt(hat(values));
  }

  /// The least-squares fit to the values that are kept, if it is cheap and they determine it.
  [[nodiscard]] std::optional<Matrix> fit_directly(const std::vector<Index>& dropped) const {
    if (!is_small()) return {};
    Flags absent = Flags::Ones(field_.rows(), 1);
    for (const Index j : layout_.present) absent(j) = false;
    for (const Index j : dropped) absent(j) = true;
    const ProblemPointer rest = problem_.without(absent.data());
    if (!rest->is_determined()) return {};
    return problem_.transform().synthesize(rest->fit(field_, tuning::kSolveTolerance));
  }

  /// The root mean square of the residuals that are kept.
  [[nodiscard]] double scatter(const std::vector<Index>& dropped) const {
    Vector kept = sizes_;
    for (const Index j : dropped) kept[j] = 0.0;
    return norms(kept)[0] /
           std::sqrt(real(std::max<Index>(problem_.count() - std::ssize(dropped), 1)));
  }

  /// Takes the direct fit, unless the pilot is the safer guess at the dropped values.
  void refit(const std::vector<Index>& dropped) {
    std::optional<Matrix> direct = fit_directly(dropped);
    if (!direct) {
      if (is_small() && !problem_.rule().exactness() && !dropped.empty()) {
        warn(
            text("without its %zu outliers the data do not determine degree %td, so the fit is a "
                 "guess near them; lower the degree",
                 dropped.size(), problem_.basis().degree()));
      }
      return;
    }
    const double excess =
        real(problem_.count() - std::ssize(dropped)) / real(problem_.basis().size());
    const double before = scatter(dropped);
    Matrix pilot = fit_;
    adopt(std::move(*direct));
    const bool is_closer =
        tuning::kModelError * scatter(dropped) < before * std::sqrt(1 - 1 / excess);
    if (excess < tuning::kDirectExcess && !is_closer) adopt(std::move(pilot));
  }

  /// Iterated clipping of the least-squares fit, which it adopts. It fails if that cannot be had.
  std::optional<std::vector<Index>> clip() {
    std::vector<Index> dropped;
    for (Index round = 0; round < tuning::kMostRobustRounds; ++round) {
      if (layout_.is_oversampled) {
        predict(dropped);
      } else if (std::optional<Matrix> direct = fit_directly(dropped)) {
        adopt(std::move(*direct));
      } else {
        return {};
      }
      const double limit = tuning::kRejection * std::max(scatter(dropped), floor_);
      std::vector<Index> next = indices_where(sizes_.size(), [&](Index j) {
        return sizes_[j] > limit || std::ranges::binary_search(dropped, j);
      });
      if (next == dropped) break;
      dropped = std::move(next);
    }
    return dropped;
  }

  /// Gives back the dropped values that only missed because their neighbours were dropped too.
  std::vector<Index> reconsider(std::vector<Index> dropped) {
    if (!layout_.is_oversampled && !is_small()) return dropped;
    std::vector<Neighbour> near;
    const auto is_lone = [&](Index j) {
      return sizes_[j] > tuning::kRejection * local_size(j, near);
    };
    std::vector<Index> doubtful;
    std::ranges::remove_copy_if(dropped, std::back_inserter(doubtful), is_lone);
    if (doubtful.empty()) return dropped;
    const Matrix first_fit = fit_;
    const Vector misses = sizes_;
    const double first_scale = scale_;
    std::vector<double> deviations;
    deviations.reserve(layout_.sample.size());
    for (const Index j : layout_.sample) deviations.push_back(std::abs(field_(j, 0) - centre_));
    const double gross = tuning::kGrossMiss * robust_scale(std::move(deviations), 1);
    const std::optional<std::vector<Index>> clipped = clip();
    const std::size_t before = dropped.size();
    if (clipped) {
      // Where clipping fits what it keeps as closely, it has no burst of outliers among them.
      const bool is_close = scatter(*clipped) < tuning::kModelError * first_scale;
      const double limit = tuning::kRejection * first_scale;
      std::erase_if(dropped, [&](Index j) {
        if (std::ranges::binary_search(*clipped, j)) return false;
        if (is_close) return sizes_[j] < limit / 2;
        return std::ranges::binary_search(doubtful, j) && misses[j] < gross && !is_lone(j);
      });
    }
    adopt(first_fit);
    if (dropped.size() < before) predict(dropped);
    return dropped;
  }

  /// The median residual among a node's neighbours, which are left in `near`.
  double local_size(Index j, std::vector<Neighbour>& near) const {
    const NeighbourTree& tree = layout_.tree.get(
        [&] { return NeighbourTree(take_columns(problem_.rule().points(), layout_.pool)); });
    tree.find(problem_.rule().points().col(j).data(), tuning::kFeatureNeighbours, near);
    std::vector<double> around(near.size());
    for (std::size_t i = 0; i < near.size(); ++i) around[i] = sizes_[layout_.pool[near[i].index]];
    return median(around);
  }

  /// The values that are too far from the fit, which was made without those that are `dropped`.
  [[nodiscard]] std::vector<Index> judge(const std::vector<Index>& dropped) {
    if (layout_.is_oversampled) allow_for_leverage(dropped);
    std::vector<Index> far = indices_where(sizes_.size(), [&](Index j) { return is_far(j); });
    // Where the fit nearly resolves the spacing of the nodes, or its error outweighs the noise,
    // values that miss it together belong to the field, unless they adjoin a gross miss.
    if (far.empty() || !(is_fine() || scale_ > tuning::kModelError * local_noise_)) return far;
    std::vector<Neighbour> near;
    widths_.resize(sizes_.size());
    std::vector<bool> marked(sizes_.size());
    std::vector<Index> spreading;
    for (const Index j : far) {
      const double local = local_size(j, near);
      widths_[j] = std::max(widths_[j], std::min(local / scale_, tuning::kWidestFeature));
      marked[j] = sizes_[j] > tuning::kRejection * widths_[j] * scale_;
      if (!is_fine() && local > tuning::kRejection * tuning::kWidestFeature * scale_)
        spreading.push_back(j);
    }
    while (!spreading.empty()) {
      local_size(spreading.back(), near);
      spreading.pop_back();
      for (const Neighbour& each : near) {
        const Index j = layout_.pool[each.index];
        if (marked[j] || !is_far(j)) continue;
        marked[j] = true;
        spreading.push_back(j);
      }
    }
    std::erase_if(far, [&](Index j) { return !marked[j]; });
    return far;
  }

  /// A value that was left out is predicted with an error 1 / sqrt(1 - h) times its noise.
  void allow_for_leverage(const std::vector<Index>& dropped) {
    const OrthonormalBasis& basis = problem_.basis();
    if (real(std::ssize(dropped)) * real(basis.size()) > real(tuning::kWorkingDoubles)) return;
    const Matrix values = basis.vandermonde(take_columns(problem_.rule().points(), dropped));
    const Vector plain = norms(values);
    for (Index i = 0; i < plain.size(); ++i) {
      const double weight = entry(problem_.weights(), dropped[i]);
      // Only an inexact rule needs the solve, and there only the few that could matter get it.
      if (weight * square(plain[i]) < tuning::kLeastNotedLeverage) continue;
      const double leverage =
          weight *
          values.col(i).dot(problem_.solve(values.col(i), tuning::kStatisticTolerance).col(0));
      sizes_[dropped[i]] *= std::sqrt(std::max(1 - leverage, tuning::kLeastLeverageGap));
    }
  }

  /// Whether Gaussian noise would hardly give so many far values, or one so far.
  [[nodiscard]] bool stands_out(const std::vector<Index>& far) const {
    std::vector<double> scores(far.size());
    for (std::size_t i = 0; i < far.size(); ++i) scores[i] = sizes_[far[i]] / scale_;
    return are_significant(scores, problem_.count());
  }

  const Layout& layout_;
  const LeastSquares& problem_;
  Matrix field_, fit_;
  Index parts_;
  Ties ties_;
  Vector sizes_;
  /// The most that each value's neighbours have missed the fit by, over the scale.
  std::vector<double> widths_;
  double centre_ = 0.0, floor_ = 0.0, scale_ = 0.0, local_noise_ = 0.0;
  OperatorPointer smoother_ = operators::empirical_bayes();
};

}  // namespace

Cleaned replace_outliers(const ProblemPointer& problem, const Samples& samples) {
  const Vector weights = problem->weights();
  const auto present =
      indices_where(samples.values.rows(), [&](Index j) { return entry(weights, j) > 0; });
  Vector spreads = samples.noise.profile;
  for (double& each : spreads) each = std::sqrt(std::max(each, tuning::kLeastProfile));
  const Layout layout{problem,
                      present,
                      thinned(present, tuning::kScaleSample),
                      thinned(present, tuning::kSlabPoints),
                      samples.noise.profile,
                      std::move(spreads),
                      problem->noise_response(samples.noise.profile).variances,
                      problem->count() >= tuning::kOversampledFit * problem->basis().size()};
  Cleaned result{samples.values, Flags::Zero(samples.values.rows(), samples.fields())};
  parallel_with_warnings(samples.fields(), [&](Index k) {
    auto field = result.values.middleCols(k * samples.parts, samples.parts);
    Cleaner cleaner(layout, field, samples.noise.scale ? (*samples.noise.scale)[k] : 0.0);
    for (const Index j : cleaner.run()) {
      result.outliers(j, k) = true;
      field.row(j) = cleaner.fit().row(j);
    }
  });
  return result;
}

}  // namespace hyperinterp
